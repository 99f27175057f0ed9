"""Method 321's own demands, on the simulated cart with the real host."""

from dataclasses import replace

import pytest

from hal.sim.faults import Fault
from host.errors import InputError
from host.findings.findings import Findings
from host.job.testfile import Analyte, Runs, SiteLimit
from host.session.reprocessing import reprocess
from host.simulation.demo import Demo, make_site, site_of
from host.simulation.scenario import make_scenario
from tests.e2e import jobs
from tests.support import cli

SHORT = Runs(count=2, length_min=10)


def kiln(folder, stack=None, spike=None, rules="m321", **settings):
    scenario = make_scenario(None, folder, 3)
    levels = {
        "stack_ppm": scenario.stack_ppm | (stack or {}),
        "spike_ppm": scenario.spike_ppm | (spike or {}),
    }
    site = site_of(replace(scenario, **levels), "emissions-test", 3, folder)
    site.use_rules(rules)
    site.test = site.test.model_copy(update={"runs": SHORT, "flow_table": None} | settings)
    return site


def run(site, folder, faults=(), on_event=lambda demo, event: None, until=""):
    """To the end, or to the end of the step `until`."""
    demo = Demo(site, folder / "job", faults, seed=3)
    demo.tick()
    while demo.cart.controller.engine and until not in demo.session.job.progress.done:
        for event in demo.tick():
            on_event(demo, event)
    demo.session.finish()
    return Findings(demo.session.job)


def with_verdict(findings, verdict):
    return {check.id for check in findings.checks if check.verdict == verdict}


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiln")
    return run(kiln(folder), folder)


def test_every_run_lies_between_two_whole_spikes(healthy):
    assert (healthy.verdict, with_verdict(healthy, "warn")) == ("pass", set())
    assert not any("321" in text for text in healthy.deviations)
    scans = [one for one in healthy.job.scans.values() if not one.event["rejected"]]
    letters = {"direct": "D", "spiked": "S", "purged": "N", "sample": "r"}
    order = "".join(letters.get(scan.kind, "") for scan in scans)
    assert [part for part in order.split("r") if part] == ["DDSSSN"] * 3
    assert {one.event["gas"] for one in scans if one.kind == "purged"} == {"zero-flood"}


def test_the_demo_takes_a_rule_set(tmp_path):
    result = cli("demo", "--rule", "M321", "--program", "start-up", "--out", tmp_path / "job")
    assert (result.exit_code, jobs.summary(tmp_path / "job")["rules"]) == (0, "m321")


def test_a_loss_of_hcl_in_one_run_costs_that_run_alone(tmp_path):
    def lose(demo, event):
        if event["type"] == "step" and event["step"] == "run-2":
            demo.cart.plant.faults.append(Fault("line-loss", 40, 0, gas="HCl"))

    findings = run(kiln(tmp_path), tmp_path, on_event=lose)
    assert (findings.verdict, list(findings.job.voided)) == ("fail", ["Run 2"])


def test_no_surrogate_stands_for_hcl(tmp_path):
    gases = {"stack": {"HCl": 60}, "spike": {"HCl": 15}}
    for rules, failed in (("m321", {"spike.proven"}), ("m320", set())):
        site = kiln(tmp_path / rules, **gases, rules=rules)
        assert with_verdict(run(site, tmp_path / rules, until="spike"), "fail") == failed


@pytest.mark.parametrize(
    ("native", "cylinder", "warned"),
    [(3, 50, set()), (3, 270, {"spike.level"}), (8, 270, {"spike.match"})],
)
def test_the_spike_adds_a_few_ppm_or_about_the_native_level(tmp_path, native, cylinder, warned):
    site = kiln(tmp_path, {"HCl": native}, {"HCl": cylinder})
    findings = run(site, tmp_path, until="spike")
    [check] = findings.checks_of("spike.level", "spike.match")
    added_ppm = 0.08 * cylinder
    expected = added_ppm if native < 5 else 100 * added_ppm / native
    assert check.value == pytest.approx(expected, rel=0.1)
    assert with_verdict(findings, "warn") & {"spike.level", "spike.match"} == warned


def test_the_tracer_is_from_2_to_5_ppm(tmp_path):
    findings = run(kiln(tmp_path, spike={"SF6": 1.5}), tmp_path)
    assert with_verdict(findings, "fail") == {"spike.tracer-level"}


@pytest.mark.parametrize(("fall", "failed"), [(8, set()), (11, {"spike.direct-pair"})])
def test_two_direct_readings_lie_within_5_percent_of_their_mean(tmp_path, fall, failed):
    def weaken(demo, event):
        if event["type"] == "check" and event["id"] == "spike.direct":
            demo.cart.plant.faults.append(Fault("weak-spike", fall, 0))

    findings = run(kiln(tmp_path), tmp_path, on_event=weaken, until="direct")
    [check] = findings.checks_of("spike.direct-pair")
    assert check.value == pytest.approx(100 * fall / (200 - fall), abs=0.5)
    assert with_verdict(findings, "fail") == failed


def test_hcl_that_the_nitrogen_does_not_clear_fails(tmp_path):
    def soil(demo, event):
        if event["type"] == "check" and event["id"] == "spike.duplicates":
            demo.cart.plant.faults.append(Fault("wet-nitrogen", 30, 0))

    findings = run(kiln(tmp_path), tmp_path, on_event=soil)
    assert with_verdict(findings, "fail") == {"spike.residue"}


@pytest.mark.parametrize(("set_point_c", "fall_c"), [(175, 0), (185, 7)])
def test_nothing_is_sampled_under_180_degrees(tmp_path, set_point_c, fall_c):
    site = kiln(tmp_path)
    site.setup |= {"line_c": set_point_c}
    findings = run(site, tmp_path, [Fault("cold-line", fall_c, 1500)] if fall_c else [])
    assert (with_verdict(findings, "fail"), findings.runs) == ({"temperature.floor"}, [])


def test_a_line_that_nitrogen_cannot_flood_fails_or_is_a_deviation(tmp_path):
    for name, limits in (("held", {}), ("loosened", {"spike.flood": SiteLimit(low=0)})):
        site = kiln(tmp_path / name, limits=limits)
        site.rig, site.setup = replace(site.rig, sample_lpm=8), site.setup | {"max_cylinder_lpm": 5}
        findings = run(site, tmp_path / name, until="spike")
        assert with_verdict(findings, "warn") == {"sample.flow"}
        assert with_verdict(findings, "fail") == (set() if limits else {"spike.flood"})
        assert any("9.2.3.2" in text for text in findings.deviations) == bool(limits)


def test_a_test_that_does_not_spike_hcl_is_refused(tmp_path):
    site = make_site("emissions-test", None, 3, tmp_path)
    site.use_rules("m321")
    test, spike = site.test, site.test.cylinder("spike")
    without = spike.model_copy(update={"ppm": {"SF6": 4, "CO": 600}})
    for change, cause in (
        ({"analytes": [Analyte(gas="CO")]}, "HCl, which is not among the analytes"),
        ({"cylinders": [test.cylinder("cts"), without]}, "SIM-SPIKE holds none"),
    ):
        site.test = test.model_copy(update=change)
        with pytest.raises(InputError, match=cause):
            Demo(site, tmp_path / "job")


def again(findings, folder, rules):
    test = findings.job.test.model_copy(update={"rules": rules})
    return reprocess(findings.job.folder, folder, test=test)


def test_a_job_of_method_320_cannot_be_reprocessed_into_one_of_method_321(tmp_path):
    findings = again(run(kiln(tmp_path, rules="m320"), tmp_path), tmp_path / "new", "m321")
    for words in ("8.6.1", "9.2.2", "9.2.3.2", "before and after every run"):
        assert any(words in text for text in findings.deviations), words


def test_a_job_of_method_321_also_meets_method_320(healthy, tmp_path):
    findings = again(healthy, tmp_path, "m320")
    assert (findings.verdict, findings.checks_of("spike.residue")) == ("pass", [])
