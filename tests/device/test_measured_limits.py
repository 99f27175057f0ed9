"""The limits that the cart measures itself, met and missed through the simulated physics."""

import pytest

from device.steps.closing import CLOSING_PURGE
from hal.sim.faults import Fault
from tests.device.helper import EVERY_PART, HostedCart
from tests.device.regulation import BOUNDS, ONLY_WARN

BOTH_RULES = pytest.mark.parametrize("rules", BOUNDS)


def after(step, program, rules="m320", plan=None, **options):
    """A cart that has just done `step`, having skipped all that it can before it."""
    cart = HostedCart(**options)
    cart.start_at(step, program, rules=rules, **plan or {})
    cart.run_until(lambda: cart.of("step-end", step=step), 20_000)
    return cart


def value(cart, check):
    return cart.of("check", id=check)[-1]["value"]


@BOTH_RULES
@pytest.mark.parametrize(("leak_lpm", "failures"), [(0.195, []), (0.205, ["leak.sampling"])])
def test_the_line_may_leak_200_ml_a_minute(rules, leak_lpm, failures):
    cart = after("leak-line", "screening", rules, faults=[Fault("line-leak", leak_lpm)])
    assert cart.failures == failures
    assert value(cart, "leak.sampling") == pytest.approx(1000 * leak_lpm, rel=0.015)


@BOTH_RULES
@pytest.mark.parametrize(
    ("scan_s", "percent_per_min", "failures"),
    [(8, 4.0, []), (8, 4.4, ["leak.cell"]), (120, 1.95, []), (120, 2.15, ["leak.cell"])],
)
def test_the_cell_may_leak_4_percent(rules, scan_s, percent_per_min, failures):
    """The rise slows as it goes: 4.2 % a minute at first is 8 % in the method's two minutes."""
    leak = Fault("cell-leak", percent_per_min)
    cart = after("leak-cell", "screening", rules, setup={"scan_s": scan_s}, faults=[leak])
    assert cart.failures == failures


@pytest.mark.parametrize(("lowest_mmhg", "failures"), [(4.7, []), (5.3, ["evacuation"])])
def test_the_cell_is_evacuated_to_5_mmhg(lowest_mmhg, failures):
    leak_per_min = 0.03  # The pump balances it at `lowest_mmhg`; alone it would reach 0.3.
    vacuum_lpm = 0.4 * leak_per_min * (752 - lowest_mmhg) / (lowest_mmhg - 0.3)
    rig = {"cell_leak_percent_per_min": 100 * leak_per_min, "vacuum_lpm": vacuum_lpm}
    assert after("valves", "self-test", rig=rig).failures == failures


@BOTH_RULES
@pytest.mark.parametrize(("percent", "failures"), [(9.6, []), (10.3, ["spike.ratio"])])
def test_the_spike_is_at_most_a_tenth_of_the_flow(rules, percent, failures):
    cart = after("spike", "emissions-test", rules, faults=[Fault("spike-overflow", percent)])
    assert cart.failures == failures


@pytest.mark.parametrize(
    ("offset_c", "failures"),
    [(-9.3, []), (9.3, []), (-10.7, ["temperature"]), (10.7, ["temperature"])],
)
@pytest.mark.parametrize("place", ["line", "cell"])
def test_temperatures_hold_within_10_degrees(place, offset_c, failures):
    cart = HostedCart()
    cart.start_at("screening", "screening")
    if place == "line":
        cart.plant.faults.append(Fault("cold-line", -offset_c, 0))
        cart.plant.line_c -= -offset_c
    else:
        cart.plant.cells[0].celsius += offset_c
    cart.run_until(lambda: cart.of("step-end", step="screening"))
    assert cart.failures == failures


@pytest.mark.parametrize(
    ("share", "failures"), [(0.905, []), (1.095, []), (0.895, ["pressure"]), (1.105, ["pressure"])]
)
def test_the_cell_is_scanned_within_10_percent_of_ambient(share, failures):
    cart = HostedCart()
    cart.start_at("screening", "screening")
    cart.read_as(cell_mmhg=752 * share)
    cart.run_until(lambda: cart.of("step-end", step="screening"))
    assert cart.failures == failures


@pytest.mark.parametrize(("missed_percent", "failures"), [(47, []), (53, ["sensor"])])
def test_the_gauge_shows_at_least_half_of_a_rise(missed_percent, failures):
    cart = after("sensors", "self-test", faults=[Fault("stuck-gauge", missed_percent)])
    assert cart.failures == failures


@pytest.mark.parametrize(("true_l", "failures"), [(0.21, []), (0.19, ["sensor"])])
def test_the_gauge_shows_at_most_twice_a_rise(true_l, failures):
    cart = after("sensors", "self-test", rig={"cell_volume_l": true_l}, step_ms=250)
    assert cart.failures == failures


@pytest.mark.parametrize(
    ("share", "failures"),
    [(0.92, []), (1.08, []), (0.88, ["cell-volume"]), (1.12, ["cell-volume"])],
)
def test_the_cell_volume_is_within_10_percent_of_that_configured(share, failures):
    cart = after("cell-volume", "cell-volume", rig={"cell_volume_l": 0.4 * share}, step_ms=500)
    assert cart.failures == failures
    assert cart.of("fact", fact="cell_volume_l")[0]["value"] == pytest.approx(0.4 * share, 0.015)


@pytest.mark.parametrize(
    ("share", "failures"),
    [(0.92, []), (1.08, []), (0.88, ["validation.flow"]), (1.13, ["validation.flow"])],
)
def test_two_analyzers_have_the_same_time_constant(share, failures):
    setup = EVERY_PART | {"cell_2_volume_l": 0.4 * share}
    assert after("validation", "validation-two-analyzer", setup=setup).failures == failures


@pytest.mark.parametrize(("lost", "failures"), [(2, []), (3, ["spectrometer"])])
def test_two_scans_in_a_row_may_be_lost(lost, failures):
    cart = HostedCart(faults=[Fault("missed-trigger", 100, 0)])
    cart.start("shut-down")
    cart.run_until(lambda: len(cart.of("trigger", problem="missing")) == lost)
    cart.plant.faults.clear()
    cart.finish()
    assert cart.failures == failures


@BOTH_RULES
@pytest.mark.parametrize("sample_lpm", [1.0, 4.0])
def test_purges_and_gaps_are_measured_in_cell_volumes(rules, sample_lpm):
    """The gas that truly passed is just enough, whatever the flow. The meter is good to 0.8 %."""
    cart = HostedCart({"line_volume_l": 0.02}, {"sample_lpm": sample_lpm}, step_ms=500)
    cart.start_at("screening", "screening", rules=rules, sample_interval_s=1, screening_min=1)
    cart.finish()
    per_ms = sample_lpm / 0.4 / 60_000
    scans = cart.of("scan", kind="sample")
    purged = (scans[0]["start_ms"] - cart.of("step", step="screening")[0]["t_ms"]) * per_ms
    assert 10 * 0.992 < purged < 10.4
    for scan in scans[1:]:
        last = [one for one in scans if one["independent"] and one["seq"] < scan["seq"]][-1]
        apart = (scan["start_ms"] - last["t_ms"]) * per_ms
        assert apart > 4.95 if scan["independent"] else apart < 5.05
    assert {scan["independent"] for scan in scans} == {True, False}
    assert 10 <= value(cart, "purge.closing") < 10.2
    assert cart.steps()[-1] == CLOSING_PURGE.name


@pytest.mark.parametrize(("minutes", "failures"), [(60, []), (59, ["run.duration"])])
@BOTH_RULES
def test_a_run_lasts_an_hour(rules, minutes, failures):
    plan = {"run_min": minutes, "limits": {}}
    assert after("run-1", "emissions-test", rules, plan, step_ms=5000).failures == failures


@pytest.mark.parametrize(("rules", "samples"), [("m320", 8), ("ps15", 10)])
def test_a_run_has_its_independent_samples(rules, samples):
    """However slowly they come. With no host the cart's own count stands."""
    cart = HostedCart(step_ms=5000)
    cart.linked = False
    cart.start_at("run-1", rules=rules, run_min=60, residence_min=20)
    cart.run_until(lambda: cart.of("step-end", step="run-1"))
    assert (value(cart, "run.independence"), cart.failures) == (samples, [])

    for counted, failures in ((samples, []), (samples - 1, ["run.independence"])):
        cart = HostedCart(step_ms=5000)
        cart.measured["run.independence"] = counted
        cart.start_at("run-1", rules=rules)
        cart.run_until(lambda cart=cart: cart.of("step-end", step="run-1"), 2 * 3600)
        assert cart.failures == failures


ASKED_IN = {
    ("shut-down", "background"): ("background", "noise"),
    ("shut-down", "cts-pre"): ("cts.pre", "path-length", "resolution"),
    ("screening", "cts-post"): ("cts.post",),
    ("screening", "screening"): ("background.drift", "range", "residual"),
    ("emissions-test", "spike"): (
        "spike.steady", "spike.response", "spike.tracer", "spike.samples", "spike.duplicates",
        "spike.recovery", "spike.added",
    ),
    ("emissions-test", "direct"): ("spike.direct",),
    ("batch", "run-1"): ("evacuation.residue",),
    ("validation", "validation"): ("validation.samples", "validation.precision", "validation"),
    ("linearity", "linearity"): ("linearity",),
    ("residence-time", "residence"): ("residence-time",),
    ("system-calibration", "system"): ("system-calibration",),
    ("audit", "direct"): ("audit",),
    ("audit", "audit"): ("audit.spiked",),
    ("references", "library"): ("references.steady", "references.fcu"),
}  # fmt: skip
TOLERANCE_ADDED = {"cts.pre": 2, "linearity": 2, "spike.direct": 2, "audit": 3, "audit.spiked": 3}


@pytest.mark.parametrize(
    ("program", "step", "check"),
    [(*where, check) for where, checks in ASKED_IN.items() for check in checks],
)
def test_what_the_host_measures_is_judged_in_its_step(program, step, check):
    low, high = BOUNDS["m320"][check]
    bound, outwards = (low, -1) if high is None else (high + TOLERANCE_ADDED.get(check, 0), 1)
    for hair, verdict in ((-1e-4, "pass"), (1e-4, "warn" if check in ONLY_WARN else "fail")):
        cart = HostedCart(step_ms=5000)
        cart.measured[check] = bound + outwards * hair
        cart.start_at(step, program, audit_tolerance_percent=3)
        cart.run_until(lambda cart=cart: cart.of("step-end", step=step))
        assert cart.of("check", id=check)[-1]["verdict"] == verdict
        assert cart.failures == ([check] if verdict == "fail" else [])
