"""Random laboratory jobs at one wavelength, as the flags of `unmie simulate` and of `unmie retrieve`."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Job:
    kind: str
    simulate: str
    retrieve: str


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def index(rng: random.Random) -> str:
    """Clear, faintly absorbing or dark."""
    k = rng.choice([0, log_uniform(rng, 1e-3, 0.1), rng.uniform(0.1, 0.8)])
    return f"{rng.uniform(1.38, 1.9):.3f}+{k:.4f}i"


def quantities(rng: random.Random, material: str) -> str:
    """A third of the absorbing particles are measured by scattering and absorption."""
    is_clear = material.endswith("+0.0000i")
    return "--use scattering,absorption" if not is_clear and rng.random() < 1 / 3 else ""


def calibration(rng: random.Random) -> str:
    return rng.choice(["", "--number-sd 10%", "--size-sd 2%", "--number-sd 10% --size-sd 2%"])


def classified(rng: random.Random) -> Job:
    material = index(rng)
    used = quantities(rng, material)
    sizes = f"--diameters {rng.randint(100, 250)}:{rng.randint(400, 1000)}:{rng.randint(4, 12)}nm"
    spread = f"--gsd {rng.uniform(1.02, 1.15):.3f} --doubly-charged-fraction {rng.choice([0, 0.05, 0.15])}"
    return Job("classified", f"--material {material} {sizes} {spread} {used}", f"{calibration(rng)} {used}")


def broad(rng: random.Random) -> Job:
    material = index(rng)
    used = quantities(rng, material)
    sizes = f"--diameters {rng.randint(50, 100)}:{rng.randint(150, 400)}:{rng.randint(3, 6)}nm"
    spread = f"--gsd {rng.uniform(1.2, 2):.2f}"
    return Job("broad", f"--material {material} {sizes} {spread} {used}", f"{calibration(rng)} {used}")


def beads(rng: random.Random) -> Job:
    largest = log_uniform(rng, 0.5, 10)
    sizes = f"--diameters {largest / rng.uniform(3, 10):.3f}:{largest:.3f}:{rng.randint(3, 6)}um"
    spread = rng.choice(["", f"--gsd {rng.uniform(1.01, 1.05):.3f}"])
    simulate = f"--material {rng.uniform(1.42, 1.68):.3f} --host 1.333 {sizes} {spread}"
    return Job("beads", simulate, f"--host 1.333 {calibration(rng)}")


def coated(rng: random.Random) -> Job:
    core = rng.randint(30, 80)
    sizes = f"--core-radii {core}nm --radii {core + 20}:{core + rng.randint(80, 300)}:{rng.randint(4, 8)}nm"
    layers = "--core 1.95+0.79i --coating ratio"
    spread = rng.choice(["", "--gsd 1.05"])
    return Job("coated", f"--material {index(rng)} {layers} {sizes} {spread}", f"{layers} {calibration(rng)}")


def misfit(rng: random.Random) -> Job:
    """The retrieval is told of a host that is not the true one."""
    job = classified(rng)
    return Job("misfit", f"{job.simulate} --host {rng.uniform(1.1, 1.33):.2f}", job.retrieve)


def draw(count: int, seed: int = 2017) -> list[Job]:
    rng = random.Random(seed)
    kinds: list[Callable[[random.Random], Job]] = [classified, broad, beads, coated, misfit]
    jobs = [kinds[place % len(kinds)](rng) for place in range(count)]
    for place, job in enumerate(jobs):
        light = f"--wavelengths {rng.choice([355, 405, 450, 532, 660, 870])}nm"
        job.simulate += f" {light} --noise {rng.choice([0.5, 1, 2, 5])}% --samples 1 --sweep {place + 1}"
    return jobs
