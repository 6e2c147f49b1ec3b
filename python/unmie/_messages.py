"""Warnings, and the progress of a long call."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[float], object] | None


class UnmieWarning(UserWarning):
    """Something to know before trusting a result."""


@contextmanager
def observer(progress: Progress) -> Iterator[Callable[[float], object] | None]:
    """What follows a call. By default that is a line on a terminal or in a notebook, after a second."""
    if progress is None:
        progress = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    if callable(progress) or not progress:
        yield progress or None
        return
    start, line = time.monotonic(), ""

    def show(share: float) -> None:
        nonlocal line
        if (elapsed := time.monotonic() - start) > 1:
            left = elapsed * (1 - share) / max(share, 1e-3)
            line = f"unmie: {100 * share:3.0f} %, about {left:.0f} s left".ljust(len(line))
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
