"""The route a careful Python user would take today: miepython (JIT) on a grid, then SciPy from each grid minimum.

    python baseline.py retrieve MEASUREMENTS.csv [--host 1.00027]   # seconds, and the best fit per wavelength
    python baseline.py forward                                      # microseconds per Qext on the paper's workload
    python baseline.py compiled                                     # the same with the loop compiled too

The CSV has the columns wavelength_um, radius_um, cross_section_um2, sd_um2. One thread; JIT time is left out.
"""

import argparse
import csv
import json
import os
import time
from collections import defaultdict
from typing import Any

os.environ.update(MIEPYTHON_USE_JIT="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
import miepython
import numba
import numpy as np
from miepython.mie_jit import _single_sphere_nb
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares

GRID = np.maximum(np.linspace(0, 20, 81), 1e-3)[:, None] + 1j * np.linspace(0, 40, 161)
SIZES = [2 * np.pi * r / wavelength for r in (0.1, 0.2, 0.3) for wavelength in (0.7, 1.2, 1.7, 2.3, 3.2)]


def qext(m: ArrayLike, x: ArrayLike) -> NDArray[np.float64]:
    m = np.conj(np.atleast_1d(m))  # miepython writes n - ik
    m, x = (np.ascontiguousarray(a) for a in np.broadcast_arrays(m, x))
    return np.asarray(miepython.efficiencies_mx(m, x)[0])


def sum_of_qext(indices: NDArray[np.complex128], x: float) -> float:
    total = 0.0
    for m in indices:
        total += _single_sphere_nb(m.conjugate(), x, 0, True)[0]
    return total


def retrieve(wavelength: float, rows: list[list[float]], host: float) -> dict[str, float]:
    radius, measured, sd = np.array(rows).T
    x, area = 2 * np.pi * radius * host / wavelength, np.pi * radius**2
    terms = [((a * qext(GRID.ravel() / host, xi) - e) / s) ** 2 for xi, a, e, s in zip(x, area, measured, sd)]
    chi2 = np.sum(terms, axis=0).reshape(GRID.shape)

    def residual(v: NDArray[np.float64]) -> Any:
        return (area * qext(complex(*v) / host, x) - measured) / sd

    starts = GRID[chi2 == minimum_filter(chi2, 3, mode="nearest")]
    fits = [least_squares(residual, [m.real, m.imag], bounds=([1e-3, 0], [20, 40])) for m in starts]
    best = min(fits, key=lambda fit: fit.cost)
    return {"wavelength_um": wavelength, "n": best.x[0], "k": best.x[1], "chi2": 2 * best.cost}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=["retrieve", "forward", "compiled"])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--host", type=float, default=1.00027)
    args = parser.parse_args()
    qext(np.array([1.5, 1.6 + 0.1j]), 1.0)
    summed = numba.njit(sum_of_qext) if args.job == "compiled" else lambda indices, x: qext(indices, x).sum()
    summed(GRID.ravel(), 1.0)
    start = time.perf_counter()
    if args.job != "retrieve":
        checksum = sum(summed(GRID.ravel(), x) for x in SIZES)
        seconds = time.perf_counter() - start
        print(json.dumps({"us_per_qext": 1e6 * seconds / (len(SIZES) * GRID.size), "checksum": checksum}))
        return
    groups = defaultdict(list)
    with open(args.file, newline="") as file:
        for row in csv.DictReader(file):
            values = [float(row[column]) for column in ("radius_um", "cross_section_um2", "sd_um2")]
            groups[float(row["wavelength_um"])].append(values)
    fits = [retrieve(wavelength, rows, args.host) for wavelength, rows in groups.items()]
    print(json.dumps({"seconds": time.perf_counter() - start, "fits": fits}))


if __name__ == "__main__":
    main()
