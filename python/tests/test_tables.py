import numpy as np
import pandas
import pytest
import xarray

import unmie

pytestmark = pytest.mark.filterwarnings("ignore::unmie.UnmieWarning")
SPECTRA = [[0.5, 0.4, 0.3], [1.0, 0.8, 0.6]]
HEADERS = [f"absorbance {at} nm" for at in (400, 500, 600)]


def test_a_dataset_gives_a_record_for_each_time():
    times = pandas.to_datetime(["2024-05-14 10:00", "2024-05-14 11:00"])
    data = xarray.Dataset(
        {"scattering": (("time", "wavelength"), 1e-5 * np.array(SPECTRA), {"units": "m-1"})},
        {"time": times, "wavelength": ("wavelength", [400, 500, 600], {"units": "nm"})},
    )
    for given in (data, data["scattering"]):
        frame = unmie.read(given).to_pandas()
        assert np.allclose(frame["value_per_Mm"], 10 * np.ravel(SPECTRA))
        assert list(frame["time"].unique()) == list(times)
    with pytest.raises(ValueError, match="no single table"):
        unmie.read(data.assign(counts=(("time", "diameter"), np.ones((2, 4)))))


def test_an_index_without_a_name_keeps_its_rows_apart():
    wells = unmie.read(pandas.DataFrame(SPECTRA, ["A1", "A2"], HEADERS)).to_pandas()
    assert list(wells["sample"].unique()) == ["A1", "A2"]
    elapsed = pandas.to_timedelta([0, 90], "s")
    assert list(unmie.read(pandas.DataFrame(SPECTRA, elapsed, HEADERS)).to_pandas()["time"].unique()) == list(elapsed)
    with pytest.raises(ValueError, match=r"no repeats.*repeats"):
        unmie.read(pandas.DataFrame(SPECTRA, columns=HEADERS))
