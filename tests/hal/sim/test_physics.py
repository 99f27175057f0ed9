"""The simulated plumbing against closed forms."""

import math

import numpy as np
import pytest

from device.settings import Setup
from device.signals import TRIGGERS, Outputs
from hal.sim.backend import SimulatedBackend
from hal.sim.faults import KINDS, Fault
from hal.sim.rig import Rig

AMBIENT_MMHG = 752
HELD_L = 2 * (298.15 / 464.15) * (AMBIENT_MMHG / 760)  # Standard litres in the hot 2 L cell.
STACK = ("pump", "sample")
VACUUM = ("seal", "vacuum", "vacuum_pump")


def bench(*faults, setup=None, **rig):
    tight = {"cell_leak_percent_per_min": 0, "line_leak_lpm": 0, "stack_swing": 0}
    return SimulatedBackend(Setup(setup), Rig(**tight | rig), faults)


def hold(backend, on, seconds, flow_lpm=0.0, step_ms=100):
    backend.write(Outputs(set(on), flow_lpm))
    for _ in range(round(1000 * seconds / step_ms)):
        backend.advance(step_ms)
    return backend.plant.cells[0]


def ppm(backend, gas):
    return backend.plant.mixture(backend.plant.cells[0].ppm)[gas]


@pytest.mark.parametrize(("step_ms", "error"), [(50, 0.002), (1000, 0.002), (5000, 0.002)])
def test_the_cell_washes_out_exponentially(step_ms, error):
    backend = bench()
    hold(backend, ["zero"], 60, 4, step_ms)
    held_l = HELD_L * backend.plant.cells[0].mmhg / AMBIENT_MMHG
    assert ppm(backend, "CO2") == pytest.approx(420 * math.exp(-4 / held_l), rel=error)


def test_what_flows_in_comes_out_of_the_vent():
    assert hold(bench(), ["cts"], 10, 3).vent_lpm == pytest.approx(3)


def test_a_sealed_cell_obeys_the_gas_law():
    cell = hold(bench(), ["zero", "seal"], 12, 1)
    assert cell.mmhg == pytest.approx(AMBIENT_MMHG * (1 + 0.2 / HELD_L))


def test_the_cell_pumps_down_exponentially():
    backend = bench()
    expected_mmhg = 0.3 + (AMBIENT_MMHG - 0.3) * math.exp(-20 / 2 * 12 / 60)
    assert hold(backend, VACUUM, 12, step_ms=20).mmhg == pytest.approx(expected_mmhg, rel=0.005)
    assert hold(backend, VACUUM, 120).mmhg == pytest.approx(0.3, abs=0.001)
    assert hold(backend, [], 60).mmhg == pytest.approx(0.3, abs=0.001)  # The vent's check valve.


def test_a_leak_lets_air_in_as_the_pressure_drives_it():
    backend = bench(Fault("cell-leak", 8))
    lowest_mmhg = hold(backend, VACUUM, 120).mmhg
    assert lowest_mmhg == pytest.approx((10 * 0.3 + 0.08 * AMBIENT_MMHG) / 10.08, rel=0.001)
    expected_mmhg = AMBIENT_MMHG - (AMBIENT_MMHG - lowest_mmhg) * math.exp(-0.08 * 2)
    assert hold(backend, ["seal"], 120).mmhg == pytest.approx(expected_mmhg, rel=0.001)
    assert ppm(backend, "CO2") == pytest.approx(420)


def test_the_line_delays_gas_by_its_volume():
    backend = bench(setup={"line_volume_l": 2})
    hold(backend, STACK, 29.8)
    assert ppm(backend, "CO") == 0
    hold(backend, STACK, 10.2)
    assert ppm(backend, "CO") == pytest.approx(40 * -math.expm1(-4 / 6 / HELD_L), rel=0.03)


def test_walls_hold_back_a_sticky_gas_and_lose_none():
    def litres_late(sticky):
        backend, late_l = bench(sticky=sticky), 0.0
        for _ in range(1200):
            late_l += hold(backend, STACK, 0.5, step_ms=500).vent_lpm / 120 * (1 - level(backend))
        assert level(backend) == pytest.approx(1, abs=1e-4)
        return late_l

    def level(backend):
        return ppm(backend, "CO") / 40

    assert litres_late(("CO",)) - litres_late(()) == pytest.approx(0.3 + 0.05, rel=0.02)


def test_a_spike_displaces_its_share_of_stack_gas():
    backend = bench()
    cell = hold(backend, [*STACK, "spike", "to_probe"], 300, 0.4, 500)
    share = 0.4 / cell.vent_lpm
    assert ppm(backend, "SF6") == pytest.approx(5 * share, rel=1e-3)
    assert ppm(backend, "CO") == pytest.approx(500 * share + 40 * (1 - share), rel=1e-3)


def test_a_flood_keeps_stack_gas_out():
    backend = bench()
    hold(backend, [*STACK, "zero", "to_probe"], 300, 5, 500)
    assert ppm(backend, "CO") == 0


def test_a_capped_line_delivers_only_its_leak():
    backend = bench(Fault("line-leak", 0.3))
    backend.plant.capped.add(1)
    assert hold(backend, STACK, 10).vent_lpm == pytest.approx(0.3)


def test_a_bad_line_loses_only_the_reactive_gases():
    backend = bench(Fault("line-loss", 25))
    hold(backend, STACK, 300, step_ms=500)
    assert (ppm(backend, "CO"), ppm(backend, "CO2")) == pytest.approx((30, 50_000), rel=1e-3)


def test_a_cylinder_gives_no_more_than_it_holds():
    backend = bench(Fault("empty-cylinder", 6))
    assert hold(backend, ["cts"], 600, 4, 1000).vent_lpm < 0.001
    assert backend.plant.used_l["cts"] == pytest.approx(6, rel=1e-3)


def test_a_line_cools_exponentially_and_its_sensor_follows():
    backend = bench(Fault("cold-line", 60, onset_s=0))
    hold(backend, [], 600, step_ms=1000)
    assert backend.plant.line_c == pytest.approx(191 - 60 * (1 - 1 / math.e))
    assert backend.read().readings["line_c"] == pytest.approx(backend.plant.line_c, abs=1)


def test_a_stuck_gauge_hides_the_true_pressure():
    backend = bench(Fault("stuck-gauge"))
    assert hold(backend, VACUUM, 60).mmhg < 1
    assert backend.read().readings["cell_mmhg"] == pytest.approx(AMBIENT_MMHG, abs=2)


@pytest.mark.parametrize("name", KINDS)
def test_a_fault_has_its_size_from_its_onset_to_its_repair(name):
    fault = Fault(name, size=3, onset_s=100, end_s=5000)
    assert [fault.size_at(time_s) for time_s in (99, 4999, 5000)] == [None, 3, None]


def test_a_seed_fixes_the_readings():
    first, again, other = (SimulatedBackend(Setup(), seed=seed).read() for seed in (1, 1, 2))
    assert first.readings == again.readings != other.readings


def test_a_fault_grows_evenly_over_its_ramp():
    fault = Fault("line-loss", 40, 100, ramp_s=1000)
    assert [fault.size_at(time_s) for time_s in (99, 350, 1100, 9000)] == [None, 10, 40, 40]
    assert Fault("cts-drift", 8, 0, ramp_s=0).size_at(1) == 8


def test_two_losses_act_in_series_and_one_may_take_a_single_gas():
    faults = Fault("line-loss", 50), Fault("line-loss", 50, gas="HCl")
    backend = bench(*faults, stack_ppm={"CO": 40, "HCl": 40}, reactive=("CO", "HCl"))
    hold(backend, STACK, 300, step_ms=1000)
    assert (ppm(backend, "CO"), ppm(backend, "HCl")) == pytest.approx((20, 10), rel=1e-3)


@pytest.mark.parametrize(
    ("capped_lpm", "air_percent", "rise_percent"),
    [(0.2, 0.52, 0.05), (1.5, 5.4, 0.54), (3.5, 29.2, 3.0), (9, 100, 11.1)],
)
def test_a_line_leak_dilutes_as_its_conductance_says(capped_lpm, air_percent, rise_percent):
    """A pump of 4.44 L/min free, on a probe that would pass 40 L/min at its deepest vacuum."""
    backend = bench(Fault("line-leak", capped_lpm))
    tight_lpm = hold(bench(), STACK, 300, step_ms=5000).vent_lpm
    flow_lpm = hold(backend, STACK, 300, step_ms=5000).vent_lpm
    assert 100 * (1 - ppm(backend, "CO") / 40) == pytest.approx(air_percent, rel=0.02)
    assert 100 * (flow_lpm / tight_lpm - 1) == pytest.approx(rise_percent, rel=0.05)


def test_two_leaks_let_in_twice_the_air_for_each_litre_of_stack_gas():
    def air_per_stack_litre(*faults):
        backend = bench(*faults)
        hold(backend, STACK, 300, step_ms=5000)
        return 40 / ppm(backend, "CO") - 1

    leak = Fault("line-leak", 2)
    assert air_per_stack_litre(leak, leak) == pytest.approx(2 * air_per_stack_litre(leak), rel=1e-3)


def test_a_wrong_library_changes_the_spectrum_and_a_weak_spike_the_gas():
    backend = bench(Fault("wrong-library", 40), Fault("weak-spike", 20))
    hold(backend, ["spike"], 300, 4, 5000)
    hold(backend, ["spike", TRIGGERS[0]], 40, 4, 5000)
    [exposure] = backend.take_exposures()
    assert ppm(backend, "CO") == pytest.approx(400, rel=1e-3)
    assert (exposure.ppm["CO"], exposure.ppm["SF6"]) == pytest.approx((240, 5), rel=1e-3)


def test_an_irregular_stack_has_its_swing_and_its_load_moves_gases_together():
    plant = bench(stack_swing=0.1, irregular_stack=True).plant
    early = plant.stack.ppm(1234)
    levels = [plant.mixture(plant.stack.ppm(time_s)) for time_s in range(0, 600_000, 300)]
    co, co2 = (np.log([level[gas] for level in levels]) for gas in ("CO", "CO2"))
    own, load = 0.05**2, 0.1**2 / 3
    assert np.std(co) == pytest.approx(math.sqrt(own + load), rel=0.15)
    assert np.corrcoef(co, co2)[0, 1] == pytest.approx(load / (own + load), abs=0.15)
    assert list(plant.stack.ppm(1234)) == list(early)
