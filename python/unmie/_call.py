"""Runs one of the library's commands."""

import json
import warnings
from typing import Any, TypeVar

from . import _native
from ._messages import UnmieWarning, observer, reworded
from ._results import Table
from ._tables import scratch
from ._words import converted

Result = TypeVar("Result", bound=Table)
MAX_THREADS = 1024


def checked_threads(threads: int | None) -> int | None:
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads is {threads!r}; give a whole number from 1 to {MAX_THREADS}")
    return threads


def call(kind: type[Result], command: str, given: dict[str, Any]) -> Result:
    """`given` holds the arguments by their Python names."""
    arguments = dict(given)
    threads, progress = checked_threads(arguments.pop("threads", None)), arguments.pop("progress", None)
    if "data" in arguments:
        arguments["files" if command in ("retrieve", "fit") else "file"] = arguments.pop("data")
    if isinstance(arguments.get("files", [None]), list | tuple | None) and not arguments.get("files", [None]):
        raise ValueError("data: give a path, a DataFrame or a dict of arrays")
    with scratch() as files, observer(progress) as follow:

        def reword(message: str) -> str:
            return reworded(files.hidden(message))

        fields = json.dumps(converted(command, arguments, files))
        try:
            result = kind(_native.call(command, fields, threads, follow), reword)
        except ValueError as error:
            raise ValueError(reword(str(error))) from None
    for message in result.warnings:
        warnings.warn(message, UnmieWarning, stacklevel=3)
    return result
