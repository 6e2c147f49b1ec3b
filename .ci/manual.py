"""Runs the commands of the README and of docs/, as a reader would.

    python .ci/manual.py PROGRAM

Each page has a folder of its own, which holds `tests` and `studies` as the checkout does. Every `unmie` command must
succeed and find a fit. An output that a page shows after a command must be its output, but for the digits. A text that
follows "Save … as `NAME`" becomes that file. Studies are cut to two sweeps, and `reproduce` only has its flags read.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OUTSIDE = Path(os.environ.get("UNMIE_OUTSIDE_DATA", ROOT.parent / "shared"))
BLOCK = re.compile(r"(.*?)```(\w+)\n(.*?)```", re.S)
SAVED = re.compile(r"Save [^`]* as\s`([^`]+)`[^`]*$")
# A command that needs data which the project does not redistribute.
NEEDS = re.compile(r"<!-- needs (\S+) -->")


def commands(block: str) -> Iterator[list[str]]:
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] != ["unmie"]:
            continue
        if words[1] == "reproduce":
            words.append("--help")
        elif words[1].endswith(".toml") and not words[1].endswith("run.toml"):
            place = words.index("--sweeps") if "--sweeps" in words else len(words)
            words[place : place + 2] = ["--sweeps", "2"]
        yield words[1:]


def wording(text: str) -> str:
    return " ".join(re.sub(r"\d[\d.]*", "0", text).split())


def faults(program: Path, page: str, folder: Path) -> Iterator[str]:
    for name in ["tests", "studies"]:
        (folder / name).symlink_to(ROOT / name)
    printed = None
    for before, language, block in BLOCK.findall(page):
        if saved := SAVED.search(before):
            (folder / saved[1]).write_text(block)
        elif language == "text" and printed is not None and not before.strip():
            shown = (part for line in block.splitlines() for part in line.split("…"))
            yield from (f"this is not printed: {part}" for part in shown if wording(part) not in wording(printed))
        elif language == "sh":
            if needs := NEEDS.search(before):
                if not (OUTSIDE / needs[1]).exists():
                    continue
                shutil.copytree(OUTSIDE / needs[1], folder, dirs_exist_ok=True)
            for words in commands(block):
                done = subprocess.run([program, *words], cwd=folder, capture_output=True, text=True, check=False)
                printed = done.stderr + done.stdout
                if done.returncode or ("poor-fit" in done.stdout and "--help" not in words):
                    yield f"unmie {shlex.join(words)}\n{printed}"


def checked(program: Path, page: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        return list(faults(program, page, Path(folder)))


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    planted = "```sh\nunmie read absent.csv\nunmie materials\n```\n\n```text\nunobtainium\n```"
    if len(checked(program, planted)) != 2:
        sys.exit("the check of the manual misses a planted fault")
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    found = [f"{page.name}: {fault}" for page in pages for fault in checked(program, page.read_text(encoding="utf-8"))]
    if found:
        sys.exit("\n".join(found))
    print(f"The commands of {len(pages)} pages work.")


if __name__ == "__main__":
    main()
