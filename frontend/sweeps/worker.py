"""A local worker: `python -m tledger.sweeps.worker DESCRIPTOR`. It reads jobs there, and answers there."""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
from multiprocessing.connection import Connection


def _listen(connection: Connection, inbox: "queue.SimpleQueue[bytes]") -> None:
    """Ends the process, whatever it is computing, once the sweep's end closes. Even a killed sweep closes it."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            inbox.put(connection.recv_bytes())
    os._exit(0)


def _serve(connection: Connection) -> None:
    # Ctrl-C reaches the whole process group, and is for the sweep to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, inbox), daemon=True).start()

    from tledger.sweeps.jobs import run_job

    while True:
        for finished in run_job(pickle.loads(inbox.get())):
            connection.send(finished)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
