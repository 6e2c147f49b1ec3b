"""Optical constants."""

import os
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._messages import UnmieWarning, reworded
from ._tables import Data, Scratch, as_csv, scratch


class Material:
    """An index against wavelength.

    `source` is a number; a built-in name such as "Ag", "H2O" or "air@40C,800hPa"; the path of a table or of a
    refractiveindex.info file; or a DataFrame, dict or retrieval with the columns wavelength_um, n and k.
    """

    def __init__(self, source: "complex | Data") -> None:
        self._table: str | None = None
        if isinstance(source, str | os.PathLike):
            text = os.fspath(source)
            is_path = not isinstance(source, str) or (any(mark in text for mark in "./\\") and os.path.isfile(text))
            self._text = os.path.abspath(text) if is_path else text
        elif isinstance(source, int | float | complex | np.number):
            self._text = f"{complex(source).real!r}{complex(source).imag + 0.0:+}i"
        else:
            self._text, self._table = "table", as_csv(source)
        with scratch() as files:
            try:
                self._native = _native.Material(self._word(files))
            except ValueError as error:
                raise ValueError(reworded(files.hidden(str(error)))) from None

    def _word(self, files: Scratch) -> str:
        return self._text if self._table is None else files.file("table.csv", self._table)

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
        wavelengths = np.asarray(wavelength_um, dtype=np.float64)
        return self._native.indices(wavelengths.ravel()).reshape(wavelengths.shape)[()]

    def __repr__(self) -> str:
        return f"<Material {self.name}, {self.range_um[0]:g} to {self.range_um[1]:g} µm>"


Index = complex | Data | Material
