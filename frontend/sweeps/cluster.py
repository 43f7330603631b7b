"""Jobs on a Dask cluster. Each is one task, which reports its points through a queue on the scheduler as it goes."""

import asyncio
import contextlib
import json
import logging
import time
import uuid
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from tledger.chemistry.support.errors import InputError, InputWarning
from tledger.sweeps.jobs import Finished, Job, after_crash, run_job

CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client that leaves alone any default client that the caller has."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'tledger[dask]'") from error
    try:
        # A notebook's thread already runs an event loop.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(address)).result()
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="tledger")
    except (OSError, MemoryError) as error:  # Dask reads another service's answer as a message's length.
        raise InputError(
            f"No Dask scheduler answered at {address} within {CONNECT_SECONDS:g} s. "
            "Check the address that `dask scheduler` printed, or leave out `scheduler` to use this machine."
        ) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot use the scheduler {address}: {error}. Write it like tcp://127.0.0.1:8786.") from error
    logger = logging.getLogger("distributed.client")
    logger.addFilter(_is_news)
    try:
        with client:
            yield client
    finally:
        logger.removeFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """Closing a client whose scheduler has gone cancels its reconnection, which Dask logs with a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


async def _greet(address: str) -> None:
    """A `Client` would wait for ever on a port that accepts and then says nothing, as a stale tunnel does."""
    from distributed import Security, rpc

    async with asyncio.timeout(CONNECT_SECONDS):
        async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
            identity = await peer.identity()
    if identity["type"] != "Scheduler":
        raise ValueError("it is a worker")


def run_on_cluster(jobs: Sequence[Job], client: Any) -> Generator[Finished, None, None]:
    """Each point as it finishes. Dask itself runs the task of a dead worker again, a few times."""
    from distributed.comm import CommClosedError

    address = client.scheduler.address
    try:
        yield from _run(jobs, client)
    except (OSError, CommClosedError, CancelledError) as error:
        raise InputError(f"The scheduler at {address} was lost. Start it again, and rerun the sweep.") from error


def _run(jobs: Sequence[Job], client: Any) -> Iterator[Finished]:
    from distributed import KilledWorker, Queue

    if not client.nthreads():
        warnings.warn("The cluster has no workers yet. Waiting for one.", InputWarning, stacklevel=2)
    queue = Queue(f"tledger-{uuid.uuid4().hex}", client=client)
    running = {_submit(client, job, queue.name): job for job in jobs}
    finished: set[str] = set()
    while running:
        time.sleep(_POLL_SECONDS)
        if client.status != "running":
            raise ConnectionError
        # Looked at before the queue, so that all of their points are in it.
        ended = [future for future in running if future.done()]
        for key, outcome in map(json.loads, queue.get(batch=True)):
            if key not in finished:
                finished.add(key)
                yield key, outcome
        for future in ended:
            job, error = running.pop(future), future.exception()
            if future.cancelled():
                raise CancelledError
            if isinstance(error, KilledWorker):
                given_up, rest = after_crash(job, finished, "each time that Dask tried", attempts=1)
                running |= {_submit(client, rest, queue.name): rest} if rest else {}
                yield from given_up
            elif error is not None:
                raise InputError(
                    f"The cluster cannot run the sweep: {type(error).__name__}: {error}. "
                    "Install the same tledger, Dask and Python on the scheduler and on each worker."
                ) from error
    queue.close()


def _submit(client: Any, job: Job, queue_name: str) -> Any:
    with warnings.catch_warnings():
        # Scattering, which Dask suggests for large integrals, would lose them with the worker that holds them.
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_task, job, queue_name, key=f"tledger-{uuid.uuid4().hex}")


def _task(job: Job, queue_name: str) -> None:
    from distributed import Queue, get_client, get_worker

    worker, queue = get_worker(), Queue(queue_name, client=get_client())
    task = worker.state.tasks[worker.get_current_task()]
    with contextlib.closing(run_job(job)) as points:
        for finished in points:
            # Dask cannot interrupt a task whose client has gone.
            if task.state == "cancelled":
                return
            # As JSON, because Dask's messages hold no integer above 2⁶⁴.
            queue.put(json.dumps(finished))
