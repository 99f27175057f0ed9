import gc
import time

import pytest

from device.signals import Outputs
from tests.hal.bench import helper

MS = 10**6


@pytest.fixture
def bench():
    bench = helper.bench()
    yield bench
    bench.close()


def spy_on(pin, after):
    """Call `after(state)` at each write to `pin`."""
    write = pin._set_state
    pin._set_state = lambda state: (write(state), after(state))


def test_each_name_drives_its_own_pin_high_and_no_other(bench):
    for name, number in {"zero": 17, "seal": 16, "red": 11, "heartbeat": 26}.items():
        bench.write(Outputs({name, "pump_2"}))
        assert bench.factory.pin(number).state
        assert bench.outputs.on == {name}


def test_one_cylinder_shuts_before_the_next_opens(bench):
    seen = []
    for name in ("zero", "cts"):
        spy_on(bench.pins[name], lambda state: seen.append(bench.outputs.on))
    for name in ("zero", "cts", "zero"):
        bench.write(Outputs({name}))
    assert seen == [{"zero"}, set(), {"cts"}, set(), {"zero"}]


def test_after_close_outputs_are_driven_low_and_stay_so(bench):
    bench.write(Outputs({"zero", "pump"}, 4.0))
    bench.advance(50)
    bench.close()
    bench.close()
    bench.write(Outputs({"zero"}))
    assert (bench.outputs.on, bench.dac.code) == (set(), 0)
    assert (bench.pins["zero"].function, bench.pins["zero"].pull) == ("output", "down")


def test_a_pin_that_fails_does_not_leave_the_others_on():
    bench = helper.bench()
    bench.write(Outputs({"zero", "pump", "buzzer"}))
    bench.pins["zero"]._set_state = lambda state: 1 / 0
    with pytest.raises(OSError, match=r"GPIO 17 \(zero\)"):
        bench.close()
    assert bench.outputs.on == {"zero"}


def test_an_edge_carries_the_kernels_time_not_the_callbacks(bench):
    bench.advance(500)
    gc.collect()  # gpiozero holds the callback weakly.
    bench.pins["scan"].drive(True, bench.origin_ns + 123_456_000)
    bench.pins["scan"].drive(False, bench.origin_ns + 123_459_000)
    assert bench.read().edges == [(1, "start", 123_456), (1, "end", 123_459)]
    assert bench.read().edges == []


def test_no_input_is_debounced_by_gpiozero(bench):
    assert [name for name, pin in bench.pins.items() if pin.bounce] == []


def test_an_active_low_start_pulse_is_one_edge():
    bench = helper.bench(spectrometer={"scan_signal": "start", "scan_active": "low"})
    bench.advance(10)
    bench.pins["scan"].drive(False, bench.origin_ns + 2 * MS)
    bench.pins["scan"].drive(True, bench.origin_ns + 3 * MS)
    assert bench.read().edges == [(1, "start", 2000)]


def test_an_edge_stamped_by_the_wall_clock_is_timed_by_ours_and_noted(bench):
    bench.advance(500)
    bench.pins["scan"].drive(True, time.time_ns())
    inputs = bench.read()
    assert inputs.edges == [(1, "start", 500_000)]
    assert "timed by software" in inputs.commands[0]["text"]


def test_a_trigger_is_stamped_between_the_two_sides_of_its_write(bench):
    spy_on(bench.pins["pump"], lambda state: bench.clock.sleep(7 * MS))
    spy_on(bench.pins["trigger"], lambda state: bench.clock.sleep(2 * MS))
    bench.write(Outputs({"pump", "trigger"}))
    bench.write(Outputs({"pump", "trigger"}))
    inputs = bench.read()
    assert (inputs.edges, inputs.commands) == ([(1, "trigger", 8000)], [])


def test_a_trigger_whose_write_was_held_up_has_its_doubt_noted(bench):
    spy_on(bench.pins["trigger"], lambda state: bench.clock.sleep(5 * MS))
    bench.write(Outputs({"trigger"}))
    assert "±2.5 ms" in bench.read().commands[0]["text"]
    assert bench.read().commands == []


def test_an_oscillating_input_is_trouble_and_does_not_pile_up(bench):
    for count in range(5000):
        bench.pins["scan"].drive(count % 2 == 0, bench.clock())
    inputs = bench.read()
    assert (inputs.edges, inputs.trouble) == ([], "the scan input is oscillating")
    assert bench.read().trouble == ""


def test_only_abort_is_remembered_from_between_ticks(bench):
    for button in ("start", "next", "abort"):
        bench.tap(button)
    assert bench.read().buttons == ["abort"]
    assert bench.read().buttons == []
