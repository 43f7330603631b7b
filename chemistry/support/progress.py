"""A line on stderr that says what a long step is doing. It shows only on a terminal, and is erased afterwards."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

_REDRAW_SECONDS = 0.5


@dataclass(eq=False)
class Step:
    title: str
    detail: str = ""
    """Set this as the work goes on."""


_running: list[Step] = []


@contextlib.contextmanager
def progress(title: str) -> Iterator[Step]:
    """Show `title` and the time spent while the block runs. Quick blocks show nothing. Blocks may nest."""
    step = Step(title)
    finished = threading.Event()
    painter = None
    if not _running and sys.stderr is not None and sys.stderr.isatty():
        painter = threading.Thread(target=_paint, args=(finished,), daemon=True)
        painter.start()
    _running.append(step)
    try:
        yield step
    finally:
        _running.remove(step)
        finished.set()
        if painter:
            painter.join()


def _paint(finished: threading.Event) -> None:
    start, width = time.monotonic(), 0
    while not finished.wait(_REDRAW_SECONDS):
        for step in _running[-1:]:
            detail = f": {step.detail}" if step.detail else ""
            line = f"{step.title}{detail} ({time.monotonic() - start:.0f} s)"[: shutil.get_terminal_size().columns - 1]
            width = max(width, len(line))
            print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
    if width:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
