"""The route a Python user would take to size and index: miepython (JIT) under SciPy's differential evolution.

    python fit_baseline.py BEADS.csv SEED

The number density and the baseline are solved for, and the spread is a Gauss-Hermite sum. One thread.
"""

import sys

import numpy as np
from baseline import qext
from evolution import report
from numpy.typing import NDArray

HOST = 1.333
NAMES = ["diameter_um", "gsd", "cauchy_a", "cauchy_b_um2"]
BOUNDS = [(0.5, 5), (1, 1.1), (1.25, 2.6), (0, 0.05)]
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


def main() -> None:
    nanometres, absorbance = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
    wavelengths = nanometres[:, None] / 1e3

    def squares(parameters: NDArray[np.float64]) -> float:
        diameter, gsd, a, b = parameters
        radii = diameter / 2 * gsd**NODES
        m, x = np.broadcast_arrays((a + b / wavelengths**2) / HOST, 2 * np.pi * radii * HOST / wavelengths)
        model = qext(m.ravel().astype(complex), x.ravel()).reshape(x.shape) @ (WEIGHTS * radii**2)
        columns = np.column_stack([model, np.ones_like(model)])
        return float(np.sum((columns @ np.linalg.lstsq(columns, absorbance)[0] - absorbance) ** 2))

    report(squares, NAMES, BOUNDS)


if __name__ == "__main__":
    main()
