"""Retrieves the index of a long series on a Dask cluster, a block of records at a time.

    pip install ".[pandas]" "dask[distributed]"
    python examples/dask_series.py [SCHEDULER]

Without the address of a scheduler, it starts a cluster on this machine. Every worker needs unmie.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from dask.distributed import Client

import unmie

# The records of a block share their tables, so a block should hold a day or more.
RECORDS = 24


def retrieve(nephelometer: pd.DataFrame, photometer: pd.DataFrame, sizer: pd.DataFrame) -> pd.DataFrame:
    # Dask runs as many blocks as a worker has threads.
    found = unmie.retrieve([nephelometer, photometer], distribution=sizer, angles_deg=(7, 170), noise="5%", threads=1)
    return found.to_pandas()


def on_cluster(client: Client, tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Each table has a column `time`. Workers get the data themselves, and so need no common disk."""
    times = tables[0]["time"]
    blocks = (times[first : first + RECORDS] for first in range(0, len(times), RECORDS))
    futures = [client.submit(retrieve, *(own[own["time"].isin(block)] for own in tables)) for block in blocks]
    return pd.concat(client.gather(futures), ignore_index=True)


def station() -> list[pd.DataFrame]:
    """Three simulated days. Read your own files in its place."""
    with tempfile.TemporaryDirectory() as folder:
        unmie.simulate(1.5 + 0.02j, station=True, out=Path(folder) / "air")
        return [pd.read_csv(Path(folder) / f"air/{name}.csv") for name in ["nephelometer", "photometer", "sizer"]]


if __name__ == "__main__":
    with Client(sys.argv[1]) if sys.argv[1:] else Client(n_workers=2, dashboard_address=None) as cluster:
        on_cluster(cluster, station()).to_csv(sys.stdout, index=False)
