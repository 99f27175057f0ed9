"""What the host measures where the rules or the faults overlap, on the simulated cart."""

from dataclasses import replace

import pytest

from hal.sim.faults import Fault
from host.checks.judging import judge
from host.job.testfile import Runs
from host.simulation.demo import Demo, make_site


def screening(folder, fault, **settings):
    """A short screening, in which the fault sets in just after the second independent sample."""
    site = make_site("screening", None, 0, folder)
    test = site.test.model_copy(update={"runs": Runs(screening_min=3), **settings})
    demo = Demo(replace(site, test=test, setup={"cell_volume_l": 0.3}), folder / "job")
    plant, samples = demo.cart.plant, []

    def set_in(event):
        samples.extend([event] if event.get("independent") else [])
        if len(samples) == 2 and not plant.faults:
            plant.faults.extend(fault(plant.time_s))

    return demo.run(set_in)


def check(job, id):
    return [one for one in judge(job).checks if one.id == id][-1]


def test_an_unknown_gas_is_reported_from_samples_set_aside_for_drift(tmp_path):
    def both(now_s):
        return [Fault("unknown-gas", 1, now_s, now_s + 70), Fault("dirty-mirrors", 0.05, -1200)]

    job = screening(tmp_path, both)
    assert any(scan.drifted for scan in job.scans.values())
    assert check(job, "residual").verdict == "warn"


def test_ps_15_compares_a_cts_with_the_first_and_method_320_with_the_mean(tmp_path):
    m320, ps15 = (
        check(
            screening(tmp_path / rules, lambda now_s: [Fault("cts-drift", 8, -1200)], rules=rules),
            "cts.post",
        )
        for rules in ("m320", "ps15")
    )
    assert (m320.verdict, ps15.verdict) == ("pass", "fail")
    assert m320.value == pytest.approx(100 * ps15.value / (200 - ps15.value), rel=0.02)
