import inspect
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, ROOT

import unmie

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
    "mie --index 1.5 --diameter 200nm --wavelength 500,600nm --classifier aac": lambda: unmie.mie(
        1.5, diameter_um=0.2, wavelength_um=[0.5, 0.6], classifier="aac"
    ),
    "retrieve samples/ring_down.csv --assume typical --channel-sd extinction=1%": lambda: unmie.retrieve(
        "samples/ring_down.csv", assume="typical", channel_sd={"extinction": 0.01}
    ),
    "mie --index 1.59 --diameter 350nm --wavelength 532nm --host water --angle 30,90,150": lambda: unmie.mie(
        1.59, diameter_um=0.35, wavelength_um=0.532, host="water", angle_deg=[30, 90, 150]
    ),
    f"mie --index 1.5 {SIZER} --wavelength 550nm --kappa 0.3 --rh 40,85 --nephelometer tsi-3563": lambda: unmie.mie(
        1.5,
        distribution="station/sizer.csv",
        **BINS,
        wavelength_um=0.55,
        kappa=0.3,
        rh_pct=[40, 85],
        nephelometer="tsi-3563",
    ),
    "fit instruments/goniometer.csv --model polystyrene-angles --value wavelength=532nm --diameter 0.5:1um": lambda: (
        unmie.fit(
            "instruments/goniometer.csv",
            model="polystyrene-angles",
            value={"wavelength": "532nm"},
            diameter_um=(0.5, 1),
        )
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
    program("retrieve samples/coated.csv --core 1.95+0.79i --assume ideal --out theirs")
    unmie.retrieve("samples/coated.csv", core=1.95 + 0.79j, assume="ideal").save("ours")
    for file in Path("theirs").iterdir():
        assert file.name == "run.toml" or file.read_bytes() == Path("ours", file.name).read_bytes(), file
    # A budget names settings, and so differs in that alone.
    budget = unmie.retrieve("samples/coated.csv", core=1.95 + 0.79j).tables["budget"]
    assert 'number_sd="10%"' in budget["setting"]


def test_a_saved_result_runs_again_with_the_tables_that_were_in_memory(program):
    host = unmie.Material({"wavelength_um": [0.3, 0.9], "n": [1.34, 1.33], "k": [0, 0]})
    data = pd.read_csv("samples/beads.csv")
    result = unmie.fit(
        data, **BEADS | {"host": host}, value={"path": "1cm"}, set={"cauchy_a": unmie.Normal(1.56, 0.01)}
    )
    pickle.loads(pickle.dumps(result)).save("kept")
    assert program("kept/run.toml")["value"].tolist() == pytest.approx(result["value"].tolist(), rel=1e-12)


@pytest.mark.parametrize("command", ["retrieve", "sizes", "fit", "design", "simulate", "read"])
def test_every_flag_is_an_argument(command):
    text = subprocess.run([PROGRAM, command, "-h"], capture_output=True, text=True, check=True).stdout
    of_the_program = {"--format", "--out", "--threads", "--resume", "--shard"}
    flags = set(re.findall(r"^ +(--[a-z0-9-]+)", text, re.M)) - of_the_program
    arguments = set(inspect.signature(getattr(unmie, command)).parameters)
    bare = {"--" + re.sub(r"_(um|deg|s|per_cm3|g_per_cm3)$", "", name).replace("_", "-") for name in arguments}
    assert len(flags) > 5 and flags <= bare
    hints = getattr(unmie._settings, command.title() + "Settings").__optional_keys__
    assert hints == arguments - {"data", "values", "sd", "material", "mix" if command == "sizes" else ""}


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
        (lambda: unmie.fit("samples/spectrum.csv", index="cauchy"), 'diameter_um="0.5:5um"'),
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


def test_advice_is_worded_as_arguments():
    with pytest.raises(ValueError, match=re.escape('value={"path": "VALUE"}')):
        unmie.fit("samples/beads.csv", **BEADS)
    with pytest.raises(TypeError, match="nosie"):
        unmie.retrieve("samples/ag.csv", nosie=0.1)


def test_advice_has_values_switches_and_units():
    absorbance = {"wavelength_um": np.linspace(0.4, 0.9, 9), "absorbance": np.linspace(0.5, 0.1, 9), "sd": 0.01}
    advice = unmie.fit(absorbance, index=1.5, diameter_um=(0.1, 1), value={"path": "1cm"}).warnings
    assert 'with host="water", or host="air"' in " ".join(advice)
    assert 'value={"path": "1cm"}' in " ".join((result := unmie.read(absorbance)).notes + result.warnings)
    with pytest.raises(ValueError, match="interpolate=True needs distribution="):
        unmie.retrieve("samples/ag.csv", interpolate=True)
    with pytest.raises(ValueError, match="give radius_range_um= or diameter_range_um=,"):
        unmie.design("Ag", radius_range_um=(0.1, 1), diameter_range_um=(0.1, 1))


def test_what_is_masked_is_missing():
    table = {"wavelength_um": [0.4, 0.5, 0.6], "radius_um": 0.1, "qext": np.ma.masked_less([1.0, -999, 3], 0)}
    assert unmie.read(table).wavelength_um.tolist() == [0.4, 0.6]
    assert len(unmie.read(table | {"qext": np.ma.masked_less([1, -999, 3], 0)})) == 2
    spheres = unmie.mie(1.5 + 0.1j, radius_um=np.ma.masked_less([0.2, -999], 0), wavelength_um=0.6, host=1)
    assert spheres.qext[0] == pytest.approx(2.054, abs=1e-3) and np.isnan(spheres.qext[1])


def test_results_and_materials_can_be_pickled():
    result = unmie.retrieve("samples/coated.csv", core=1.95 + 0.79j)
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.to_pandas(), result.to_pandas())
    assert type(copy) is type(result) and str(copy) == str(result) and copy.plot().axes
    assert copy.save("copy").read_bytes() == result.save("original").read_bytes()

    Path("own.csv").write_text("wavelength_um,n,k\n0.4,1.5,0\n0.6,1.7,0.2\n")
    table = {"wavelength_um": [0.4, 0.6], "n": [1.5, 1.7], "k": [0, 0.2]}
    pickles = [pickle.dumps(unmie.Material(source)) for source in ["own.csv", table, 1.7 + 0.2j]]
    Path("own.csv").unlink()
    assert [pickle.loads(own).index(0.6) for own in pickles] == pytest.approx([1.7 + 0.2j] * 3)
    assert pickle.loads(pickle.dumps(unmie.Material("Ag"))).name == "Ag"


def test_an_index_of_periods_or_dates_gives_the_times():
    days = pd.period_range("2020-03-01", periods=2, freq="D")
    for index in [days, [day.start_time.date() for day in days]]:
        sizer = pd.DataFrame([[1.0, 2, 1], [2, 3, 1]], index=index, columns=[100, 200, 400])
        times = unmie.read(distribution=sizer, **BINS).to_pandas()["time"].unique()
        assert list(times) == list(days.start_time)


def test_series_are_paired_by_their_labels():
    wavelengths = pd.Series([0.4, 0.5], index=["a", "b"])
    table = {"wavelength_um": wavelengths, "radius_um": 0.1, "extinction_um2": pd.Series([2.0, 1], index=["b", "a"])}
    assert unmie.read(table).cross_section_um2.tolist() == [1, 2]
    with pytest.raises(ValueError, match="different labels"):
        unmie.read(table | {"radius_um": [0.1, 0.2]})


def test_a_float32_is_the_number_that_it_prints_as():
    table = {"wavelength_um": np.float32([0.55, 0.6]), "radius_um": 0.1, "qext": [1.0, 2.0]}
    assert unmie.read(table).wavelength_um.tolist() == [0.55, 0.6]


def test_a_population_takes_an_index_and_a_host_for_each_wavelength():
    mode = {"diameter_um": 0.2, "gsd": 1.5}
    both = unmie.mie([1.5, 1.6 + 0.1j], wavelength_um=[0.4, 0.5], host=np.array([1, 1.33]), **mode)
    second = unmie.mie(1.6 + 0.1j, wavelength_um=0.5, host=1.33, **mode)
    assert both.n.tolist() == [1.5, 1.6] and both.extinction_per_Mm[1] == second.extinction_per_Mm[0]
    with pytest.raises(ValueError, match="each of 2 wavelengths"):
        unmie.mie([1.5, 1.6, 1.7], wavelength_um=[0.4, 0.5], **mode)


def test_fit_takes_wavelengths_and_values():
    wavelengths = np.linspace(0.4, 0.9, 40)
    per_Mm = unmie.mie(1.59, diameter_um=0.8, number_per_cm3=2e8, wavelength_um=wavelengths).extinction_per_Mm
    absorbance = per_Mm * 1e-8 / np.log(10)
    for found in [
        unmie.fit(wavelengths, per_Mm, 0.01 * per_Mm, index=1.59, diameter_um=(0.5, 2)),
        unmie.fit(wavelengths, absorbance, noise=0.01, index=1.59, diameter_um=(0.5, 2), value={"path": "1cm"}),
    ]:
        assert [found.get(name).value for name in ("diameter_um", "number_per_cm3")] == pytest.approx([0.8, 2e8], 1e-3)


def test_saving_onto_a_file_is_an_os_error():
    Path("taken").write_text("mine")
    with pytest.raises(OSError, match="taken"):
        unmie.read("samples/ring_down.csv").save("taken")
    assert Path("taken").read_text() == "mine"


def test_the_examples_of_the_manual_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.S)
    names = {}
    for block in blocks:
        exec(block, names)
    assert names["result"].status[0] == "ok" and Path("index/report.html").exists()
