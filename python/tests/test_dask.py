import io
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/dask_series.py"


@pytest.mark.filterwarnings("ignore::unmie.UnmieWarning")
def test_a_local_cluster_gives_the_numbers_of_one_call():
    done = subprocess.run([sys.executable, EXAMPLE], capture_output=True, text=True, check=True, timeout=600)
    spread = pd.read_csv(io.StringIO(done.stdout), float_precision="round_trip")
    example = runpy.run_path(str(EXAMPLE))
    whole = example["retrieve"](*example["station"]())
    assert len(spread) == 72 * 3
    columns = ["wavelength_um", "n", "k", "n_sd", "k_sd"]
    pd.testing.assert_frame_equal(spread[columns], whole[columns], check_exact=True)
