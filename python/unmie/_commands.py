"""The program's commands as functions. An argument is the flag of its name, and also takes that flag's text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._call import call, listing_settings
from ._material import Index
from ._results import Design, Fit, Retrieval, Sizes, Table
from ._settings import DesignSettings, FitSettings, ReadSettings, RetrieveSettings, SimulateSettings, SizesSettings
from ._tables import Data

if TYPE_CHECKING:
    from typing_extensions import Unpack


@listing_settings
def retrieve(data: Data | Sequence[Data], **settings: "Unpack[RetrieveSettings]") -> Retrieval:
    """n and k, with error bars, from the extinction, scattering or absorption by spheres of known sizes.

    `data` is a path, a DataFrame or a dict of arrays, or a list of them. Headers name each quantity and its unit, as
    in wavelength_nm, diameter_nm, qext and sd.
    """
    return call(Retrieval, "retrieve", {"data": data, **settings})


@listing_settings
def sizes(
    data: Data | Sequence[Data], mix: Index | Sequence[Index] | None = None, **settings: "Unpack[SizesSettings]"
) -> Sizes:
    """The size distribution of spheres of known index, from each spectrum in `data`.

    `mix` is one material, or a list of two. `to_pandas("totals")` gives number, surface and volume.
    """
    return call(Sizes, "sizes", {"data": data, "mix": mix, **settings})


@listing_settings
def fit(
    data: Data | Sequence[Data] | ArrayLike,
    values: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    **settings: "Unpack[FitSettings]",
) -> Fit:
    """Size and index together, as a few parameters.

    `data` is a table, as in `retrieve`, or the wavelengths in µm of `values` and their deviations `sd`. Those are
    absorbances if `value` gives a path, and otherwise extinction coefficients in Mm⁻¹.

    For a SPEC, a number is fixed, a pair is the range in which a parameter is free, and a `Normal` is its prior.
    """
    table: Any = data
    if values is not None:
        is_absorbance = "path" in (settings.get("value") or {})
        unit = "" if is_absorbance or "extinction" in (settings.get("unit") or {}) else " (Mm-1)"
        wavelength = "wavelength" if "wavelength" in (settings.get("unit") or {}) else "wavelength_um"
        table = {wavelength: data, ("absorbance" if is_absorbance else "extinction") + unit: values}
        table |= {} if sd is None else {"sd" + unit: sd}
    elif sd is not None:
        raise ValueError("sd goes with values; give a table's deviations as one of its columns")
    return call(Fit, "fit", {"data": table, **settings})


@listing_settings
def design(material: Index, **settings: "Unpack[DesignSettings]") -> Design:
    """The sizes to measure for the index of a material like this, and the error to expect."""
    return call(Design, "design", {"material": material, **settings})


@listing_settings
def simulate(material: Index, **settings: "Unpack[SimulateSettings]") -> Table:
    """A noisy measurement, which `retrieve` takes as it is. For a `station`, the result is the true index."""
    return call(Table, "simulate", {"material": material, **settings})


@listing_settings
def read(data: Data | None = None, **settings: "Unpack[ReadSettings]") -> Table:
    """A file or table as it is understood: measurements, spectra, coefficients, or else a `distribution`."""
    return call(Table, "read", {**settings} if data is None else {"data": data, **settings})
