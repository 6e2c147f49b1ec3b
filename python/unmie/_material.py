"""Optical constants."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._messages import UnmieWarning
from ._tables import Cells, Data, as_written, columns


class Material:
    """An index against wavelength.

    `source` is a number; a built-in name such as "Ag", "H2O" or "air@40C,800hPa"; the path of a table or of a
    refractiveindex.info file; or a DataFrame, dict or retrieval with the columns wavelength_um, n and k.
    """

    def __init__(self, source: "complex | Data") -> None:
        self._given: complex | str | list[tuple[str, Cells]] | tuple[str, bytes]
        if isinstance(source, str | os.PathLike):
            text = os.fspath(source)
            is_path = not isinstance(source, str) or (any(mark in text for mark in "./\\") and os.path.isfile(text))
            self._given = os.path.abspath(text) if is_path else text
        elif isinstance(source, int | float | complex | np.number):
            self._given = complex(source) + 0j
        else:
            self._given = columns(source)
        self._native = _native.Material(self._value())

    def _value(self) -> complex | str | _native.Source:
        if isinstance(self._given, list):
            return _native.Source.columns("table.csv", self._given)
        return _native.Source.contents(*self._given) if isinstance(self._given, tuple) else self._given

    def __getstate__(self) -> dict[str, Any]:
        """A file travels with the pickle, since another machine may not have it."""
        given = self._given
        if isinstance(given, str) and os.path.isabs(given):
            given = given, Path(given).read_bytes()
        return {"_given": given}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._given = state["_given"]
        self._native = _native.Material(self._value())

    @property
    def name(self) -> str:
        """What messages call it."""
        return self._native.name()

    @property
    def source(self) -> str:
        """Where its values come from; empty if that is not known."""
        return self._native.source()

    @property
    def range_um(self) -> tuple[float, float]:
        """The shortest and the longest wavelength at which it is known."""
        return self._native.range_um()

    def index(self, wavelength_um: ArrayLike) -> NDArray[np.complex128]:
        """n + ik at vacuum wavelengths. One outside the range raises ValueError; nothing is extrapolated."""
        if doubt := self._native.doubt():
            warnings.warn(doubt, UnmieWarning, stacklevel=2)
        wavelengths = as_written(np.asarray(wavelength_um))
        return self._native.indices(wavelengths.ravel()).reshape(wavelengths.shape)[()]

    def __repr__(self) -> str:
        return f"<Material {self.name}, {self.range_um[0]:g} to {self.range_um[1]:g} µm>"


Index = complex | Data | Material
