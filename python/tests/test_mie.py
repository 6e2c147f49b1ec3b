import numpy as np
import pandas as pd
import pytest

import unmie


def test_arrays_give_the_answers_of_sixty_digits():
    known = pd.read_csv("known-answers/spheres.csv", comment="#")
    host = known.host_n + 1j * known.host_k
    found = unmie.mie(known.n + 1j * known.k, radius_um=known.radius_um, wavelength_um=known.wavelength_um, host=host)
    assert len(known) > 10
    np.testing.assert_allclose(found.qext, known.qext, rtol=1e-9, atol=1e-25)
    np.testing.assert_allclose(found.qext_far_field, known.qext_far_field, rtol=1e-9, atol=1e-14)


def test_every_argument_broadcasts():
    index, radius, wavelength = np.array([1.3, 2 + 1j]), np.geomspace(0.01, 3, 900), np.array([0.4, 0.5, 0.6])
    found = unmie.mie(index[:, None, None], radius_um=radius[:, None], wavelength_um=wavelength, host=1.2)
    alone = unmie.mie(index[1], diameter_um=2 * radius[700], wavelength_um=0.6, host=1.2)
    assert found.qback.shape == (2, 900, 3) and isinstance(alone.qext, float)
    assert found.qback[1, 700, 2] == pytest.approx(alone.qback, rel=1e-10)
    assert unmie.mie([], radius_um=1, wavelength_um=1).qext.shape == (0,)


def test_a_core_that_fills_the_sphere_is_the_sphere():
    coated = unmie.mie(1.3, radius_um=0.2, wavelength_um=0.5, core=2 + 1j, core_radius_um=[0, 0.2])
    np.testing.assert_allclose(coated.qext, unmie.mie([1.3, 2 + 1j], radius_um=0.2, wavelength_um=0.5).qext, rtol=1e-10)


@pytest.mark.parametrize(
    "changed, cause",
    [
        ({"index": 1.5 - 0.1j}, r"n \+ ik"),
        ({"index": np.r_[np.ones(50_000), np.nan]}, "finite"),
        ({"radius_um": -1}, "radius"),
        ({"radius_um": 1j}, "radius_um"),
        ({"radius_um": 1e9}, "check the units"),
        ({"radius_um": [1, 2], "wavelength_um": [1, 2, 3]}, "broadcast"),
        ({"diameter_um": 1}, "one of"),
        ({"core": 2}, "core_radius_um"),
    ],
)
def test_bad_spheres_raise_a_value_error(changed, cause):
    with pytest.raises(ValueError, match=cause):
        unmie.mie(**{"index": 1.5, "radius_um": 0.2, "wavelength_um": 0.5} | changed)


def test_small_spheroids_absorb_as_electrostatics_says():
    # Osborn's depolarisation factor of the long axis, for an aspect ratio of 2.
    along, index, radii = 0.17356, 0.3 + 2.2j, np.array([[1e-4], [2e-4]])
    dipoles = sum(1 / (1 / (index**2 - 1) + own) for own in [along, (1 - along) / 2, (1 - along) / 2])
    found = unmie.mie(index, radius_um=radii, wavelength_um=[0.5, 0.6], host=1, prolate=2)
    assert found.qabs == pytest.approx(4 / 9 * 2 * np.pi * radii / [0.5, 0.6] * dipoles.imag, rel=3e-3)
    with pytest.raises(ValueError, match="size parameter"):
        unmie.mie(1.5, radius_um=20, wavelength_um=0.5, oblate=2)
