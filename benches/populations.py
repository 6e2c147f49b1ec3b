"""Times `unmie.mie` and scatrs on log-normal populations and on single spheres, on one thread, and prints JSON."""

import json
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import scatrs

import unmie

# That of unmie's mean over sizes.
TOLERANCE = 1e-4
SPECTRUM = np.linspace(0.4, 0.9, 50)


def race(theirs: Callable[[], Any], ours: Callable[[], Any], turns: int) -> dict[str, float]:
    """Each gives some arrays. The result is the turn of median ratio, and their largest relative difference."""

    def timed(call: Callable[[], Any]) -> tuple[float, Any]:
        start = time.perf_counter()
        result = call()
        return time.perf_counter() - start, np.array(result)

    pairs = sorted(((timed(theirs), timed(ours)) for _ in range(turns)), key=lambda pair: pair[0][0] / pair[1][0])
    (their_seconds, expected), (our_seconds, found) = pairs[turns // 2]
    return {"theirs": their_seconds, "ours": our_seconds, "difference": float(np.max(np.abs(found / expected - 1)))}


def population(radius_um: float, gsd: float, index: complex, wavelengths: Any, turns: int) -> dict[str, float]:
    # With a dispersion, no sphere serves two wavelengths.
    material = scatrs.refractive.Cauchy(index.real, 0.004, k=index.imag)
    ensemble = scatrs.Ensemble(scatrs.Sphere(material), scatrs.LogNormal(radius_um, gsd))

    def theirs() -> list[Any]:
        found = ensemble.compute(wavelengths, rtol=TOLERANCE)
        return [found.c_ext, found.c_sca, found.g, *([found.c_abs] if index.imag else [])]

    def ours() -> list[Any]:
        indices = index + 0.004 / wavelengths**2
        found = unmie.mie(indices, radius_um=radius_um, gsd=gsd, wavelength_um=wavelengths, host=1, threads=1)
        totals = [found.extinction_per_Mm, found.scattering_per_Mm, found.asymmetry]
        return [*totals, *([found.absorption_per_Mm] if index.imag else [])]

    return race(theirs, ours, turns)


def spheres() -> dict[str, float]:
    radii = np.geomspace(0.02, 2, 100_000)

    def theirs() -> list[Any]:
        found = scatrs.mie.efficiencies(2 * np.pi * radii / 0.5, 1.5 + 0.01j)
        return [found.q_ext, found.q_sca, found.g]

    def ours() -> list[Any]:
        found = unmie.mie(1.5 + 0.01j, radius_um=radii, wavelength_um=0.5, host=1, threads=1)
        return [found.qext, found.qsca, found.asymmetry]

    return race(theirs, ours, 5)


def main() -> None:
    races = {
        "100,000 spheres": spheres(),
        "Haze, 0.16 µm": population(0.16, 1.6, 1.43 + 0j, SPECTRUM, 5),
        "Dust, 2 µm": population(2, 1.8, 1.53 + 0.003j, SPECTRUM, 1),
        "Cloud droplets, 10 µm": population(10, 1.5, 1.32 + 0j, np.array([0.55]), 1),
    }
    print(json.dumps(races))


if __name__ == "__main__":
    main()
