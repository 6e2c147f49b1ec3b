"""The results of the commands."""

import json
import os
from collections.abc import KeysView
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._plots import draw

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas

Reals = NDArray[np.float64]
Texts = NDArray[np.str_]


class Table:
    """A result. Each column of the program's `--format csv` is an attribute, and a NumPy array.

    It can be passed on wherever a table is asked for. `print` shows what the program would.
    """

    notes: list[str]
    """How the data were read, and what was done."""
    warnings: list[str]
    """The warnings that the call gave."""
    tables: dict[str, dict[str, NDArray[Any]]]
    """The main table and those that go with it, by name."""

    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer
        self.notes, self.warnings = answer.notes(), answer.warnings()
        named = answer.tables().items()
        self.tables = {name: {key: np.asarray(own) for key, own in table.items()} for name, table in named}
        self._columns = next(iter(self.tables.values()))

    def keys(self) -> KeysView[str]:
        """The names of the columns."""
        return self._columns.keys()

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def __getattr__(self, column: str) -> NDArray[Any]:
        columns: dict[str, NDArray[Any]] = self.__dict__.get("_columns", {})
        if column not in columns:
            raise AttributeError(f"there is no column {column}; there are {', '.join(columns)}")
        return columns[column]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._columns]

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __repr__(self) -> str:
        names, counts = np.unique(self._columns.get("status", []), return_counts=True)
        detail = [f"{count} {name}" for name, count in zip(names, counts, strict=True)] or [*self._columns][:6]
        return f"<{type(self).__name__} of {len(self)} rows: {', '.join(detail)}>"

    def __str__(self) -> str:
        return self._answer.text().rstrip()

    def to_pandas(self, table: str | None = None) -> "pandas.DataFrame":
        """The main table, or another of `tables`."""
        import pandas

        if table is not None and table not in self.tables:
            raise ValueError(f"there is no table {table}; there are {', '.join(self.tables)}")
        frame = pandas.DataFrame(self._columns if table is None else self.tables[table])
        if "time" in frame and frame["time"].str.endswith(" s").any():
            frame["time"] = pandas.to_timedelta(frame["time"])
        elif "time" in frame:
            frame["time"] = pandas.to_datetime(frame["time"], format="ISO8601")
        return frame

    def plot(self, figure: str | None = None) -> "matplotlib.figure.Figure":
        """The main figure of the page, or the one of this name, such as "fit"."""
        figures = {own["name"]: own for own in json.loads(self._answer.figures())}
        name = figure or next(iter(figures), "")
        if name not in figures:
            raise ValueError(f"there is no figure {name}; there are {', '.join(figures)}")
        drawn: matplotlib.figure.Figure = draw(figures[name])
        return drawn

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the page, figures and tables that the program's `--out` does. Returns the page's path."""
        self._answer.save(folder)
        return Path(folder, "report.html")


class Retrieval(Table):
    """n and k, with one row for each record and wavelength. `tables` also has "rivals" and "budget"."""

    wavelength_um: Reals
    n: Reals
    k: Reals
    n_sd: Reals
    k_sd: Reals
    n_sd_typical: Reals
    k_sd_typical: Reals
    k_upper: Reals
    chi2: Reals
    status: Texts

    @property
    def index(self) -> NDArray[np.complex128]:
        """n + ik"""
        return self.n + 1j * self.k


class Sizes(Table):
    """Size distributions, with one row for each record and radius. `tables` also has "totals" and "fit"."""

    radius_um: Reals
    number_per_cm3_um: Reals
    dv_dlnr: Reals
    dn_dlogdp: Reals
    status: Texts


class Parameter(NamedTuple):
    """A value, its deviation, its 95 % interval and its status."""

    value: float
    sd: float
    lower: float
    upper: float
    status: str


class Fit(Table):
    """A fitted model, with one row for each parameter. `tables` also has "rivals", "fit" and "correlations"."""

    parameter: Texts
    value: Reals
    sd: Reals
    sd_typical: Reals
    lower: Reals
    upper: Reals
    status: Texts

    def get(self, parameter: str, sample: str | None = None) -> Parameter:
        """One parameter. With several spectra, name the sample unless all share it."""
        is_wanted = self.parameter == parameter
        if sample is not None and "sample" in self.keys():
            is_wanted &= np.isin(self["sample"], [sample, ""])
        if (count := np.count_nonzero(is_wanted)) != 1:
            advice = "name a sample" if count else f"there are {', '.join(dict.fromkeys(self.parameter))}"
            raise ValueError(f"{count} rows are {parameter}; {advice}")
        return Parameter(*(self[column][is_wanted].item() for column in Parameter._fields))


class Design(Table):
    """Sets of sizes, best first. `radii_um` is their text, as in the program's table."""

    radii_um: Texts
    predicted_error_pct: Reals
    worst_error_pct: Reals

    @property
    def best_radii_um(self) -> Reals:
        """The radii of the first set."""
        return np.array(self.radii_um[0].split(), dtype=float)
