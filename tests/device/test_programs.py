"""Each program's order of work, and carts that lack a part or have an awkward one."""

import pytest

from device.programs import PROGRAMS
from device.signals import BASE_PARTS
from hal.sim.faults import Fault
from tests.device.helper import EVERY_PART, HostedCart

NEEDLE = {"has_set_point": False}


def kinds(cart):
    return [scan["kind"] for scan in cart.of("scan")]


def topics(cart):
    return [prompt["topic"] for prompt in cart.of("prompt")]


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_program_shows_its_checks_and_leaves_the_cart_clean(program):
    """On a needle-valve cart, which adds prompts to the same steps. `cem` cannot use one."""
    cart = HostedCart(EVERY_PART | ({} if program == "cem" else NEEDLE), step_ms=2500)
    assert (cart.run(program, hours=0.5), cart.failures) == ("complete", [])
    promised = {check for step in cart.of("start")[0]["steps"] for check in step["checks"]}
    assert promised <= {check["id"] for check in cart.checks}
    assert cart.on == set()
    assert cart.plant.cells[0].mmhg == pytest.approx(752, abs=4)
    assert max(cart.plant.cells[0].ppm) < 50  # Of 80,000 in the stack.


def test_the_pre_test_cts_spectra_are_two_minutes_apart():
    cart = HostedCart()
    cart.run("shut-down")
    first, second = cart.of("scan", kind="cts")
    assert first["volumes"] >= 10
    assert second["start_ms"] - first["end_ms"] >= 120_000


def test_the_spike_follows_its_clause():
    cart = HostedCart()
    cart.start_at("direct")
    cart.reach("run-1")
    native = ["unspiked"] * 2
    assert kinds(cart) == ["direct", *native, "response", *["spiked"] * 3, *native]
    assert all(scan["independent"] for scan in cart.of("scan", kind="spiked"))
    assert "spike" not in cart.on
    for scan in cart.of("scan", kind="spiked"):
        assert scan["spike_flow_lpm"] == pytest.approx(0.08 * 4, rel=0.03)


@pytest.mark.parametrize("program", ["validation", "validation-two-line"])
def test_a_validation_keeps_spiked_and_unspiked_gas_apart(program):
    cart = HostedCart(EVERY_PART)
    cart.start_at("validation", program)
    cart.reach("gauge")
    assert kinds(cart) == ["unspiked", "unspiked", "spiked", "spiked"] * 6
    tracer_ppm = [exposure.ppm["SF6"] for exposure in cart.backend.take_exposures()]
    assert tracer_ppm == pytest.approx([0, 0, 0.4, 0.4] * 6, abs=0.02)


def test_two_analyzers_scan_together():
    cart = HostedCart(EVERY_PART)
    cart.start_at("validation", "validation-two-analyzer")
    cart.reach("gauge")
    spiked, unspiked = (cart.of("scan", analyzer=number, independent=True) for number in (1, 2))
    assert len(spiked) == 12
    assert [scan["start_ms"] for scan in spiked] == [scan["start_ms"] for scan in unspiked]


@pytest.mark.parametrize("program", ["batch", "static"])
def test_a_discrete_sample_is_isolated_for_its_scan(program):
    cart = HostedCart()
    cart.start_at("run-1", program)
    cart.reach("gauge")
    samples = cart.of("scan", kind="sample")
    assert len(samples) >= 8
    assert all(scan["independent"] and scan["cell_flow_lpm"] < 0.01 for scan in samples)
    emptied = [scan for scan in cart.of("scan", kind="evacuated") if scan["cell_mmhg"] <= 5]
    assert len(emptied) == (len(samples) if program == "batch" else 0)


def test_a_gauge_that_sticks_under_vacuum_is_blamed():
    cart = HostedCart()
    cart.start_at("run-1", "batch")
    cart.reach("run-1", "Scanning: evacuated")
    cart.plant.faults.append(Fault("stuck-gauge"))
    cart.finish()
    assert cart.failures == ["sensor"]


def test_a_measured_residence_time_lengthens_the_gap_between_samples():
    cart = HostedCart()
    cart.measured["residence-time"] = 3
    cart.start_at("residence", measure_residence=True)
    cart.reach("gauge")
    first, second, *_ = cart.of("scan", kind="sample", independent=True)
    assert second["start_ms"] - first["end_ms"] >= 180_000


def test_a_needle_valve_set_too_high_trips_and_is_asked_for_again():
    cart = HostedCart(NEEDLE)
    cart.start_at("spike")
    cart.reach("spike", "Scanning: unspiked")
    cart.plant.needle_lpm = 0.6
    cart.reach_prompt("repeat")
    assert cart.failures == ["spike.ratio"]
    cart.do("clear")
    cart.do("reply", yes=True)
    assert (cart.finish(), cart.failures) == ("complete", ["spike.ratio"])


@pytest.mark.parametrize(("percent_per_min", "failures"), [(0.2, []), (60, ["leak.cell"])])
def test_a_cart_with_no_vacuum_checks_its_cell_under_pressure(percent_per_min, failures):
    cart = HostedCart({"parts": BASE_PARTS}, faults=[Fault("cell-leak", percent_per_min)])
    cart.run("start-up")
    assert cart.failures == failures
    assert cart.of("check", id="leak.cell")[0]["subject"] == "under pressure"


@pytest.mark.parametrize(
    ("setup", "program"),
    [({"parts": BASE_PARTS}, "batch"), ({"parts": BASE_PARTS}, "cell-volume"), (NEEDLE, "cem")],
)
def test_a_program_that_needs_a_missing_part_is_refused(setup, program):
    with pytest.raises(ValueError, match=f"{program} needs"):
        HostedCart(setup).start(program)


@pytest.mark.parametrize(("leak_lpm", "verdict"), [(0.19, "pass"), (0.21, "fail")])
def test_a_coarse_meter_leaves_the_line_leak_to_a_rotameter(leak_lpm, verdict):
    cart = HostedCart({"cell_flow_accuracy_lpm": 0.4}, faults=[Fault("line-leak", leak_lpm)])
    cart.start("screening")
    cart.run_until(lambda: cart.of("step-end", step="leak-line"))
    [check] = cart.of("check", id="leak.sampling")
    assert (check["verdict"], check["value"], topics(cart)[1]) == (verdict, None, "rotameter")


def test_a_pump_too_strong_to_flood_is_flushed_with_air():
    cart = HostedCart(rig={"sample_lpm": 8})
    assert (cart.run("system-calibration"), cart.failures) == ("stopped", ["system-calibration"])
    assert topics(cart)[-1] == "withdraw-probe"
    assert not cart.of("fault")
    assert max(cart.plant.cells[0].ppm) < 10


def test_the_cell_is_purged_even_if_the_line_is_too_cold_to_flush():
    cart = HostedCart(rig={"sample_lpm": 8})
    cart.start_at("spike")
    cart.wait(60)
    cart.plant.faults.append(Fault("cold-line", 100, 0))
    cart.finish()
    assert set(cart.failures) == {"temperature"}
    assert max(cart.plant.cells[0].ppm) < 10


def test_a_slow_pump_has_time_to_fill_a_large_cell():
    cart = HostedCart({"cell_volume_l": 7}, {"sample_lpm": 0.8}, step_ms=5000)
    cart.start_at("run-1", "batch")
    cart.reach("run-1", "Scanning: sample")
    assert cart.failures == []


def test_20_hz_ticks_give_the_same_checks():
    def checks(step_ms):
        cart = HostedCart(step_ms=step_ms)
        assert cart.run("start-up") == "complete"
        return [(check["id"], check["verdict"]) for check in cart.checks], cart.backend.now_ms

    (fast, fast_ms), (slow, slow_ms) = checks(50), checks(1000)
    assert fast == slow
    assert fast_ms == pytest.approx(slow_ms, rel=0.1)
