"""Times other Mie codes on workloads of `compare.py`, on one thread, and prints JSON.

python peers.py checksum         # scattnlay's sum of Qext on the workload of `baseline.py forward`
python peers.py coated           # scattnlay on the coated spheres of kernel.rs
python peers.py kernels COUNT    # miepython on COUNT values of Qext like those of `unmie sizes`
"""

import json
import sys
import time

import numpy as np
from baseline import GRID, SIZES, qext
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


def kernels(count: int) -> dict[str, float]:
    """Times one in 20 of the values, and scales up. They are evenly spaced in size at each of the 48 wavelengths."""
    windows = [(0.6, 0.8, 8), (1.1, 1.3, 8), (1.6, 1.8, 8), (2.1, 2.5, 16), (3.1, 3.3, 8)]
    largest = 2 * np.pi * 7 / np.concatenate([np.linspace(*window) for window in windows])
    x = np.concatenate([np.linspace(0.02, end, round(count / 20 * end / largest.sum())) for end in largest])
    m = np.resize(np.linspace(1.33, 1.77, 101) + 1e-4j, len(x))
    qext(m[:2], x[:2])
    start = time.perf_counter()
    qext(m, x)
    return {"seconds": (time.perf_counter() - start) * count / len(x)}


if __name__ == "__main__":
    jobs = {"checksum": checksum, "coated": coated}
    print(json.dumps(jobs[sys.argv[1]]() if sys.argv[1] in jobs else kernels(int(sys.argv[2]))))
