"""Mie theory for arrays of spheres, and for size distributions."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._call import call, checked_threads
from ._material import Index, Material
from ._messages import Progress, observer
from ._results import Reals, Table
from ._settings import Classified
from ._tables import Data

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas
    from typing_extensions import Unpack

OUTPUTS = ["qext", "qext_far_field", "qsca", "qabs", "qback", "asymmetry", "qsca_between"]
READING = ["bins", "density_g_per_cm3", "column", "unit", "value", "decimal", "sheet", "date_order", "average_s"]
READING += ["sizer_kind", "fit_density", "inlet_cut_um"]
INSTRUMENTS = ["angle_deg", "nephelometer", "kappa", "rh_pct", "sizer_rh_pct"]
INSTRUMENTS += ["acceptance_angle_deg", "bandwidth_um", "stray_light", "path_um"]


class Efficiencies:
    """Cross-sections over πr², each in the shape that the arguments broadcast to."""

    qext: Reals
    """Extinction at the sphere's surface."""
    qext_far_field: Reals
    """As a distant detector sees it. The two differ only in an absorbing host."""
    qsca: Reals
    qabs: Reals
    qback: Reals
    """The radar efficiency, 4 |S₁(180°)|² / x²."""
    asymmetry: Reals
    """The mean cosine of the scattering angle."""
    qsca_between: Reals
    """Scattering between `angles_deg`; NaN without them."""

    def __init__(self, cases: dict[str, Any], values: Reals, form: dict[str, float] | None = None) -> None:
        self._cases, self._shape, self._form = cases, values.shape[:-1], form or {}
        for place, name in enumerate(OUTPUTS):
            setattr(self, name, values[..., place][()])

    def _flat(self) -> dict[str, Reals]:
        return {name: np.broadcast_to(values, self._shape).ravel() for name, values in self._cases.items()}

    @cached_property
    def _page(self) -> Table:
        return call(Table, "mie", {"data": self._flat(), **self._form})

    def __repr__(self) -> str:
        if self._shape:
            return f"<Efficiencies of shape {self._shape}: qext, qsca, qabs, qback, asymmetry>"
        return f"<Efficiencies: qext {self.qext:.6g}, qsca {self.qsca:.6g}, qabs {self.qabs:.6g}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each sphere, with its arguments."""
        import pandas

        names = OUTPUTS if "angle_from_deg" in self._cases else OUTPUTS[:-1]
        return pandas.DataFrame(self._flat() | {name: np.ravel(getattr(self, name)) for name in names})

    def plot(self) -> "matplotlib.figure.Figure":
        """qext, qsca and qabs against the wavelength, the radius or the index, whichever varies."""
        return self._page.plot()

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes a page with that figure and the table. Returns its path."""
        return self._page.save(folder)


def _array(name: str, value: Any, kind: type) -> NDArray[Any]:
    try:
        if kind is float and np.iscomplexobj(value):
            raise TypeError("it is complex")
        # What is masked is computed with a harmless value, and then becomes NaN.
        is_masked = np.ma.isMaskedArray(value)
        return np.array(value.filled(value.compressed()[0] if value.count() else 1) if is_masked else value, dtype=kind)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a number or an array of numbers: {error}") from None


def _indices(name: str, value: Any, wavelengths: Reals) -> NDArray[np.complex128]:
    is_table = hasattr(value, "keys") and getattr(value, "ndim", 2) != 1
    if is_table or isinstance(value, str | os.PathLike):
        value = Material(value)
    return np.asarray(value.index(wavelengths)) if isinstance(value, Material) else _array(name, value, complex)


def _along(name: str, value: Any, wavelengths: Any) -> Any:
    """A material, or one index for each wavelength."""
    if not isinstance(value, list | tuple) and not getattr(value, "ndim", 0) == 1:
        return value
    if len(value) not in (1, np.size(wavelengths)) or np.ma.is_masked(value):
        raise ValueError(f"{name} must be one material, or one index for each of {np.size(wavelengths)} wavelengths")
    return np.broadcast_to(_array(name, value, complex), np.size(wavelengths))


class _Common(TypedDict, total=False):
    wavelength_um: ArrayLike
    radius_um: ArrayLike | None
    diameter_um: ArrayLike | None
    host: ArrayLike | Index
    angles_deg: tuple[float, float] | None
    prolate: float | None
    oblate: float | None
    aspect_spread: float | None
    threads: int | None
    progress: Progress


@overload
def mie(
    index: ArrayLike | Index,
    *,
    core: ArrayLike | Index | None = None,
    core_radius_um: ArrayLike | None = None,
    truncation: float | None = None,
    **common: "Unpack[_Common]",
) -> Efficiencies: ...


@overload
def mie(
    index: ArrayLike | Index, *, gsd: float, number_per_cm3: float | None = None, **common: "Unpack[_Common]"
) -> Table: ...


@overload
def mie(index: ArrayLike | Index, *, classifier: str, **others: Any) -> Table: ...


@overload
def mie(index: ArrayLike | Index, *, angle_deg: ArrayLike, **others: Any) -> Table: ...


@overload
def mie(index: ArrayLike | Index, *, kappa: float, **others: Any) -> Table: ...


@overload
def mie(index: ArrayLike | Index, *, distribution: Data, **others: Any) -> Table: ...


def mie(
    index: Any,
    *,
    wavelength_um: ArrayLike | None = None,
    radius_um: ArrayLike | None = None,
    diameter_um: ArrayLike | None = None,
    host: Any = "air",
    core: Any = None,
    core_radius_um: ArrayLike | None = None,
    angles_deg: tuple[float, float] | None = None,
    truncation: float | None = None,
    gsd: float | None = None,
    number_per_cm3: float | None = None,
    distribution: Data | None = None,
    prolate: float | None = None,
    oblate: float | None = None,
    aspect_spread: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **reading: Any,
) -> Efficiencies | Table:
    """Extinction, scattering and absorption of spheres. Indices, sizes and wavelengths broadcast, as in NumPy.

    Args:
        index: n + ik, with k ≥ 0 for absorption; or a material. With a core, it is the shell's.
        wavelength_um: In vacuum.
        radius_um, diameter_um: The outer size, as one of the two.
        host: The medium around the spheres. Give 1 for vacuum.
        core, core_radius_um: The index and size of a core.
        angles_deg: Also give the scattering between these two angles.
        truncation: Sum so many terms, in place of the converged series.
        prolate, oblate, aspect_spread: The particles are spheroids in random orientation, with this ratio of the long
            to the short axis. Their sizes are those of spheres of equal volume.
        gsd, number_per_cm3: The sizes are log-normal in number, with the given median. The result is then a table of
            coefficients in Mm⁻¹ against wavelength, for one median. Index and host may have a value for each.
        distribution: The same for measured sizes, which take the arguments of `read`.
        classifier, flow_ratio, upstream, shape_factor: The same for what passes a classifier that is set to this size.
        angle_deg: The result is then a table of the scattering against angle; for one sphere, with S₁ and S₂.
        kappa, rh_pct, sizer_rh_pct: The coefficients of particles that take up water, with f(RH).
        nephelometer, acceptance_angle_deg, bandwidth_um, stray_light, path_um: What those instruments read.
    """
    known = [*Classified.__optional_keys__, "shape_factor"] if distribution is None else READING
    if unknown := [name for name in reading if name not in [*known, *INSTRUMENTS]]:
        raise TypeError(f"mie() got an unexpected keyword argument {unknown[0]!r}")
    if wavelength_um is None or sum(size is not None for size in (radius_um, diameter_um, distribution)) != 1:
        raise ValueError("give wavelength_um, and one of radius_um, diameter_um and distribution")
    if (core is None) != (core_radius_um is None):
        raise ValueError("give core and core_radius_um together")
    shapes = {"prolate": prolate, "oblate": oblate, "aspect_spread": aspect_spread}
    form = {name: own for name, own in shapes.items() if own is not None}
    if gsd is not None or number_per_cm3 is not None or distribution is not None or reading:
        has_core = core is not None and "angle_deg" not in reading
        if has_core or truncation is not None or (distribution is not None and (gsd or number_per_cm3)):
            raise ValueError("a size distribution takes no core and no truncation, and a measured one no gsd or number")
        index, host = _along("index", index, wavelength_um), _along("host", host, wavelength_um)
        light = {"index": index, "wavelength_um": wavelength_um, "host": host, "angles_deg": angles_deg}
        sizes = {"radius_um": radius_um, "diameter_um": diameter_um, "gsd": gsd, "number_per_cm3": number_per_cm3}
        sizes |= {"core": core, "core_radius_um": core_radius_um}
        rest = {"distribution": distribution, "threads": threads, "progress": progress}
        return call(Table, "mie", light | sizes | rest | reading | form)

    wavelengths = _array("wavelength_um", wavelength_um, float)
    radii = (
        _array("diameter_um", diameter_um, float) / 2 if radius_um is None else _array("radius_um", radius_um, float)
    )
    indices, hosts = _indices("index", index, wavelengths), _indices("host", host, wavelengths)
    cases: dict[str, Any] = {"n": indices.real, "k": indices.imag, "radius_um": radii, "wavelength_um": wavelengths}
    cases |= {"host_n": hosts.real, "host_k": hosts.imag}
    cores = None
    if core is not None:
        cores = _array("core_radius_um", core_radius_um, float), _indices("core", core, wavelengths)
        cases |= {"core_n": cores[1].real, "core_k": cores[1].imag, "core_radius_um": cores[0]}
    if angles_deg is not None:
        if np.shape(angles_deg) != (2,):
            raise ValueError("angles_deg must be two angles, such as (7, 170)")
        angles_deg = float(angles_deg[0]), float(angles_deg[1])
        cases |= {"angle_from_deg": angles_deg[0], "angle_to_deg": angles_deg[1]}
    cases |= {} if truncation is None else {"truncation": truncation}
    try:
        shape = np.broadcast_shapes(*map(np.shape, cases.values()))
    except ValueError:
        listed = ", ".join(f"{name} {np.shape(values)}" for name, values in cases.items() if np.ndim(values))
        raise ValueError(f"the arguments do not broadcast: {listed}") from None

    def flat(values: NDArray[Any]) -> NDArray[Any]:
        return (values if values.size == 1 else np.broadcast_to(values, shape)).ravel()

    values = np.full(math.prod(shape) * len(OUTPUTS), np.nan) if form else np.empty(math.prod(shape) * len(OUTPUTS))
    if form:
        data = {name: np.broadcast_to(own, shape).ravel() for name, own in cases.items()}
        table = call(Table, "mie", {"data": data, "threads": threads, "progress": progress, **form})
        for place, name in enumerate(OUTPUTS[: None if angles_deg else -1]):
            values[place :: len(OUTPUTS)] = table[name]
    else:
        arrays = flat(indices), flat(radii), flat(wavelengths), flat(hosts), cores and (flat(cores[0]), flat(cores[1]))
        with observer(progress) as follow:
            _native.spheres(values, *arrays, truncation, angles_deg, checked_threads(threads), follow)
    results = values.reshape(*shape, len(OUTPUTS))
    for given in (index, wavelength_um, radius_um, diameter_um, host, core, core_radius_um):
        if np.ma.isMaskedArray(given):
            results[np.broadcast_to(np.ma.getmaskarray(given), shape)] = np.nan
    return Efficiencies(cases, results, form)
