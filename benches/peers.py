"""Times other Mie codes on workloads of `compare.py`, on one thread, and prints JSON.

python peers.py checksum    # scattnlay's sum of Qext on the workload of `baseline.py forward`
python peers.py coated      # scattnlay on the coated spheres of kernel.rs
"""

import json
import sys
import time

import numpy as np
from baseline import GRID, SIZES
from scattnlay import scattnlay


def checksum() -> dict[str, float]:
    """miepython's own sum is off by 3e-6, because it takes a sphere with m near 0 for a small one."""
    x, m = np.repeat(SIZES, GRID.size), np.tile(GRID.ravel(), len(SIZES))
    return {"checksum": float(scattnlay(x[:, None], m[:, None])[1].sum())}


def coated() -> dict[str, float]:
    # k starts above 0, because scattnlay is up to 10 % off where the shell's m x is exactly pi.
    shells = [complex(1.3 + 0.05 * (i // 20), 0.01 + 0.05 * (i % 20)) for i in range(400)]
    x = np.array([[size / 2, size] for size in SIZES for _ in shells])
    m = np.array([[1.95 + 0.79j, shell] for _ in SIZES for shell in shells])
    start = time.perf_counter()
    checksum = float(scattnlay(x, m)[1].sum())
    return {"us_per_coated": 1e6 * (time.perf_counter() - start) / len(x), "checksum": checksum}


if __name__ == "__main__":
    jobs = {"checksum": checksum, "coated": coated}
    print(json.dumps(jobs[sys.argv[1]]()))
