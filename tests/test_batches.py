"""Single shots, threads and progress bars give what one plain batch gives."""

import _thread
import dataclasses
import signal
import threading
import time

import numpy as np
import pytest
import stim

import sinter_fdbp as f
from tests.support.problems import depolarizing_circuit, every_preset, sample
from tools.benchmarks.problems import surface_circuit

CIRCUIT = depolarizing_circuit(f.xzzx_code(7), 0.12)
SHOTS = sample(CIRCUIT, 300)[0]


@pytest.mark.parametrize(
    "options", [{"preset": name} for name in f.sinter_decoders()] + [{"osd_method": m} for m in ("off", "osd_e")]
)
def test_a_loop_of_single_shots_equals_a_batch(options):
    decoder = f.Decoder.from_circuit(CIRCUIT, **options)
    singles = [decoder.decode(shot) for shot in SHOTS[:60].astype(np.uint8)]
    np.testing.assert_array_equal(singles, decoder.decode_batch(SHOTS[:60]))


def test_a_single_shot_is_still_checked():
    decoder = f.Decoder.from_detector_error_model(stim.DetectorErrorModel("error(0.1) D0 D1 L0"))
    for bad in ([2, 0], [0.5, 1], [np.nan, 0], [-1, 1], [256, 0]):
        with pytest.raises(ValueError, match="must be 0 or 1"):
            decoder.decode(bad)
    with pytest.warns(RuntimeWarning, match="no error of the model"):
        decoder.decode([1, 0])
    assert decoder.decode([1, 1]).tolist() == [1]


@every_preset
def test_threads_change_no_detail(preset):
    decoder = f.Decoder.from_circuit(CIRCUIT, preset=preset)
    priors = decoder.model.priors * np.random.default_rng(0).uniform(0.5, 1.5, (len(SHOTS), 1))
    for own in (None, priors):
        one, three = (decoder.decode_batch_with_details(SHOTS, priors=own, num_threads=n) for n in (1, 3))
        for field in (field.name for field in dataclasses.fields(one) if field.repr):
            np.testing.assert_array_equal(getattr(one, field), getattr(three, field))


@pytest.mark.parametrize("count", [0, 1, 200])
def test_threads_serve_a_circuit_and_any_number_of_shots(count):
    circuit = surface_circuit(5, 0.004)
    decoder, shots = f.Decoder.from_circuit(circuit, preset="fdbp-best"), sample(circuit, count)[0]
    np.testing.assert_array_equal(decoder.decode_batch(shots, num_threads=4), decoder.decode_batch(shots))


def test_the_bar_goes_to_stderr_only_when_asked_for(capsys):
    decoder = f.Decoder.from_circuit(CIRCUIT)
    capsys.readouterr()
    quiet = decoder.decode_batch(SHOTS, num_threads=2)
    assert capsys.readouterr() == ("", "")
    np.testing.assert_array_equal(decoder.decode_batch(SHOTS, print_progress=True), quiet)
    shown = capsys.readouterr()
    assert "300/300" in shown.err and not shown.out


@pytest.mark.parametrize("name, value", [("num_threads", 0), ("num_threads", 1.5), ("print_progress", "yes")])
def test_bad_sharing_is_refused(name, value):
    with pytest.raises(ValueError, match=f"{name} is {value!r}"):
        f.Decoder.from_circuit(CIRCUIT).decode_batch(SHOTS, **{name: value})


def test_ctrl_c_stops_every_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs start with it ignored.
    decoder, before = f.Decoder.from_circuit(CIRCUIT, osd_method="osd_e", osd_order=30), threading.active_count()
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        decoder.decode_batch(SHOTS, num_threads=2)  # Left to run, it would take hours.
    timer.join()
    time.sleep(0.05)
    assert threading.active_count() <= before
