"""The tests run against the installed package. `UNMIE_PROGRAM` names the program that they compare it with."""

import io
import os
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("UNMIE_PROGRAM", ROOT / "target/debug/unmie")).resolve()


@pytest.fixture(autouse=True)
def in_a_folder_with_the_fixtures(tmp_path, monkeypatch):
    for name in ["samples", "station", "known-answers", "instruments"]:
        (tmp_path / name).symlink_to(ROOT / "tests/fixtures" / name)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program():
    def run(words):
        done = subprocess.run([PROGRAM, *words.split(), "--format", "csv"], capture_output=True, text=True, check=True)
        return pd.read_csv(io.StringIO(done.stdout))

    return run
