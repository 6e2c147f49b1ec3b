"""Times `unmie.mie` and miepython's own array call on 100,000 spheres, on one thread, and prints JSON."""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import baseline  # noqa: F401  It turns miepython's compiler on.
import miepython
import numpy as np
from numpy.typing import ArrayLike

import unmie

COUNT = 100_000


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(index: ArrayLike, radius_um: ArrayLike, wavelength_um: ArrayLike) -> dict[str, float]:
    """The turn of median ratio, and the largest difference in qext, qsca, qback and the asymmetry."""
    m, x = np.broadcast_arrays(np.conj(index), 2 * np.pi * np.divide(radius_um, wavelength_um))
    theirs = partial(miepython.efficiencies_mx, m.copy(), x.copy())
    ours = partial(unmie.mie, index, radius_um=radius_um, wavelength_um=wavelength_um, host=1, threads=1)
    turns = sorted(((timed(theirs), timed(ours)) for _ in range(5)), key=lambda turn: turn[0][0] / turn[1][0])
    (their_seconds, expected), (our_seconds, found) = turns[2]
    pairs = zip([found.qext, found.qsca, found.qback, found.asymmetry], expected, strict=True)
    worst = max(float(np.max(np.abs(own - other) / np.maximum(np.abs(other), 0.01))) for own, other in pairs)
    return {"theirs": their_seconds, "ours": our_seconds, "difference": worst}


def main() -> None:
    rng = np.random.default_rng(2017)
    races = {
        "indices": race(rng.uniform(1.1, 3, COUNT) + 1j * rng.uniform(0, 1, COUNT), 0.2, 0.5),
        "sizes": race(1.5 + 0.01j, np.geomspace(0.02, 2, COUNT), 0.5),
        "wavelengths": race(1.5 + 0.01j, 0.3, np.linspace(0.3, 2.5, COUNT)),
    }
    print(json.dumps(races))


if __name__ == "__main__":
    main()
