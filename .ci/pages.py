"""Opens each kind of page in Chromium, at the width of a desktop and of a phone.

    python .ci/pages.py PROGRAM [FOLDER]

A page must load without errors, open with its answer and then a figure, and fit its width. A table's status must be in
view, text must stay inside its figure, and a user's text must stay text. With a FOLDER, the pages and a picture of each
are kept there.
"""

import html
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests/fixtures/samples"
WIDTHS = [1280, 375]
MARKUP = "<img src=x onerror=alert(1)>&amp;"
STUDIES = ["truncation", "convergence", "optimisers", "greedy", "completeness", "trust", "aerosols", "beads", "station"]
STUDIES += ["problems"]

INSPECTION = """
function faults(page, width, wanted) {
  const found = [], all = selector => [...page.querySelectorAll(selector)];
  if (!page.querySelector("footer")) return ["it did not load"];
  if (page.documentElement.scrollWidth > width) found.push("it is wider than the screen");
  if (all("img, script, link, iframe").length) found.push("it has an element that loads or runs something");
  if (!page.body.textContent.includes(wanted)) found.push("a user's text is missing or changed");
  const first = all("h1 + p")[0]?.textContent ?? "";
  if (!first.endsWith(".") || /NaN|–/.test(first)) found.push(`it does not open with an answer: ${first}`);
  if (all("figure, table")[0]?.tagName !== "FIGURE") found.push("no figure comes before its tables");
  const isInView = part => part?.getClientRects().length && part.getBoundingClientRect().right <= width;
  for (const head of all("th").filter(cell => cell.textContent === "status" && !isInView(cell)))
    for (const row of [...head.closest("table").rows].slice(1).filter(row => row.getClientRects().length)) {
      const reminder = row.querySelector("small");
      if (!isInView(reminder) || reminder.textContent !== row.cells[head.cellIndex].textContent)
        found.push("a row's status is out of view");
    }
  for (const drawing of all("svg").filter(svg => svg.getClientRects().length)) {
    const frame = drawing.getBoundingClientRect();
    for (const text of drawing.querySelectorAll("text")) {
      const box = text.getBoundingClientRect(), words = text.textContent.trim();
      if (words && (box.left < frame.left - 2 || box.right > frame.right + 2)) found.push(`clipped: ${words}`);
      if (words && Math.max(box.height, box.width) < 9) found.push(`too small to read: ${words}`);
    }
  }
  return [...new Set(found)].slice(0, 5);
}
onload = () => {
  const each = [...document.querySelectorAll("iframe")].flatMap(frame =>
    faults(frame.contentDocument, +frame.width, frame.title).map(fault => `${frame.name}: ${fault}`));
  document.body.textContent = "RESULT" + JSON.stringify(each) + "END";
};
"""


def make_pages(program: Path, folder: Path) -> dict[str, str]:
    """Each page's folder, with the user's text that it must show."""

    def run(words: str, *more: object) -> None:
        command = [str(program), *words.split(), *map(str, more)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"unmie {words}: {done.stderr}")

    def twice(name: str) -> str:
        header, *rows = (SAMPLES / name).read_text().splitlines()
        lines = [f"{header},sample", *(f"{row},{sample}" for sample in [MARKUP, "plain"] for row in rows)]
        (folder / name).write_text("\n".join(lines))
        return name

    named = f"{MARKUP}.csv"
    shutil.copy(SAMPLES / "ring_down.csv", folder / named)
    (folder / "study.toml").write_text(f"title = '{MARKUP}'\nsweeps = 4\n")
    beads = "--index cauchy --diameter 1.5:3um --gsd 1:1.1 --baseline constant --host 1.333 --value path=1cm"
    run("retrieve --number-sd 10% --out retrieve", named)
    run("retrieve --out spectrum", SAMPLES / "ag.csv")
    run("retrieve --out samples", twice("h2o.csv"))
    run("simulate --material 1.5+0.02i --station --hours 30 --out air --force")
    files = "air/nephelometer.csv air/photometer.csv --distribution air/sizer.csv"
    run(f"retrieve {files} --angles 7:170 --noise 5% --out campaign")
    run("sizes --mix H2O CsI --fraction 0.33 --out sizes", SAMPLES / "spectrum.csv")
    run("sizes --mix H2O CsI --fraction 0.33 --out series", twice("spectrum.csv"))
    run(f"fit {beads} --out fit", SAMPLES / "beads.csv")
    run(f"fit {beads} --shared-index --out fits", twice("beads.csv"))
    light = "--value wavelength=532nm --polarisation vertical --index 1.598 --host 1.335 --reflection 0.05"
    run(
        f"fit {light} --diameter 0.1:1.5um --gsd 1:1.1 --out angles", ROOT / "tests/fixtures/instruments/goniometer.csv"
    )
    run("fit --model gold --value path=1cm --out gold", SAMPLES / "gold_60nm.csv")
    run("design --material Ag --diameter-range 100:600nm --top 2 --target 0.5% --out design")
    run("study.toml --out study")
    run("reproduce --sweeps 1 --out claims")
    for study in STUDIES:
        run(f"--sweeps 2 --out {study}", ROOT / f"studies/{study}.toml")
    plain = [
        "spectrum",
        "campaign",
        "sizes",
        "fit",
        "angles",
        "gold",
        "design",
        "claims",
        "claims/mixtures",
        "claims/radii",
        *STUDIES,
    ]
    return dict.fromkeys(["retrieve", "samples", "series", "fits", "study"], MARKUP) | dict.fromkeys(plain, "")


def browse(page: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), "chromium")
    common = ["--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars", "--allow-file-access-from-files"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [browser, *common, f"--user-data-dir={profile}", "--enable-logging=stderr", *flags, page.as_uri()]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, check=True)


def frames(pages: dict[str, str], widths: list[int], height: int) -> str:
    return "<!doctype html><meta charset=utf-8><body style='margin:0;white-space:nowrap'>" + "".join(
        f'<iframe name="{name} at {width}" src="{name}/report.html" width={width} height={height} '
        f'title="{html.escape(wanted)}"></iframe>'
        for name, wanted in pages.items()
        for width in widths
    )


def faults(folder: Path, pages: dict[str, str]) -> list[str]:
    (folder / "frames.html").write_text(f"{frames(pages, WIDTHS, 800)}<script>{INSPECTION}</script>", encoding="utf-8")
    seen = browse(folder / "frames.html", "--dump-dom")
    result = re.search(r"<body[^>]*>RESULT(.*)END", seen.stdout, re.S)
    errors = [line for line in seen.stderr.splitlines() if ":CONSOLE" in line]
    return errors + (json.loads(html.unescape(result[1])) if result else ["the inspection did not run"])


def check_the_check(folder: Path) -> None:
    (folder / "bad").mkdir(exist_ok=True)
    (folder / "bad/report.html").write_text("<!doctype html><h1>a</h1><p style='width:2000px'><img></p><footer>")
    if len(faults(folder, {"bad": MARKUP})) < 5 * len(WIDTHS):
        sys.exit("the check of pages misses a planted fault")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2] if len(sys.argv) > 2 else scratch).resolve()
        folder.mkdir(exist_ok=True)
        check_the_check(folder)
        pages = make_pages(Path(sys.argv[1]).resolve(), folder)
        for name in pages if len(sys.argv) > 2 else []:
            (folder / "one.html").write_text(frames({name: ""}, WIDTHS, 2000))
            browse(folder / "one.html", f"--screenshot={folder / name}.png", f"--window-size={sum(WIDTHS) + 10},2000")
        if found := faults(folder, pages):
            sys.exit("\n".join(found))
        print(f"{len(pages)} pages are sound at {WIDTHS} pixels.")


if __name__ == "__main__":
    main()
