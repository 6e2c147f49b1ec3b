import multiprocessing
import signal
import threading

import numpy as np
import pytest

import unmie

# Each would take minutes.
LONG = [
    lambda **more: unmie.mie(np.full(2_000_000, 1.5), radius_um=2000, wavelength_um=0.5, **more),
    lambda **more: unmie.retrieve(unmie.simulate(1.5, radii_um=[3, 4, 5], wavelengths_um="0.4:0.8:400um"), **more),
    lambda **more: unmie.design(1.5, radius_range_um=(2, 8), wavelengths_um="0.4:0.8:100um", **more),
    lambda **more: unmie.fit(
        ["samples/beads.csv"] * 300, index="cauchy", diameter_um=(0.5, 5), value={"path": "1cm"}, **more
    ),
]


@pytest.mark.parametrize("call", LONG)
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_call(call):
    shares, is_running = [], threading.Event()

    def follow(share):
        shares.append(share)
        is_running.set()

    def interrupt():
        is_running.wait()
        signal.raise_signal(signal.SIGINT)

    # A shell starts its background jobs with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call(progress=follow)
    assert 0 <= shares[-1] < 1


def total(count):
    return unmie.mie(np.full(count, 1.5), radius_um=1, wavelength_um=0.5).qext.sum()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_can_compute_too():
    expected = total(10_000)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(total, [10_000]).get(60) == expected
