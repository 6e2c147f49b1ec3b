"""Runs unmie and its Python peers side by side, and prints the ratios. `benches/run` sets this up and calls it."""

import argparse
import csv
import io
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from jobs import draw

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests/fixtures/samples"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
RELEASE = TARGET / "unmie-0.2"
OUTSIDE = Path(os.environ.get("UNMIE_OUTSIDE_DATA", ROOT.parent / "shared"))
RECORDS = 301
MAX_OUTPUT = 4_000_000
WINDOWS = [(0.6, 0.8, 8), (1.1, 1.3, 8), (1.6, 1.8, 8), (2.1, 2.5, 16), (3.1, 3.3, 8)]


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str
    messages: str


def run(*command: object) -> Run:
    """Runs a whole process, and measures its wall time and peak memory.

    A child inherits this script's peak as its own, so a long output is not read in full.
    """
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
        return Run(seconds, megabytes, output.read(MAX_OUTPUT), messages.read())


def unmie(*arguments: object, threads: int = 1, repeats: int = 1, profile: str = "release") -> Run:
    """The median run of several."""
    command = [TARGET / profile / "unmie", *arguments, "--threads", threads, "--format", "csv"]
    return sorted((run(*command) for _ in range(repeats)), key=lambda one: one.seconds)[repeats // 2]


def peer(script: str, *arguments: object) -> Any:
    output = run(sys.executable, ROOT / "benches" / script, *arguments).output
    # scattnlay prints notices of its own around the JSON.
    return json.loads(output[output.index("{") : output.rindex("}") + 1])


def table(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def show(what: str, figure: str, detail: str = "") -> None:
    print(f"{what:<62}{figure:>12}   {detail}", flush=True)


def compare(what: str, theirs: float, ours: float, unit: str = "s") -> None:
    ratio = theirs / ours
    show(what, f"{ratio:.{0 if ratio >= 30 else 2}f} x", f"{theirs:.3g} {unit} against {ours:.3g} {unit}")


def check_same(what: str, theirs: float, ours: float) -> None:
    if abs(ours / theirs - 1) > 1e-6:
        sys.exit(f"{what}: the results differ, {theirs} against {ours}")


def in_turns(
    what: str, first: Callable[[], float], second: Callable[[], float], turns: int = 3, unit: str = "s"
) -> None:
    """Times the two by turns, so that a busy spell of the machine hits both, and shows the turn of median ratio."""
    pairs = sorted(((first(), second()) for _ in range(turns)), key=lambda pair: pair[0] / pair[1])
    compare(what, *pairs[turns // 2], unit)


def baseline(path: Path = SAMPLES / "ag.csv") -> float:
    return float(peer("baseline.py", "retrieve", path)["seconds"])


def seconds(*arguments: object, repeats: int = 1) -> Callable[[], float]:
    return lambda: unmie(*arguments, repeats=repeats).seconds


def kernel(_: Path) -> None:
    def own() -> Any:
        return json.loads(run("cargo", "bench", "--quiet", "--bench", "kernel").output)

    ours = own()
    check_same("Qext", peer("peers.py", "checksum")["checksum"], ours["checksum"])
    check_same("coated Qext", peer("peers.py", "coated")["checksum"], ours["coated_checksum"])

    def race(what: str, key: str, *command: str) -> None:
        in_turns(what, lambda: peer(*command)[key], lambda: own()[key], 5, "us")

    race("Qext: miepython's array call / unmie", "us_per_qext", "baseline.py", "forward")
    race("Qext: miepython's kernel in a compiled loop / unmie", "us_per_qext", "baseline.py", "compiled")
    race("Coated Qext: scattnlay / unmie", "us_per_coated", "peers.py", "coated")
    show("The kernel's term loop, against peak multiply-add rate", f"{100 * ours['share_of_peak']:.0f} %")


def python(_: Path) -> None:
    for name, race in peer("arrays.py").items():
        compare(f"100,000 {name}: miepython / unmie.mie", race["theirs"], race["ours"])
        show("The largest relative difference", f"{race['difference']:.1e}")


def populations(_: Path) -> None:
    for name, race in peer("populations.py").items():
        compare(f"{name}: scatrs / unmie.mie", race["theirs"], race["ours"])
        show("The largest relative difference", f"{race['difference']:.1e}")


def against_baseline(jobs: dict[str, list[object]]) -> None:
    theirs = baseline()
    for name, arguments in jobs.items():
        compare(f"The baseline for ag.csv / {name}", theirs, unmie(*arguments).seconds)


def shapes(scratch: Path) -> None:
    def gold(model: str, words: str) -> list[object]:
        flags = f"--index Au-Johnson --host water --gsd 1.1 --number 3e10 --path 1cm {words}"
        rng, lines = random.Random(1), ["wavelength (um),absorbance"]
        for row in table(unmie("mie", *flags.split(), threads=2).output):
            lines.append(f"{row['wavelength_um']},{float(row['absorbance']) + rng.gauss(0, 1e-3)}")
        (scratch / f"{model}.csv").write_text("\n".join(lines))
        return ["fit", scratch / f"{model}.csv", "--model", model, "--value", "path=1cm"]

    dust = "--material 1.53+0.005i --diameters 300:1200:8nm --wavelengths 405,532nm --noise 1% --samples 1 --oblate 2"
    (scratch / "dust.csv").write_text(unmie("simulate", *dust.split()).output)
    of_dust: list[object] = ["retrieve", scratch / "dust.csv", "--oblate", 2, "--number-sd", "10%", "--size-sd", "2%"]
    jobs = {
        "a gold colloid": gold("gold", "--diameter 60nm --prolate 1.15 --aspect-spread 1 --wavelength 400:800:201nm"),
        "gold rods": gold("gold-rods", "--diameter 25nm --prolate 3.2 --aspect-spread 0.2 --wavelength 400:1000:201nm"),
        "oblate dust": [*of_dust, "--n-range", "1.2:2.2", "--k-range", "0:0.6"],
        "the same in the whole box": of_dust,
    }
    against_baseline(jobs)


def slow(_: Path) -> None:
    design = "design --material 1.5+0.01i --wavelengths 532nm --radius-range 1:10um"
    jobs: dict[str, list[object]] = {"a design for 1 to 10 µm": [*design.split()]}
    if (OUTSIDE / "slow").exists():
        flags = "--value path=1cm --host 1.333 --index 1.4:1.7 --core 1.45 --thickness 10:200nm --diameter 0.5:5um"
        for name in ["coated.csv", "uncoated.csv"]:
            jobs[name] = ["fit", OUTSIDE / "slow" / name, *flags.split(), "--gsd", "1:1.1"]
        jobs["large_clear.csv"] = ["retrieve", OUTSIDE / "slow/large_clear.csv"]
    against_baseline(jobs)


def memory(scratch: Path) -> None:
    rng = random.Random(1)
    with open(scratch / "cases.csv", "w") as cases:
        print("n,k,radius_um,wavelength_um", file=cases)
        for _ in range(1_000_000):
            print(f"{rng.uniform(1.1, 2):.4f},{rng.random():.4f},{rng.uniform(0.02, 0.5):.4f},0.55", file=cases)
    show("Memory for a million cases of mie", f"{unmie('mie', scratch / 'cases.csv').megabytes:.0f} MB")

    header, *rows = (SAMPLES / "beads.csv").read_text().splitlines()
    flags = "--index cauchy --diameter 1.5:3um --gsd 1:1.1 --baseline constant --host 1.333 --value path=1cm"
    for count in [6, 12, 24]:
        lines = [f"{header},sample", *(f"{row},s{sample}" for sample in range(count) for row in rows)]
        (scratch / "spectra.csv").write_text("\n".join(lines))
        found = unmie("fit", scratch / "spectra.csv", *flags.split(), "--shared-index")
        show(f"Memory for {count} spectra that share an index", f"{found.megabytes:.0f} MB")


def check_fits() -> None:
    """Both sides must solve the same problem: the baseline's minimum is ours, or else a worse one."""
    ours = table(unmie("retrieve", SAMPLES / "ag.csv", "--estimator", "pointwise", "--host", 1.00027).output)
    pairs = zip(peer("baseline.py", "retrieve", SAMPLES / "ag.csv")["fits"], ours, strict=True)
    gaps = [theirs["chi2"] - float(own["chi2"]) for theirs, own in pairs]
    if min(gaps) < -1e-3:
        sys.exit(f"the baseline fits ag.csv better, by a χ² of {-min(gaps)}")
    show(
        "ag.csv: wavelengths where the baseline finds our minimum", f"{sum(gap < 1e-3 for gap in gaps)} of {len(gaps)}"
    )


def retrieve(scratch: Path) -> None:
    check_fits()
    for estimator in ["pointwise", "evidence"]:
        ours = seconds("retrieve", SAMPLES / "ag.csv", "--estimator", estimator, repeats=9)
        in_turns(f"retrieve ag.csv, {estimator}: baseline / unmie", baseline, ours)
    against_release("retrieve ag.csv, pointwise", "retrieve", SAMPLES / "ag.csv", "--estimator", "pointwise")
    against_release("retrieve ring_down.csv", "retrieve", SAMPLES / "ring_down.csv", "--number-sd", "10%")
    for name in ["ag", "csi", "h2o"]:
        against_release(f"retrieve {name}.csv, evidence", "retrieve", SAMPLES / f"{name}.csv")

    def silver(times: int) -> Run:
        path = scratch / f"{times}.csv"
        wavelengths = ",".join(f"{low}:{high}:{times * count}" for low, high, count in WINDOWS) + "um"
        if not path.exists():
            unmie("simulate", "--material", "Ag", "--wavelengths", wavelengths, "--out", path)
        return unmie("retrieve", path)

    in_turns("evidence: 480 wavelengths / 48", lambda: silver(10).seconds, lambda: silver(1).seconds, 5)
    longest = silver(250)
    compare("evidence: 12,000 wavelengths / 1,200", longest.seconds, silver(25).seconds)
    show("evidence: memory for 12,000 wavelengths", f"{longest.megabytes:.0f} MB")

    with open(SAMPLES / "ring_down.csv") as source, open(scratch / "plain.csv", "w") as plain:
        print("wavelength_um,radius_um,cross_section_um2,sd_um2", file=plain)
        for wavelength, diameter, _, _, extinction, sd, number in (map(float, r) for r in [*csv.reader(source)][1:]):
            print(wavelength / 1e3, diameter / 2e3, extinction / number, sd / number, sep=",", file=plain)
    ours = seconds("retrieve", SAMPLES / "ring_down.csv", "--number-sd", "10%", repeats=3)
    in_turns(
        "ring_down.csv: baseline, plain spheres / unmie, full model", lambda: baseline(scratch / "plain.csv"), ours
    )


def jobs(scratch: Path) -> None:
    dark = seconds("retrieve", SAMPLES / "ring_down_dark.csv", "--number-sd", "10%", repeats=3)
    in_turns("The baseline for ag.csv / ring_down_dark.csv", baseline, dark, 1)
    timed = []
    for job in draw(200):
        (scratch / "job.csv").write_text(unmie("simulate", *job.simulate.split()).output)
        timed.append((unmie("retrieve", scratch / "job.csv", *job.retrieve.split()).seconds, job.kind))
    timed.sort()
    theirs = baseline()
    compare("The baseline for ag.csv / the median of 200 random jobs", theirs, timed[100][0])
    compare(f"The baseline for ag.csv / the slowest, of the kind {timed[-1][1]}", theirs, timed[-1][0])


def against_evolution(what: str, script: str, path: Path, *flags: str) -> None:
    ours = unmie("fit", path, *flags, repeats=5)
    starts: list[float] = []
    # Differential evolution may stop at a rival, so it starts again until it finds our minimum.
    for attempt in range(1, 9):
        theirs = peer(script, path, 2016 + attempt)
        starts.append(theirs["seconds"])
        shared = [row for row in table(ours.output) if row["parameter"] in theirs]
        worst = max(abs(theirs[row["parameter"]] - float(row["value"])) / float(row["sd"]) for row in shared)
        show(f"Start {attempt}: largest difference, in deviations", f"{worst:.2f}", f"{starts[-1]:.3g} s")
        if worst < 1:
            compare(f"fit {what}: differential evolution to our minimum / unmie", sum(starts), ours.seconds)
            break
    compare(f"fit {what}: its mean start / unmie", sum(starts) / len(starts), ours.seconds)


def fit(_: Path) -> None:
    flags = "--index cauchy --diameter 0.5:5um --gsd 1:1.1 --baseline constant --host 1.333 --value path=1cm"
    against_evolution("beads.csv", "fit_baseline.py", SAMPLES / "beads.csv", *flags.split())


def angles(scratch: Path) -> None:
    path, materials = scratch / "angles.csv", "--index 1.598 --host 1.335".split()
    beads = "--diameter 800nm --gsd 1.03 --wavelength 532nm --angle 20:160:57".split()
    rows = table(unmie("mie", *materials, *beads).output)
    rng, lines = random.Random(1), ["angle (deg),intensity,sd"]
    for row, mirrored in zip(rows, reversed(rows), strict=True):
        value = float(row["vertical_um2_per_sr"]) + 0.05 * float(mirrored["vertical_um2_per_sr"])
        lines.append(f"{row['angle_deg']},{value * rng.gauss(1, 0.02)},{0.02 * value}")
    path.write_text("\n".join(lines))
    flags = (
        "--value wavelength=532nm --polarisation vertical --diameter 0.05:2um --gsd 1:1.1 --reflection 0:0.1 "
        "--angle-offset=-1:1deg --assume ideal"
    )
    against_evolution("57 angles", "angles_baseline.py", path, *materials, *flags.split())


def campaign(scratch: Path) -> None:
    def station(hours: int) -> Run:
        folder = scratch / str(hours)
        if not folder.exists():
            unmie("simulate", "--material", "1.5+0.02i", "--station", "--hours", hours, "--out", folder, threads=2)
        files = [folder / "nephelometer.csv", folder / "photometer.csv", "--distribution", folder / "sizer.csv"]
        return unmie("retrieve", *files, "--angles", "7:170", "--noise", "5%", "--estimator", "pointwise")

    in_turns("A station: 6,000 records / 600", lambda: station(6000).seconds, lambda: station(600).seconds)
    show("Memory for 6,000 records", f"{station(6000).megabytes:.0f} MB")

    paris = OUTSIDE / "measured/paris"
    if not paris.exists():
        show("Paris: skipped", "", f"{paris} is absent")
        return
    files = [paris / "scattering.tsv", paris / "absorption.tsv", "--distribution", paris / "distribution.tsv"]
    flags = (
        "--bins dN/dlogDp --unit diameter=nm --unit wavelength=nm --unit scattering=Mm-1 --unit absorption=Mm-1 "
        "--scale absorption=0.56735 --angles 9:170 --noise 5% --host vacuum --estimator pointwise"
    )
    command = ["retrieve", *files, *flags.split()]
    in_turns(
        "Paris, 616 hours: tables, splines and SciPy / unmie",
        lambda: peer("field_baseline.py", paris, scratch / "theirs.csv")["seconds"],
        seconds(*command, repeats=3),
    )
    ours, theirs = unmie(*command), (scratch / "theirs.csv").read_text()
    pairs = zip(table(ours.output), table(theirs), strict=True)
    worst = max(abs(float(a[part]) - float(b[part])) for a, b in pairs for part in "nk")
    show("Paris: largest difference in n or k", f"{worst:.1e}", f"{ours.megabytes:.0f} MB")


def year(scratch: Path) -> None:
    paris = OUTSIDE / "measured/paris"
    light = ["--nephelometer", "tsi-3563", "--noise", "5%"]
    errors = "--number-sd 10% --size-sd 3% --calibration-sd scattering=5% --calibration-sd absorption=15%"

    def station(*more: object, has_coarse_bins: bool = False, times: int = 1) -> Run:
        folder = scratch / "year"
        channels = "--material 1.5+0.02i --station --wavelengths 370,470,520,590,660,880,950nm"
        if not folder.exists():
            unmie("simulate", *channels.split(), "--hours", 8760, *light, "--out", folder, threads=2)
        files = [folder / f"{name}.csv" for name in ["nephelometer", "photometer", "sizer"]]
        if has_coarse_bins:
            files[2] = with_coarse_bins(files[2])
        if times > 1:
            files = [repeated(path, times) for path in files]
        command = ["retrieve", *files[:2], "--distribution", files[2], *light, *errors.split(), *more]
        return unmie(*command, threads=1 if times == 1 else 2)

    def theirs() -> list[float]:
        return [peer("field_baseline.py", paris, scratch / "theirs.csv")["seconds"]] if paris.exists() else []

    for what, has_coarse_bins in [("A station's year", False), ("With bins up to 10 µm", True)]:
        # The machine's speed drifts during so long a job, so the peer is timed before and after it.
        before, found, after = theirs(), station(has_coarse_bins=has_coarse_bins), theirs()
        if before:
            compare(f"{what}, with its budget / the peer for Paris", found.seconds, statistics.mean(before + after))
        show("Its memory", f"{found.megabytes:.0f} MB", f"{found.seconds:.3g} s")
    show("Memory for ten years, with their page", f"{station('--out', scratch / 'page', times=10).megabytes:.0f} MB")


def repeated(table: Path, times: int) -> Path:
    """The same hourly records again and again, in later hours."""
    longer, clock = table.with_stem(f"{table.stem}_{times}"), datetime(2025, 6, 1)
    with open(longer, "w") as out:
        for turn in range(times):
            with open(table) as source:
                header = next(source)
                out.write(header if turn == 0 else "")
                for row in source:
                    out.write(f"{clock.isoformat()},{row.split(',', 1)[1]}")
                    clock += timedelta(hours=1)
    return longer


def with_coarse_bins(sizer: Path) -> Path:
    """The same distributions with a faint coarse mode, in as many bins as reach 10 µm."""
    coarse = sizer.with_name("coarse.csv")
    with open(sizer) as source, open(coarse, "w") as out:
        header = next(source).rstrip()
        before, last = (float(name.split()[1]) for name in header.split(",")[-2:])
        count = int(math.log(1e4 / last) / math.log(last / before))
        sizes = [last * (last / before) ** step for step in range(1, count + 1)]
        print(header, *(f"dN/dlogDp {size:.2f} nm" for size in sizes), sep=",", file=out)
        numbers = [f"{0.02 * math.exp(-2 * math.log(size / 1500) ** 2):.4g}" for size in sizes]
        for row in source:
            print(row.rstrip(), *numbers, sep=",", file=out)
    return coarse


def study(scratch: Path) -> None:
    def silver(sweeps: int, points: int = 1, radii: int = 3, threads: int = 1) -> Run:
        windows = [f"{{from_um={low},to_um={high},points={points * count}}}" for low, high, count in WINDOWS]
        sizes = [round(0.1 + 0.2 * i / (radii - 1), 6) for i in range(radii)]
        (scratch / "study.toml").write_text(f"radii_um = {sizes}\nwindows = [{','.join(windows)}]\n")
        flags = ["--sweeps", sweeps, "--search", "fast", "--estimators", "twomey", "--out", scratch / "study"]
        return unmie(scratch / "study.toml", *flags, threads=threads)

    def main_job(profile: str) -> Run:
        return unmie("studies/ag_5pct.toml", "--out", scratch / "main", threads=2, profile=profile)

    in_turns("One sweep of 1,000, tables reused: baseline / unmie", baseline, lambda: silver(1000).seconds / 1000)
    flags = ["--sweeps", 1000, "--search", "fast", "--estimators", "twomey", "--out", scratch / "study"]
    against_release("That study", scratch / "study.toml", *flags)
    in_turns("That study: one thread / two", lambda: silver(1000).seconds, lambda: silver(1000, threads=2).seconds, 5)
    many = silver(10_000)
    compare("10,000 sweeps / 1,000", many.seconds, silver(1000).seconds)
    show("Memory for 10,000 sweeps", f"{many.megabytes:.0f} MB")
    in_turns("100 sweeps: 480 wavelengths / 48", lambda: silver(100, points=10).seconds, lambda: silver(100).seconds)
    in_turns("100 sweeps: 30 radii / 3", lambda: silver(100, radii=30).seconds, lambda: silver(100).seconds)
    in_turns(
        "ag_5pct.toml: cargo run / --release", lambda: main_job("debug").seconds, lambda: main_job("release").seconds
    )
    show("ag_5pct.toml: memory", f"{main_job('debug').megabytes:.0f} MB")


def against_release(what: str, *arguments: object) -> None:
    """How much longer a job takes than in release 0.2, which `benches/run` builds from the history."""
    if not RELEASE.exists():
        show(f"{what}: skipped", "", f"{RELEASE} is absent")
        return
    command = [RELEASE, *arguments, "--threads", 1, "--format", "csv"]
    in_turns(f"{what}: now / release 0.2", seconds(*arguments), lambda: run(*command).seconds)


def sizes(scratch: Path) -> None:
    command = ["sizes", SAMPLES / "spectrum.csv", "--mix", "H2O", "CsI"]
    against_release("sizes, 48 wavelengths, unknown fraction", *command)
    against_release("sizes, 48 wavelengths, given fraction", *command, "--fraction", 0.333)

    rng, wavelengths = random.Random(1), [340, 380, 440, 500, 675, 870, 1020, 1640]
    for records in [1, RECORDS]:
        with open(scratch / f"{records}.csv", "w") as spectra:
            print("sample,wavelength_nm,extinction (Mm-1),sd (Mm-1)", file=spectra)
            for record in range(records):
                for nanometres in wavelengths:
                    value = 30 + 400 / (1 + (nanometres / 450) ** 2.2) + rng.gauss(0, 10)
                    print(f"r{record}", nanometres, value, 10, sep=",", file=spectra)
    one, many = (["sizes", scratch / f"{records}.csv", "--mix", "1.47+0.015i"] for records in [1, RECORDS])
    against_release("sizes, 8 wavelengths", *one)

    def further(program: Path) -> float:
        first, all_of_them = (run(program, *own, "--threads", 1, "--format", "csv").seconds for own in (one, many))
        return (all_of_them - first) / (RECORDS - 1)

    if RELEASE.exists():
        now = TARGET / "release/unmie"
        in_turns("sizes, each further record: release 0.2 / now", lambda: further(RELEASE), lambda: further(now))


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
    against_release("A million raw rows", "retrieve", scratch / "raw.csv", "--estimator", "pointwise")
    show("Memory for a million raw rows", f"{runs[1].megabytes:.0f} MB")


def main() -> None:
    # NumPy's idle threads spin, which on a busy machine makes a peer several times slower.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    every: list[Callable[[Path], None]] = [kernel, python, populations, retrieve, jobs, campaign, study, sizes, fit]
    every += [year, angles, shapes, slow, memory, reading]
    parts = {part.__name__: part for part in every}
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
