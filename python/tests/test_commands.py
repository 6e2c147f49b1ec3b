import inspect
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, ROOT

import unmie
from unmie._messages import reworded

pytestmark = pytest.mark.filterwarnings("ignore::unmie.UnmieWarning")
BEADS = {"index": "cauchy", "diameter_um": (1.5, 3), "gsd": (1, 1.1), "baseline": "constant", "host": 1.333}
BINS = {"bins": "dN/dlogDp", "unit": {"diameter": "nm"}}
SIZER = "--distribution station/sizer.csv --bins dN/dlogDp --unit diameter=nm"
STATION = ["station/nephelometer.csv", "station/photometer.csv"]
CALLS = {
    "retrieve samples/ag.csv": lambda: unmie.retrieve("samples/ag.csv"),
    "retrieve samples/ring_down.csv --number-sd 10% --n-range 1:3 --host 1.00027 --estimator pointwise": lambda: (
        unmie.retrieve(
            Path("samples/ring_down.csv"), number_sd=0.1, n_range=(1, 3), host=1.00027, estimator="pointwise"
        )
    ),
    f"retrieve {' '.join(STATION)} {SIZER} --angles 7:170 --noise 5% --average 2h": lambda: unmie.retrieve(
        STATION, distribution="station/sizer.csv", **BINS, angles_deg=(7, 170), noise="5%", average_s=7200
    ),
    "sizes samples/spectrum.csv --mix H2O CsI --fraction 0.33 --index-sd 0.01+0.001i": lambda: unmie.sizes(
        "samples/spectrum.csv", ["H2O", unmie.Material("CsI")], fraction=0.33, index_sd=0.01 + 0.001j
    ),
    "fit samples/beads.csv --index cauchy --diameter 1.5:3um --gsd 1:1.1 --baseline constant --host 1.333 "
    "--value path=1cm --set cauchy_a=1.56+-0.01 --density 1.05": lambda: unmie.fit(
        "samples/beads.csv",
        **BEADS,
        value={"path": "1cm"},
        set={"cauchy_a": unmie.Normal(1.56, 0.01)},
        density_g_per_cm3=1.05,
    ),
    "design --material 1.5+0.1i --wavelengths 405,532nm --diameter-range 100:600nm --target 0.1%": lambda: unmie.design(
        1.5 + 0.1j, wavelengths_um=[0.405, 0.532], diameter_range_um=(0.1, 0.6), target=0.001
    ),
    "simulate --material Ag": lambda: unmie.simulate("Ag"),
    "simulate --material 1.5 --diameters 200,300nm --gsd 1.1 --use scattering --seed 5 --samples 1": lambda: (
        unmie.simulate(1.5, diameters_um=np.array([0.2, 0.3]), gsd=1.1, use="scattering", seed=5, samples=1)
    ),
    "read samples/ring_down.csv": lambda: unmie.read("samples/ring_down.csv"),
    f"read {SIZER}": lambda: unmie.read(distribution="station/sizer.csv", **BINS),
    "mie --index Au --diameter 40nm --wavelength 500,600nm --host H2O --angles 7:170": lambda: unmie.mie(
        "Au", diameter_um=0.04, wavelength_um=[0.5, 0.6], host="H2O", angles_deg=(7, 170)
    ),
    "mie --index 1.5+0.1i --radius 2um --wavelength 500,600nm": lambda: unmie.mie(
        1.5 + 0.1j, radius_um=2, wavelength_um=[0.5, 0.6]
    ),
    "mie --index 1.5 --diameter 150nm --gsd 1.6 --number 1000 --wavelength 450,550nm": lambda: unmie.mie(
        1.5, diameter_um=0.15, gsd=1.6, number_per_cm3=1000, wavelength_um=[0.45, 0.55]
    ),
    f"mie --index 1.5 {SIZER} --wavelength 550nm": lambda: unmie.mie(
        1.5, distribution=pd.read_csv("station/sizer.csv"), **BINS, wavelength_um=0.55
    ),
}


@pytest.mark.parametrize("words", CALLS)
def test_each_function_gives_the_programs_numbers_a_plot_and_a_page(words, program):
    result, expected = CALLS[words](), program(words)
    found = result.to_pandas()
    assert len(found) == len(expected)
    for name, column in expected.items():
        if name == "time":
            assert (found[name] == pd.to_datetime(column)).all()
        elif column.dtype.kind in "fi" and found[name].dtype.kind in "fi":
            np.testing.assert_allclose(
                found[name], column, rtol=1e-10 if words.startswith("mie") else 1e-15, err_msg=name
            )
        else:
            assert found[name].tolist() == column.astype(object).fillna("").tolist()
    assert len(repr(result)) < 130
    axes = result.plot().axes[0]
    assert axes.get_xlabel() and axes.lines
    assert "<svg" in result.save("page").read_text(encoding="utf-8")


def test_save_writes_the_page_of_the_program(program):
    program("retrieve samples/coated.csv --core 1.95+0.79i --out theirs")
    unmie.retrieve("samples/coated.csv", core=1.95 + 0.79j).save("ours")
    for file in Path("theirs").iterdir():
        assert file.name == "run.toml" or file.read_bytes() == Path("ours", file.name).read_bytes(), file


@pytest.mark.parametrize("command", ["retrieve", "sizes", "fit", "design", "simulate", "read"])
def test_every_flag_is_an_argument(command):
    text = subprocess.run([PROGRAM, command, "-h"], capture_output=True, text=True, check=True).stdout
    flags = set(re.findall(r"^ +(--[a-z0-9-]+)", text, re.M)) - {"--format", "--out", "--threads"}
    names = {reworded(flag).split("=")[0] for flag in flags}
    assert len(names) > 5 and names <= set(inspect.signature(getattr(unmie, command)).parameters)


def test_tables_in_memory_are_read_as_their_file_is():
    frame = pd.read_csv("samples/ring_down.csv")
    expected = unmie.read("samples/ring_down.csv").to_pandas()
    for table in [frame, frame.set_index(frame.columns[1]), frame.iloc[::-1], frame.to_dict("list")]:
        pd.testing.assert_frame_equal(unmie.read(table).to_pandas(), expected)

    gap = frame.astype("Float64")
    gap.iloc[0, 4] = pd.NA
    assert len(unmie.read(gap)) == len(frame) - 1
    sizer = pd.read_csv("station/sizer.csv", index_col=0, parse_dates=True).rename_axis(None)
    assert (
        unmie.read(distribution=sizer, **BINS).time == unmie.read(distribution="station/sizer.csv", **BINS).time
    ).all()


def test_a_result_serves_as_data_and_as_a_material():
    found = unmie.retrieve(unmie.simulate(1.6 + 0.05j, wavelengths_um=[0.5, 0.6]))
    np.testing.assert_allclose(found.index, 1.6 + 0.05j, atol=0.005)
    assert unmie.Material(found).index(0.55) == pytest.approx(found.index.mean())
    assert unmie.mie(found, radius_um=0.1, wavelength_um=0.5, gsd=1.1).n[0] == found.n[0]


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: unmie.retrieve("absent.csv"), "cannot read absent.csv"),
        (lambda: unmie.retrieve(None), "give a path"),
        (lambda: unmie.retrieve([]), "give a path"),
        (lambda: unmie.retrieve(np.ones((3, 3))), "data: give a path"),
        (lambda: unmie.retrieve({"qext": [1, 2], "radius_um": [1, 2, 3]}), "equal length"),
        (lambda: unmie.retrieve({"qext": [1, 2], "radius_um": [1, 2], "wavelength": 5}), r'^data.*unit=\{"wave'),
        (lambda: unmie.retrieve("samples/ag.csv", estimator="best"), "`evidence`"),
        (lambda: unmie.retrieve("samples/ag.csv", host=1.3 - 0.1j), r"n \+ ik"),
        (lambda: unmie.retrieve("samples/ag.csv", prior=1.5), "prior_sd"),
        (lambda: unmie.retrieve("samples/ag.csv", noise=float("nan")), "noise"),
        (lambda: unmie.retrieve("samples/ag.csv", threads=0), "threads"),
        (lambda: unmie.sizes("samples/spectrum.csv", []), "mix"),
        (lambda: unmie.fit("samples/beads.csv", index="cauchy"), 'diameter_um="0.5:5um"'),
        (lambda: unmie.design("Ag", count=-1), "count"),
        (lambda: unmie.Material("Agg"), "Ag"),
        (lambda: unmie.Material("H2O").index(1e-3), "is known from"),
    ],
)
def test_bad_input_raises_a_value_error_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        call()
    assert "--" not in str(raised.value)


def test_warnings_name_arguments_and_point_at_the_caller():
    plain = pd.read_csv("samples/ring_down.csv").drop(columns=["gsd", "doubly_charged_fraction"])
    with pytest.warns(unmie.UnmieWarning, match="number_sd=") as caught:
        result = unmie.retrieve(plain)
    assert result.status[0] == "poor-fit" and caught[0].filename == __file__ and "--" not in " ".join(result.warnings)


def test_advice_is_reworded_with_its_values():
    assert reworded("with --host H2O, or --host air.") == 'with host="H2O", or host="air".'
    assert reworded("add --value path=1cm; or --interpolate") == 'add value={"path": "1cm"}; or interpolate=True'
    assert reworded("narrow --n-range and --radius-range") == "narrow n_range= and radius_range_um="


def test_the_examples_of_the_manual_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.S)
    names = {}
    for block in blocks:
        exec(block, names)
    assert names["result"].status[0] == "ok" and Path("index/report.html").exists()
