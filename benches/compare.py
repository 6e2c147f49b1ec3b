"""Runs unmie and its Python peers side by side, and prints the ratios. `benches/run` sets this up and calls it."""

import argparse
import csv
import io
import json
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests/fixtures/samples"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WINDOWS = [(0.6, 0.8, 8), (1.1, 1.3, 8), (1.6, 1.8, 8), (2.1, 2.5, 16), (3.1, 3.3, 8)]


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str
    messages: str


def run(*command: object) -> Run:
    """Runs a whole process, and measures its wall time and peak memory."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=messages, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        messages.seek(0)
        if status != 0:
            sys.exit(f"{command} failed:\n{messages.read()}")
        # macOS counts bytes where Linux counts kilobytes.
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Run(seconds, megabytes, output.read(), messages.read())


def unmie(*arguments: object, threads: int = 1, repeats: int = 1, profile: str = "release") -> Run:
    """The median run of several."""
    command = [TARGET / profile / "unmie", *arguments, "--threads", threads, "--format", "csv"]
    return sorted((run(*command) for _ in range(repeats)), key=lambda one: one.seconds)[repeats // 2]


def peer(script: str, *arguments: object) -> Any:
    output = run(sys.executable, ROOT / "benches" / script, *arguments).output
    # scattnlay prints notices of its own around the JSON.
    return json.loads(output[output.index("{") : output.rindex("}") + 1])


def show(what: str, figure: str, detail: str = "") -> None:
    print(f"{what:<62}{figure:>12}   {detail}", flush=True)


def compare(what: str, theirs: float, ours: float, unit: str = "s") -> None:
    ratio = theirs / ours
    show(what, f"{ratio:.{0 if ratio >= 30 else 2}f} x", f"{theirs:.3g} {unit} against {ours:.3g} {unit}")


def check_same(what: str, theirs: float, ours: float) -> None:
    if abs(ours / theirs - 1) > 1e-6:
        sys.exit(f"{what}: the results differ, {theirs} against {ours}")


@cache
def baseline_seconds() -> float:
    return float(statistics.median(peer("baseline.py", "retrieve", SAMPLES / "ag.csv")["seconds"] for _ in range(3)))


def kernel(_: Path) -> None:
    ours = json.loads(run("cargo", "bench", "--quiet", "--bench", "kernel").output)
    plain = sorted((peer("baseline.py", "forward") for _ in range(3)), key=lambda one: one["us_per_qext"])[1]
    coated = peer("peers.py", "coated")
    check_same("Qext", peer("peers.py", "checksum")["checksum"], ours["checksum"])
    check_same("coated Qext", coated["checksum"], ours["coated_checksum"])
    compare("Qext: miepython / unmie", plain["us_per_qext"], ours["us_per_qext"], "us")
    compare("Coated Qext: scattnlay / unmie", coated["us_per_coated"], ours["us_per_coated"], "us")
    show("The kernel's term loop, against peak multiply-add rate", f"{100 * ours['share_of_peak']:.0f} %")


def retrieve(scratch: Path) -> None:
    for estimator in ["pointwise", "evidence"]:
        ours = unmie("retrieve", SAMPLES / "ag.csv", "--estimator", estimator, repeats=9)
        compare(f"retrieve ag.csv, {estimator}: baseline / unmie", baseline_seconds(), ours.seconds)
    runs = []
    for times in [1, 10]:
        wavelengths = ",".join(f"{low}:{high}:{times * count}" for low, high, count in WINDOWS) + "um"
        unmie("simulate", "--material", "Ag", "--wavelengths", wavelengths, "--out", scratch / f"{times}.csv")
        runs.append(unmie("retrieve", scratch / f"{times}.csv", repeats=5))
    compare("evidence: 480 wavelengths / 48", runs[1].seconds, runs[0].seconds)
    show("evidence: memory for 480 wavelengths", f"{runs[1].megabytes:.0f} MB")

    with open(SAMPLES / "ring_down.csv") as source, open(scratch / "plain.csv", "w") as plain:
        print("wavelength_um,radius_um,cross_section_um2,sd_um2", file=plain)
        for wavelength, diameter, _, _, extinction, sd, number in (map(float, r) for r in [*csv.reader(source)][1:]):
            print(wavelength / 1e3, diameter / 2e3, extinction / number, sd / number, sep=",", file=plain)
    theirs = peer("baseline.py", "retrieve", scratch / "plain.csv")["seconds"]
    ours = unmie("retrieve", SAMPLES / "ring_down.csv", "--number-sd", "10%", repeats=5)
    compare("ring_down.csv: baseline, plain spheres / unmie, full model", theirs, ours.seconds)


def study(scratch: Path) -> None:
    def silver(sweeps: int, points: int = 1, radii: int = 3, threads: int = 1, repeats: int = 3) -> Run:
        windows = [f"{{from_um={low},to_um={high},points={points * count}}}" for low, high, count in WINDOWS]
        sizes = [round(0.1 + 0.2 * i / (radii - 1), 6) for i in range(radii)]
        (scratch / "study.toml").write_text(f"radii_um = {sizes}\nwindows = [{','.join(windows)}]\n")
        flags = ["--sweeps", sweeps, "--search", "fast", "--estimators", "twomey", "--out", scratch / "study"]
        return unmie(scratch / "study.toml", *flags, threads=threads, repeats=repeats)

    thousand, hundred = silver(1000), silver(100)
    compare("One sweep of 1,000, fast and twomey: baseline / unmie", baseline_seconds(), thousand.seconds / 1000)
    compare("That study: one thread / two", thousand.seconds, silver(1000, threads=2).seconds)
    many = silver(10_000, repeats=1)
    compare("10,000 sweeps / 1,000", many.seconds, thousand.seconds)
    show("Memory for 10,000 sweeps", f"{many.megabytes:.0f} MB")
    compare("100 sweeps: 480 wavelengths / 48", silver(100, points=10, repeats=1).seconds, hundred.seconds)
    compare("100 sweeps: 30 radii / 3", silver(100, radii=30).seconds, hundred.seconds)
    main = ["studies/ag_5pct.toml", "--out", scratch / "main"]
    plain, release = (unmie(*main, threads=2, profile=profile) for profile in ["debug", "release"])
    compare("ag_5pct.toml: cargo run / cargo run --release", plain.seconds, release.seconds)
    show("ag_5pct.toml: memory", f"{plain.megabytes:.0f} MB")


def sizes(_: Path) -> None:
    ours = unmie("sizes", SAMPLES / "spectrum.csv", "--mix", "H2O", "CsI", repeats=3)
    (count,) = re.findall(r"from (\d+) values of Qext", ours.messages)
    theirs = peer("peers.py", "kernels", count)["seconds"]
    compare("sizes: miepython, kernels alone / unmie, whole inversion", theirs, ours.seconds)


def reading(scratch: Path) -> None:
    rng, runs = random.Random(1), []
    with open(SAMPLES / "ag.csv") as source:
        data = [*csv.reader(source)][1:]
    for rows in [100_000, 1_000_000]:
        with open(scratch / "raw.csv", "w") as raw:
            print("wavelength_um,radius_um,cross_section_um2", file=raw)
            for wavelength, radius, value, _ in (data[row % len(data)] for row in range(rows)):
                print(wavelength, radius, float(value) * rng.gauss(1, 0.05), sep=",", file=raw)
        runs.append(unmie("retrieve", scratch / "raw.csv", "--estimator", "pointwise", repeats=3))
    compare("retrieve: a million raw rows / 100,000", runs[1].seconds, runs[0].seconds)
    show("Memory for a million raw rows", f"{runs[1].megabytes:.0f} MB")


def completeness(scratch: Path) -> None:
    ours = unmie("studies/completeness.toml", "--out", scratch / "completeness", threads=os.cpu_count() or 1)
    for row in csv.DictReader(io.StringIO(ours.output)):
        detail = f"of {row['acceptable']} acceptable fits; {row['harmful']} harmful"
        show(f"True minima missed by {row['search']}", row["missed"], detail)


def main() -> None:
    jobs: list[Callable[[Path], None]] = [kernel, retrieve, study, sizes, reading, completeness]
    parts = {job.__name__: job for job in jobs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    chosen = parser.parse_args().parts or parts
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
