"""SciPy's differential evolution, timed, for the baselines that fit a size."""

import json
import sys
import time
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import differential_evolution


def report(
    squares: Callable[[NDArray[np.float64]], float], names: Sequence[str], bounds: Sequence[tuple[float, float]]
) -> None:
    """Prints the minimum as JSON. The seed is the script's second argument, and compilation is not timed."""
    squares(np.mean(bounds, axis=1))
    start = time.perf_counter()
    found = differential_evolution(squares, bounds, rng=int(sys.argv[2]))
    figures = {"seconds": time.perf_counter() - start, "evaluations": found.nfev, "squares": found.fun}
    print(json.dumps(figures | dict(zip(names, found.x, strict=True))))
