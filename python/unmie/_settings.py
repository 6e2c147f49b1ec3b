"""The types of the arguments, for editors and type checkers. The library's table of settings defines them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._material import Index
from ._messages import Progress
from ._tables import Data


@dataclass(frozen=True)
class Normal:
    """A normal prior for a parameter of `fit`."""

    mean: float
    sd: float


Share = float | str
Range = tuple[float, float] | Sequence[float] | str
Lengths = ArrayLike | str
Spec = float | Range | Normal


class Common(TypedDict, total=False):
    noise: Share | None
    threads: int | None
    progress: Progress


class Observing(Common, total=False):
    use: str | Sequence[str] | None
    angles_deg: Range | None
    nephelometer: Data | None
    density_g_per_cm3: float | None


class Reading(Observing, total=False):
    scale: Mapping[str, float] | None
    filter_factor: Spec | None
    distribution: Data | Sequence[Data] | None
    column: Mapping[str, str | int] | None
    unit: Mapping[str, str] | None
    value: Mapping[str, str | float] | None
    decimal: Literal["point", "comma"] | None
    sheet: str | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    time_zone: str | Sequence[str] | None
    time_stamp: str | Sequence[str] | None
    keep_flagged: bool | None
    repeats: bool | None
    average_s: float | str | None
    wavelength_range_um: Range | None
    blank: Data | None
    by: str | Sequence[str] | None
    sample: str | None
    round_wavelengths_um: float | str | None


class Coated(TypedDict, total=False):
    core: Index | None
    shell: Index | None


class Effects(TypedDict, total=False):
    number_sd: Share
    step_sd: Share
    size_sd: Share
    calibration_sd: Mapping[str, Share] | None
    channel_sd: Mapping[str, Share] | None


class Classified(TypedDict, total=False):
    classifier: Literal["dma", "aac"] | None
    flow_ratio: float | None
    upstream: Data | None
    upstream_diameter_um: float | str | None
    upstream_gsd: float | None


class Shaped(TypedDict, total=False):
    prolate: Spec | None
    oblate: Spec | None
    aspect_spread: Spec | None


class Selected(Coated, Classified, Shaped, total=False):
    gsd: Spec | None
    doubly_charged_fraction: Share | None
    shape_factor: Spec | None
    coating: Literal["thickness", "ratio"] | None


class Model(Reading, Coated, Effects, total=False):
    model: str | os.PathLike[str] | None
    pool: bool
    fraction: Spec | None
    rule: Literal["lorentz-lorenz", "maxwell-garnett", "bruggeman", "cores", "separate"]
    host: Index | Spec | None
    thickness_um: Spec | None
    core_ratio: Spec | None
    set: Mapping[str, Spec] | None
    assume: Literal["typical", "ideal"] | None
    baseline: Spec | None
    host_sd: float | None
    acceptance_angle_deg: Spec | None
    bandwidth_um: float | str | None
    stray_light: Spec | None
    polarisation: Literal["vertical", "horizontal", "none"] | None
    reflection: Spec | None
    angle_offset_deg: Spec | None
    periods: Data | None


class ReadSettings(Reading, total=False):
    bins: str | None
    bin_edges_um: Lengths | None
    shape_factor: Spec | None
    sizer_kind: str | Sequence[str] | None


class IndexSought(Model, Selected, ReadSettings, total=False):
    mix: Index | Sequence[Index] | None
    mean_free_path_um: float | str | None
    interpolate: bool
    kappa: Spec | None
    rh_sd: Share | None
    optical_sizer_um: float | str | None
    optical_sizer_angles_deg: Range | None
    optical_sizer_material: Index | None
    fit_density: bool
    inlet_cut_um: float | str | None
    conditions: str | Sequence[str] | None
    ambient: str | None
    n_range: Range | None
    k_range: Range | None
    fix_n: float | None
    fix_k: float | None
    shape_error: bool


class RetrieveSettings(IndexSought, total=False):
    search: Literal["fast", "continuation", "wiscombe", "wiscombe-size"]
    estimator: Literal["evidence", "pointwise", "smoothest", "twomey"]
    window_breaks_um: Lengths | None
    prior: Index | None
    prior_sd: float | None


class SizesSettings(Model, total=False):
    index: Index | None
    index_sd: complex | str | None
    penalty: Literal["twomey", "first-differences", "tikhonov"] | None
    radius_range_um: Range | None
    diameter_range_um: Range | None


class FitSettings(IndexSought, total=False):
    shared_index: bool
    index: Index | Spec | None
    diameter_um: Spec | None
    number_per_cm3: Spec | None
    surface_damping: Spec | None
    misfit: Share | None
    mode: str | Sequence[str] | None
    index_sd: complex | str | None


class Planning(Common, Effects, total=False):
    host: Index
    floor_um2: float
    samples: int | None
    wavelengths_um: Lengths | None
    radii_um: Lengths | None
    diameters_um: Lengths | None


class DesignSettings(Planning, Classified, total=False):
    radius_range_um: Range | None
    diameter_range_um: Range | None
    assume: Literal["typical", "ideal"] | None
    count: int
    top: int
    target: Share | None


class SimulateSettings(Planning, Observing, Selected, total=False):
    out: str | os.PathLike[str] | None
    force: bool
    core_radii_um: Lengths | None
    seed: int
    sweep: int
    station: bool
    native: bool
    hours: int
    size_factor: float
    number_factor: float
