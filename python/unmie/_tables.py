"""Tables in memory, as columns for the one reader."""

import datetime
import os
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._native import Source


class Columns(Protocol):
    """A DataFrame, an xarray Dataset, a dict of arrays, or a result."""

    def keys(self) -> Any: ...

    def __getitem__(self, key: Any, /) -> Any: ...


Data = str | os.PathLike[str] | Columns
Cells = NDArray[Any] | list[str]


def as_written(values: NDArray[Any]) -> NDArray[np.float64]:
    """A float32 of 0.55 becomes the float64 of 0.55, so that the two are one wavelength."""
    return (values.astype(str) if values.dtype.itemsize < 8 else values).astype(np.float64)


def _text(value: Any) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    value = getattr(value, "start_time", value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "NaN" if value != value else str(value)


def _cells(values: NDArray[Any], is_masked: NDArray[np.bool_]) -> Cells:
    if values.dtype.kind == "c":
        raise ValueError("a column is complex; give n and k as two columns")
    if values.dtype.kind == "f":
        return np.where(is_masked, np.nan, as_written(values))
    if values.dtype.kind == "i" and not is_masked.any():
        return values.astype(np.int64)
    if values.dtype.kind == "m":
        return [f"{seconds} s" if seconds == seconds else "" for seconds in (values / np.timedelta64(1, "s")).tolist()]
    plain = values.astype("datetime64[ms]") if values.dtype.kind == "M" else values
    return ["" if is_missing else _text(own) for own, is_missing in zip(plain.tolist(), is_masked, strict=True)]


def _aligned(table: Any) -> Any:
    """Series in a dict are paired by their labels, as in a DataFrame."""
    series = [own for own in table.values() if hasattr(own, "reset_index")]
    if not series:
        return table
    import pandas

    arrays = [own for own in table.values() if not hasattr(own, "reset_index") and np.size(own) > 1]
    if arrays and not all(own.index.equals(series[0].index) for own in series):
        raise ValueError("the Series have different labels, so an array cannot be paired with them; give a DataFrame")
    is_one = {name: not hasattr(own, "reset_index") and np.size(own) == 1 for name, own in table.items()}
    return pandas.DataFrame({name: np.ravel(own)[0] if is_one[name] else own for name, own in table.items()})


def _of_xarray(data: Any) -> Any:
    """A row for each combination of its coordinates, with the `units` of each variable in its header."""
    if not hasattr(data, "data_vars"):
        if data.name is None:
            raise ValueError("the DataArray has no name, which must say what it holds; use `.rename`")
        data = data.to_dataset()
    shapes = {str(name): set(own.dims) for name, own in data.data_vars.items()}
    if set().union(*shapes.values()) not in shapes.values():
        raise ValueError(f"the variables {', '.join(shapes)} make no single table; choose some, as in `data[[…]]`")
    data = data.drop_dims(set(data.dims).difference(*shapes.values()))
    units = {name: own.attrs.get("units") for name, own in data.variables.items()}
    headers = {name: f"{name} ({unit})" for name, unit in units.items() if unit not in (None, "", "1")}
    return data.to_dataframe().reset_index().rename(columns=headers)


def columns(table: Any) -> list[tuple[str, Cells]]:
    """A number stands for a whole column. An index that has a name, or holds times or names, is a column too."""
    if hasattr(table, "coords"):
        table = _of_xarray(table)
    if not hasattr(table, "keys"):
        raise ValueError(f"give a path, a DataFrame, a Dataset or a dict of arrays, not a {type(table).__name__}")
    if isinstance(table, dict):
        table = _aligned(table)
    if hasattr(table, "reset_index"):
        if table.index.name is None and table.index.inferred_type in ("datetime64", "datetime", "date", "period"):
            table = table.rename_axis("time")
        if table.index.name is None and table.index.inferred_type in ("string", "timedelta64", "time"):
            table = table.rename_axis("index")
        if any(name is not None and (table.ndim == 1 or name not in table.keys()) for name in table.index.names):
            table = table.reset_index()
    pairs = list(table.items()) if hasattr(table, "items") else [(key, table[key]) for key in table.keys()]
    names = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key) for key, _ in pairs]
    arrays = [np.atleast_1d(np.asarray(values)) for _, values in pairs]
    if not arrays or any(own.ndim > 1 for own in arrays) or len({len(own) for own in arrays} - {1}) > 1:
        shapes = ", ".join(f"{name} {own.shape}" for name, own in zip(names, arrays, strict=True))
        raise ValueError(f"a table needs columns of one dimension and equal length; it has {shapes or 'none'}")
    masks = [np.ma.getmask(values) if np.ma.isMaskedArray(values) else False for _, values in pairs]
    each = zip(names, np.broadcast_arrays(*arrays), masks, strict=True)
    return [(name, _cells(own, np.broadcast_to(mask, own.shape))) for name, own, mask in each]


def source(data: Any, name: str) -> Source:
    """Messages call a table in memory by this name."""
    return Source.file(data) if isinstance(data, str | os.PathLike) else Source.columns(name, columns(data))
