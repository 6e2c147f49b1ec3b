"""Python's values as the words of the command line. Text is passed on as it is."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._material import Material
from ._messages import RENAMED
from ._tables import Scratch


@dataclass(frozen=True)
class Normal:
    """A normal prior for a parameter of `fit`."""

    mean: float
    sd: float


Share = float | str
Range = tuple[float, float] | Sequence[float] | str
Lengths = ArrayLike | str
Spec = float | Range | Normal
Word = Callable[[Any, Scratch], Any]


def _joined(separator: str, unit: str = "") -> Word:
    def word(value: Any, _: Scratch) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, Normal):
            return f"{float(value.mean)!r}+-{float(value.sd)!r}{unit}"
        return separator.join(map(repr, np.asarray(value, dtype=float).ravel().tolist())) + unit

    return word


plain, spec_um, lengths = _joined(":"), _joined(":", "um"), _joined(",", "um")


def material(value: Any, files: Scratch) -> str:
    if isinstance(value, str):
        return value
    return (value if isinstance(value, Material) else Material(value))._word(files)


def material_or_spec(value: Any, files: Scratch) -> str:
    return plain(value, files) if isinstance(value, tuple | list | Normal) else material(value, files)


def _several(word: Word) -> Word:
    return lambda value, files: [word(one, files) for one in (value if isinstance(value, list | tuple) else [value])]


def _pairs(word: Word) -> Word:
    def pairs(value: Mapping[str, Any], files: Scratch) -> list[tuple[str, Any]]:
        return [(name, word(entry, files)) for name, entry in dict(value).items()]

    return pairs


def _text(value: Any, _: Scratch) -> str:
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _table(name: str) -> Word:
    return lambda value, files: files.path(value, name)


def _number(value: Any, _: Scratch) -> float:
    if not np.isfinite(float(value)):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def _count(value: Any, _: Scratch) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < 0:
        raise ValueError(f"{value!r} is not a whole number of at least 0")
    return int(value)


def _share(value: Any, files: Scratch) -> str:
    return value if isinstance(value, str) else repr(_number(value, files))


def _breaks(value: Any, files: Scratch) -> Any:
    return lengths(value, files) if np.size(value) else "none"


def _for(names: str, word: Word) -> dict[str, Word]:
    return dict.fromkeys(names.split(), word)


WORDS: dict[str, Word] = {
    **_for("host material core shell prior index", material),
    **_for("n_range k_range angles_deg", plain),
    **_for("noise number_sd size_sd fraction target doubly_charged_fraction", _share),
    **_for("radius_range_um diameter_range_um wavelength_range_um", spec_um),
    **_for("wavelength_um wavelengths_um radius_um radii_um diameter_um diameters_um core_radii_um", lengths),
    **_for("mean_free_path_um round_wavelengths_um core_radius_um", lengths),
    **_for("fix_n fix_k prior_sd gsd density_g_per_cm3 floor_um2 number_per_cm3 truncation", _number),
    **_for("size_factor number_factor", _number),
    **_for("samples seed sweep count top hours", _count),
    **_for("search estimator coating rule penalty bins decimal date_order sheet sample out model", _text),
    **_for("interpolate force station shared_index", lambda value, _: bool(value)),
    **_for("column unit value", _pairs(_text)),
    "scale": _pairs(_number),
    "by": _several(_text),
    "use": lambda value, _: value.split(",") if isinstance(value, str) else list(value),
    "mix": _several(material),
    "files": _several(_table("data")),
    "file": _table("data"),
    "distribution": _table("distribution"),
    "blank": _table("blank"),
    "average_s": _joined(":", "s"),
    "index_sd": lambda value, _: value if isinstance(value, str) else f"{complex(value).real}{complex(value).imag:+}i",
    "window_breaks_um": _breaks,
}
# In a fit, numbers may be free.
FIT_WORDS: dict[str, Word] = WORDS | {
    **_for("index host", material_or_spec),
    **_for("gsd number_per_cm3 baseline core_ratio surface_damping density_g_per_cm3", plain),
    **_for("diameter_um thickness_um", spec_um),
    "set": _pairs(plain),
}
FIELDS = {name: flag.replace("-", "_") for flag, name in RENAMED.items()} | {"use": "used"}


def converted(command: str, arguments: Mapping[str, Any], files: Scratch) -> dict[str, Any]:
    """The arguments as the library's commands take them. None means that one is not given."""
    words, fields = FIT_WORDS if command == "fit" else WORDS, {}
    for name, value in arguments.items():
        try:
            if value is not None:
                fields[FIELDS.get(name, name)] = words[name](value, files)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{'data' if name in ('file', 'files') else name}: {error}") from None
    return fields
