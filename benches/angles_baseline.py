"""The route a Python user would take from angles to a size: miepython (JIT) under SciPy's differential evolution.

    python angles_baseline.py ANGLES.csv SEED

The scale is solved for, and the spread is a Gauss-Hermite sum. One thread.
"""

import os
import sys

os.environ["MIEPYTHON_USE_JIT"] = "1"

import miepython
import numpy as np
from evolution import report
from numpy.typing import NDArray

HOST, INDEX, WAVELENGTH_UM = 1.335, 1.598, 0.532
NAMES = ["diameter_um", "gsd", "reflection", "angle_offset_deg"]
BOUNDS = [(0.05, 2), (1, 1.1), (0, 0.1), (-1, 1)]
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def main() -> None:
    angles, intensity, sd = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T

    def squares(parameters: NDArray[np.float64]) -> float:
        diameter, gsd, reflection, offset = parameters
        cosines = np.cos(np.radians(angles + offset))
        sizes = np.pi * diameter * gsd**NODES * HOST / WAVELENGTH_UM
        amplitudes = [miepython.S1_S2(INDEX / HOST, x, np.r_[cosines, -cosines], norm="wiscombe")[0] for x in sizes]
        direct, reflected = (WEIGHTS @ np.abs(amplitudes) ** 2).reshape(2, -1)
        model, data = (direct + reflection * reflected) / sd, intensity / sd
        return float(data @ data - (model @ data) ** 2 / (model @ model))

    report(squares, NAMES, BOUNDS)


if __name__ == "__main__":
    main()
