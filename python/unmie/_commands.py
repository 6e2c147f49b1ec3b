"""The program's commands as functions. An argument is the flag of its name, and also takes that flag's text."""

import os
from collections.abc import Mapping, Sequence
from typing import Literal

from ._call import call
from ._material import Index
from ._messages import Progress
from ._results import Design, Fit, Retrieval, Sizes, Table
from ._tables import Data
from ._words import Lengths, Range, Share, Spec


def retrieve(
    data: Data | Sequence[Data],
    *,
    host: Index | None = None,
    noise: Share | None = None,
    estimator: Literal["evidence", "pointwise", "smoothest", "twomey"] = "evidence",
    search: Literal["fast", "continuation", "wiscombe", "wiscombe-size"] = "fast",
    window_breaks_um: Lengths | None = None,
    n_range: Range | None = None,
    k_range: Range | None = None,
    fix_n: float | None = None,
    fix_k: float | None = None,
    prior: Index | None = None,
    prior_sd: float | None = None,
    number_sd: Share = 0,
    size_sd: Share = 0,
    gsd: float | None = None,
    doubly_charged_fraction: Share | None = None,
    core: Index | None = None,
    shell: Index | None = None,
    coating: Literal["thickness", "ratio"] | None = None,
    mean_free_path_um: float | str | None = None,
    use: str | Sequence[str] | None = None,
    angles_deg: Range | None = None,
    scale: Mapping[str, float] | None = None,
    distribution: Data | None = None,
    bins: str | None = None,
    density_g_per_cm3: float | None = None,
    interpolate: bool = False,
    column: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    value: Mapping[str, str | float] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    average_s: float | str | None = None,
    wavelength_range_um: Range | None = None,
    blank: Data | None = None,
    by: str | Sequence[str] | None = None,
    sample: str | None = None,
    round_wavelengths_um: float | str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Retrieval:
    """n and k, with error bars, from the extinction, scattering or absorption by spheres of known sizes.

    Args:
        data: A path, a DataFrame or a dict of arrays, or a list of them. Headers name each quantity and its unit, as
            in wavelength_nm, diameter_nm, qext and sd.
        host: The medium around the particles; by default the table's, or else air.
        noise: Each row's deviation relative to its value, in place of what the table says.
        n_range, k_range, fix_n, fix_k, prior, prior_sd: What is known of the index already.
        number_sd, size_sd: The relative uncertainties of counter and sizer, which all rows share.
        gsd, doubly_charged_fraction: The spread of each size, and the share of larger particles that a classifier
            lets through.
        core, shell, coating: The known layer of coated particles, and what stays the same in a spread of them.
        distribution, bins: A measured size distribution, and what its bins hold, such as "dN/dlogDp".
        angles_deg: The angles between which a nephelometer sees.

    `read` describes the arguments from `column` on.
    """
    return call(Retrieval, "retrieve", locals())


def sizes(
    data: Data,
    mix: Index | Sequence[Index],
    *,
    fraction: Share | None = None,
    host: Index | None = None,
    rule: Literal["lorentz-lorenz", "maxwell-garnett", "bruggeman"] = "lorentz-lorenz",
    index_sd: complex | str | None = None,
    density_g_per_cm3: float | None = None,
    penalty: Literal["twomey", "first-differences", "tikhonov"] | None = None,
    radius_range_um: Range | None = None,
    noise: Share | None = None,
    column: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    value: Mapping[str, str | float] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    average_s: float | str | None = None,
    wavelength_range_um: Range | None = None,
    blank: Data | None = None,
    by: str | Sequence[str] | None = None,
    sample: str | None = None,
    round_wavelengths_um: float | str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Sizes:
    """The size distribution of spheres of known index, from each extinction spectrum in `data`.

    Args:
        mix: What the particles are made of: one material, or a list of two that are mixed within each particle.
        fraction: The volume fraction of the first; by default it is retrieved.
        index_sd: The deviation of n, or of n and k as in 0.03+0.005j, of an error that all wavelengths share.
        density_g_per_cm3: It gives the mass.
        penalty: Invert on evenly spaced radii under this penalty, in place of sampling log-normal modes.

    `read` describes the arguments from `column` on. `to_pandas("totals")` gives number, surface and volume.
    """
    return call(Sizes, "sizes", locals())


def fit(
    data: Data | Sequence[Data],
    *,
    index: Index | Spec | None = None,
    diameter_um: Spec | None = None,
    gsd: Spec | None = None,
    number_per_cm3: Spec | None = None,
    baseline: Spec | None = None,
    host: Index | Spec | None = None,
    core: Index | None = None,
    shell: Index | None = None,
    thickness_um: Spec | None = None,
    core_ratio: Spec | None = None,
    surface_damping: Spec | None = None,
    set: Mapping[str, Spec] | None = None,
    shared_index: bool = False,
    density_g_per_cm3: float | None = None,
    model: str | os.PathLike[str] | None = None,
    noise: Share | None = None,
    column: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    value: Mapping[str, str | float] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    average_s: float | str | None = None,
    wavelength_range_um: Range | None = None,
    blank: Data | None = None,
    by: str | Sequence[str] | None = None,
    sample: str | None = None,
    round_wavelengths_um: float | str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Fit:
    """Size and index together, from the extinction spectrum of one log-normal mode.

    A number is fixed, a pair is the range in which a parameter is free, and a `Normal` is its prior.

    Args:
        index: A material; or "constant", "cauchy", "sellmeier", or "drude" and "lorentz" joined by "+".
        diameter_um, gsd: The number median of the outer diameter, and the spread; by default 1.
        number_per_cm3: Free by default.
        baseline: "constant", "sloping", or what is known of it; by default there is none.
        core, shell: The known layer of coated particles, which need `thickness_um` or `core_ratio`.
        set: Any parameter by its name, such as {"cauchy_a": Normal(1.57, 0.01)}.
        shared_index: All spectra have one index and one host.
        model: A TOML file of these settings, such as the model.toml that `save` writes.

    `read` describes the arguments from `column` on.
    """
    return call(Fit, "fit", locals())


def design(
    material: Index,
    *,
    host: Index = "air",
    wavelengths_um: Lengths | None = None,
    radii_um: Lengths | None = None,
    diameters_um: Lengths | None = None,
    noise: Share = 0.05,
    floor_um2: float = 0,
    samples: int = 300,
    radius_range_um: Range | None = None,
    diameter_range_um: Range | None = None,
    count: int = 3,
    top: int = 5,
    target: Share | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Design:
    """The sizes to measure for the index of a material like this, and the error to expect.

    Args:
        wavelengths_um: By default the 48 of Kyrion (2017), from 0.6 to 3.3 µm.
        radii_um, diameters_um: A set of your own, to rate beside the best.
        noise, floor_um2, samples: As in `simulate`.
        radius_range_um, diameter_range_um: The sizes that can be made; by default radii of 0.02 to 1 µm.
        count, top: How many sizes a set has, and how many sets are listed.
        target: The wanted relative error. It adds the number of samples that this needs.
    """
    return call(Design, "design", locals())


def simulate(
    material: Index,
    *,
    host: Index = "air",
    wavelengths_um: Lengths | None = None,
    radii_um: Lengths | None = None,
    diameters_um: Lengths | None = None,
    noise: Share = 0.05,
    floor_um2: float = 0,
    samples: int | None = None,
    seed: int = 2017,
    sweep: int = 1,
    gsd: float | None = None,
    doubly_charged_fraction: Share | None = None,
    core: Index | None = None,
    shell: Index | None = None,
    coating: Literal["thickness", "ratio"] | None = None,
    core_radii_um: Lengths | None = None,
    use: str | Sequence[str] | None = None,
    angles_deg: Range | None = None,
    station: bool = False,
    hours: int = 72,
    size_factor: float = 1,
    number_factor: float = 1,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Progress = None,
) -> Table:
    """A noisy measurement, which `retrieve` takes as it is.

    Args:
        wavelengths_um, radii_um: By default the 48 wavelengths and three radii of Kyrion (2017).
        noise, floor_um2: The relative and the absolute deviation of one sample.
        samples: How many are averaged into a datum; by default 300, so that 5 % gives 0.29 %. With 1, the stated
            deviations are exact.
        seed, sweep: The same two give the same data, also in a study. A sweep is one measurement.
        use: Which of extinction, scattering, backscatter and absorption are measured.
        station, hours: Write a sizer's, a nephelometer's and a photometer's files to the folder `out`, and return the
            true index.
        out, force: Also write the table to this file, and replace it if it exists.
    """
    return call(Table, "simulate", locals())


def read(
    data: Data | None = None,
    *,
    noise: Share | None = None,
    use: str | Sequence[str] | None = None,
    angles_deg: Range | None = None,
    scale: Mapping[str, float] | None = None,
    distribution: Data | None = None,
    bins: str | None = None,
    density_g_per_cm3: float | None = None,
    column: Mapping[str, str | int] | None = None,
    unit: Mapping[str, str] | None = None,
    value: Mapping[str, str | float] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    average_s: float | str | None = None,
    wavelength_range_um: Range | None = None,
    blank: Data | None = None,
    by: str | Sequence[str] | None = None,
    sample: str | None = None,
    round_wavelengths_um: float | str | None = None,
) -> Table:
    """A file or table as it is understood: measurements, spectra, coefficients, or else a `distribution`.

    Args:
        column: The column of a quantity, by header or by position from 1: {"diameter": "Size"}.
        unit: The unit of a quantity: {"diameter": "nm"}.
        value: A quantity that has no column: {"path": "1cm", "sd": 0.015}.
        decimal, date_order: The decimal mark and the order of a date, where the file leaves them open.
        sheet, sample, wavelength_range_um: The part to keep.
        average_s: Average a time series over such periods, which may be written "1h".
        blank: A file, a table, or the name of a column or sample, to subtract.
        by: Give one result for each value of this column.
        round_wavelengths_um: Round each wavelength to a multiple of this.

    The other functions also take `threads`, by default one for each core, and `progress`: True, False, or a function
    that is called with the share that is done. By default a terminal or a notebook shows it after a second.
    """
    return call(Table, "read", locals())
