"""The library's messages, with Python's arguments in place of flags; and the progress of a long call."""

import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[float], object] | None

# The flags whose argument has a unit in its name.
RENAMED = {
    "angles": "angles_deg",
    "average": "average_s",
    "core-radii": "core_radii_um",
    "core-radius": "core_radius_um",
    "density": "density_g_per_cm3",
    "diameter": "diameter_um",
    "diameter-range": "diameter_range_um",
    "diameters": "diameters_um",
    "mean-free-path": "mean_free_path_um",
    "number": "number_per_cm3",
    "radii": "radii_um",
    "radius": "radius_um",
    "radius-range": "radius_range_um",
    "round-wavelengths": "round_wavelengths_um",
    "thickness": "thickness_um",
    "wavelength": "wavelength_um",
    "wavelength-range": "wavelength_range_um",
    "wavelengths": "wavelengths_um",
    "window-breaks": "window_breaks_um",
}
MAPPINGS = ("column", "unit", "value", "scale", "set")
SWITCHES = ("interpolate", "force", "shared-index", "station")
# What a message may give as a flag's value, besides anything with a digit or a slash.
CHOICES = "air|vacuum|fast|pointwise|constant|thickness|ratio|cauchy|polystyrene|point|comma|block|counts|[dmy]{3}"
VALUE = rf"""'[^']*'|"[^"]*"|(?:[^\s`]*[\d/=][^\s`]*?|{CHOICES})(?=[.,;:)]*(?:[\s`]|$))"""
FLAG = re.compile(rf"(?<![\w-])--([a-z][a-z0-9-]*)(?: ({VALUE}))?")


class UnmieWarning(UserWarning):
    """Something to know before trusting a result."""


def _argument(match: re.Match[str]) -> str:
    flag, value = match[1], match[2]
    name = RENAMED.get(flag, flag.replace("-", "_"))
    if flag in SWITCHES:
        return f"{name}=True" + (f" {value}" if value else "")
    if value is None:
        return "save()" if flag == "out" else f"{name}="
    value = value.strip("'\"")
    if flag in MAPPINGS and "=" in value:
        key, entry = value.split("=", 1)
        return f'{name}={{"{key}": "{entry}"}}'
    return f"{name}={value}" if re.fullmatch(r"[\d.]+", value) else f'{name}="{value}"'


def reworded(message: str) -> str:
    """A message of the command line, as advice that works in Python."""
    message = message.replace("--format csv", "to_pandas()")
    message = re.sub(r"`unmie (design|read)`", r"unmie.\1()", message)
    return FLAG.sub(_argument, message)


@contextmanager
def observer(progress: Progress) -> Iterator[Callable[[float], object] | None]:
    """What follows a call. By default that is a line on a terminal or in a notebook, after a second."""
    if progress is None:
        progress = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    if callable(progress) or not progress:
        yield progress or None
        return
    start, line = time.monotonic(), ""

    def show(share: float) -> None:
        nonlocal line
        if (elapsed := time.monotonic() - start) > 1:
            left = elapsed * (1 - share) / max(share, 1e-3)
            line = f"unmie: {100 * share:3.0f} %, about {left:.0f} s left".ljust(len(line))
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
