"""Tables in memory, as files for the one reader."""

import csv
import datetime
import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np


class Columns(Protocol):
    """A DataFrame, a dict of arrays, or a result."""

    def keys(self) -> Any: ...

    def __getitem__(self, key: Any, /) -> Any: ...


Data = str | os.PathLike[str] | Columns


def _cell(value: Any) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "NaN" if value != value else str(value)


def as_csv(table: Any) -> str:
    """A number stands for a whole column. An index that has a name, or holds times, is a column too."""
    if not hasattr(table, "keys"):
        raise ValueError(f"give a path, a DataFrame or a dict of arrays, not a {type(table).__name__}")
    if hasattr(table, "reset_index"):
        if table.index.dtype.kind == "M" and table.index.name is None:
            table = table.rename_axis("time")
        if any(name is not None and (table.ndim == 1 or name not in table.keys()) for name in table.index.names):
            table = table.reset_index()
    pairs = list(table.items()) if hasattr(table, "items") else [(key, table[key]) for key in table.keys()]
    names = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key) for key, _ in pairs]
    columns = [np.atleast_1d(np.asarray(values)) for _, values in pairs]
    if not columns or any(column.ndim > 1 for column in columns) or len({len(own) for own in columns} - {1}) > 1:
        shapes = ", ".join(f"{name} {column.shape}" for name, column in zip(names, columns, strict=True))
        raise ValueError(f"a table needs columns of one dimension and equal length; it has {shapes or 'none'}")
    if any(column.dtype.kind == "c" for column in columns):
        raise ValueError("a column is complex; give n and k as two columns")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    plain = (own.astype("datetime64[ms]") if own.dtype.kind == "M" else own for own in np.broadcast_arrays(*columns))
    writer.writerows(zip(*(map(_cell, column.tolist()) for column in plain), strict=True))
    return text.getvalue()


class Scratch:
    """The files of one call."""

    def __init__(self, folder: str) -> None:
        self.folder = folder

    def file(self, name: str, text: str) -> str:
        path, number = Path(self.folder, name), 1
        while path.exists():
            number += 1
            path = Path(self.folder, f"{number} {name}")
        path.write_text(text, encoding="utf-8")
        return str(path)

    def path(self, data: Data, name: str) -> str:
        """The path of a file, or of a table that is written to one. Messages call that by this name."""
        return os.fspath(data) if isinstance(data, str | os.PathLike) else self.file(name, as_csv(data))

    def hidden(self, message: str) -> str:
        return message.replace(self.folder + os.sep, "")


@contextmanager
def scratch() -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="unmie") as folder:
        yield Scratch(folder)
