"""What release 0.2 promised. Its signatures were listed by that release, and must stay as they are."""

import inspect
import json

import pytest
from conftest import ROOT

import unmie

RELEASED = json.loads((ROOT / "tests/fixtures/release-0.2/python.json").read_text())


def test_every_name_is_still_there():
    for owner, names in RELEASED["names"].items():
        assert set(names) <= set(dir(getattr(unmie, owner, unmie))), owner


@pytest.mark.parametrize("function", RELEASED["arguments"])
def test_every_argument_is_still_taken(function):
    now, (positional, named) = inspect.signature(getattr(unmie, function)).parameters, RELEASED["arguments"][function]
    assert list(now)[: len(positional)] == positional and set(named) <= set(now)


@pytest.mark.filterwarnings("ignore::unmie.UnmieWarning")
def test_released_defaults_and_flag_texts_may_be_spelt_out():
    defaults = {"estimator": "evidence", "search": "fast", "number_sd": 0, "size_sd": 0, "interpolate": False}
    texts = {"n_range": "1:3", "window_breaks_um": [], "mean_free_path_um": "67.3nm", "use": "extinction", "gsd": None}
    assert unmie.retrieve(data="samples/ring_down.csv", **defaults, **texts).n[0] == pytest.approx(1.53, abs=0.05)

    defaults = {"host": "air", "noise": 0.05, "floor_um2": 0, "station": False, "hours": 72, "size_factor": 1}
    assert (
        len(unmie.simulate(material="Ag", wavelengths_um="600:800:3nm", number_factor=1, force=False, **defaults)) == 9
    )
    assert len(unmie.design(1.5 + 0.1j, wavelengths_um=0.5, radii_um="0.1,0.2um", top=1, samples=300)) >= 2

    sizes = unmie.sizes(data="samples/spectrum.csv", mix=("H2O", "CsI"), fraction="33%", rule="lorentz-lorenz")
    assert set(sizes.tables) >= {"distribution", "totals", "fit"}
    model = ROOT / "tests/fixtures/release-0.2/model.toml"
    found = unmie.fit(
        "samples/beads.csv", model=model, diameter_um="2:2.2um", value={"path": "1cm"}, shared_index=False
    )
    assert found.get("diameter_um").value == pytest.approx(2.0695, abs=1e-4)
    assert list(found.tables)[:4] == ["parameters", "rivals", "fit", "correlations"]
