"""Runs one of the library's commands."""

import inspect
import numbers
import os
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._material import Material
from ._messages import Progress, UnmieWarning, observer
from ._results import Table
from ._settings import Normal
from ._tables import as_written, source

Result = TypeVar("Result", bound=Table)
Function = TypeVar("Function", bound=Callable[..., Any])
MAX_THREADS = 1024
# Any other mapping is a table.
BY_NAME = ("column", "unit", "value", "scale", "set", "calibration_sd", "channel_sd")
TABLES = ("blank", "distribution", "upstream", "periods", "nephelometer")
SWITCHES = (
    "interpolate",
    "force",
    "station",
    "shared_index",
    "pool",
    "keep_flagged",
    "repeats",
    "fit_density",
    "native",
    "shape_error",
)


def checked_threads(threads: int | None) -> int | None:
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MAX_THREADS):
        raise ValueError(f"threads is {threads!r}; give a whole number from 1 to {MAX_THREADS}")
    return threads


def _plain(value: Any, name: str) -> Any:
    """The value in the few types that the library takes."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Normal):
        return float(value.mean), float(value.sd)
    if isinstance(value, Material):
        return value._value()
    if isinstance(value, os.PathLike):
        return source(os.path.abspath(value) if name == "index" else value, name)
    is_table = hasattr(value, "keys") or hasattr(value, "coords")
    if is_table and (getattr(value, "ndim", 2) != 1 or name in TABLES):
        return source(value, name)
    if np.ma.is_masked(value):
        raise ValueError("some of its values are masked")
    if isinstance(value, list | tuple):
        return [_plain(own, name) for own in value]
    if isinstance(value, numbers.Number) and not isinstance(value, np.generic):
        return value if isinstance(value, int | complex) else float(value)  # type: ignore[arg-type]
    array = np.asarray(value)
    if array.dtype.kind == "O" and not array.ndim:
        raise ValueError(f"a {type(value).__name__} has no meaning here")
    array = as_written(array) if array.dtype.kind == "f" else array
    return array.ravel().tolist() if array.ndim else array.item()


def _argument(name: str, value: Any) -> Any:
    try:
        if name == "data":
            tables = value if isinstance(value, list | tuple) and value else [value]
            return [source(own, f"data {place + 1}" if place else "data") for place, own in enumerate(tables)]
        if name in BY_NAME:
            return {str(key): _plain(own, name) for key, own in dict(value).items()}
        return bool(value) if name in SWITCHES else _plain(value, name)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None


def _settings(command: str) -> dict[str, str]:
    """A page is written by `save`, so only `simulate` takes `out`."""
    return {name: text for name, text in _native.settings(command) if name != "out" or command == "simulate"}


def call(kind: type[Result], command: str, given: Mapping[str, Any]) -> Result:
    """`given` holds the arguments by their names. A setting that is None is not given."""
    settings = dict(given)
    progress: Progress = settings.pop("progress", None)
    threads = checked_threads(settings.pop("threads", None))
    data = _argument("data", settings.pop("data")) if "data" in settings else []
    if unknown := settings.keys() - _settings(command):
        raise TypeError(f"{command}() got an unexpected keyword argument {min(unknown)!r}")
    # Parameters by name come last, since they overrule the settings that are short for them.
    names = sorted((name for name, own in settings.items() if own is not None), key=lambda name: name == "set")
    with observer(progress) as follow:
        answer = _native.call(command, data, {name: _argument(name, settings[name]) for name in names}, threads, follow)
    result = kind(answer)
    for message in result.warnings:
        warnings.warn(message, UnmieWarning, stacklevel=3)
    return result


def listing_settings(function: Function) -> Function:
    """Adds the settings of the command of this name to a function's signature and help."""
    signature, settings = inspect.signature(function), _settings(function.__name__)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
    names = [name for name in [*settings, "threads", "progress"] if name not in signature.parameters]
    named = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in names]
    function.__signature__ = signature.replace(parameters=own + named)  # type: ignore[attr-defined]
    settings |= {
        "threads": "By default, one for each core",
        "progress": "True, False, or a function of the share that is done. By default, terminals and notebooks show it",
    }
    lines = (textwrap.fill(f"{name}: {text}.", 110, subsequent_indent="    ") for name, text in settings.items())
    function.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:\n" + textwrap.indent("\n".join(lines), "    ")
    return function
