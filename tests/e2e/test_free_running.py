"""An analyzer that takes no trigger, with a wrong clock and a period that the cart is not told."""

from dataclasses import replace
from statistics import fmean

import pytest
from pytest import approx

from hal.sim.faults import Fault
from host.checks.judging import judge
from host.job.testfile import Runs, Spike
from host.report.derive import write_findings
from host.simulation.demo import Demo, make_site
from tests.e2e.jobs import recount_purges, summary, table
from tests.support import cli

SMALL_CELL = {"cell_volume_l": 0.4, "line_volume_l": 0.1}


def demo_of(tmp_path, period_s, program="emissions-test", faults=(), setup=None, **runs):
    """Also gives what the cell truly held during each file, by its name."""
    site = make_site(program, None, 3, tmp_path)
    site.run_free(period_s, clock_error_s=-5000)
    site.setup |= setup or {}
    site.rig = replace(site.rig, stack_swing=0.2)
    spike = Spike(tracer=site.test.spike.tracer, when="before-only")
    site.test = site.test.model_copy(update={"runs": Runs(count=1, **runs), "spike": spike})
    held, file_of = {}, site.file_of

    def noting(exposure, time):
        name, data = file_of(exposure, time)
        held[name] = exposure
        return name, data

    site.file_of = noting
    return Demo(site, tmp_path / "job", faults, seed=3), held


def assert_placed_and_labelled(demo, held):
    rows, rig = table(demo.session.job.folder, "results.csv"), demo.site.rig
    assert len({row["file"] for row in rows}) == len(rows)
    names = list(held)
    first, last = names.index(rows[0]["file"]), names.index(rows[-1]["file"])
    assert first <= 1 and [row["file"] for row in rows] == names[first : last + 1]
    assert held[names[-1]].end_s - held[names[last]].end_s < 1
    for row in rows:
        true = held[row["file"]]
        assert demo.plant_time_s(float(row["time_s"])) == approx(true.start_s, abs=2)
        assert row["CO_ppm"]
        water = true.ppm["H2O"] / rig.stack_ppm["H2O"]
        cts, tracer = true.ppm["C2H4"] / rig.cts_ppm["C2H4"], true.ppm["SF6"] / rig.spike_ppm["SF6"]
        is_true = {
            "zero": max(water, cts, tracer) < 0.01,
            "background": max(water, cts, tracer) < 0.01,
            "cts": cts > 0.99,
            "direct": tracer > 0.99,
            "spiked": water > 0.6 and tracer > 0.07,
            "unspiked": water > 0.6 and tracer < 0.001,
            "sample": water > 0.6 and tracer < 0.001,
        }
        assert row["excluded"] or is_true[row["kind"]], row
    assert any(row["kind"] == "changing" and "change of gas" in row["excluded"] for row in rows)
    return rows


@pytest.mark.parametrize("period_s", [60, 180])
def test_every_file_is_placed_and_the_whole_run_is_averaged(tmp_path, period_s):
    demo, held = demo_of(tmp_path, period_s)
    demo.cart.crew.takes_leak_checks = False  # So wide a swing looks like a leak.
    job = demo.run()
    write_findings(demo.session.findings())
    rows = assert_placed_and_labelled(demo, held)
    found = summary(job.folder)
    [run] = found["runs"]
    assert found["verdict"] == "pass"
    assert (
        3600 / period_s <= run["spectra"] == sum(bool(x["run"] and not x["excluded"]) for x in rows)
    )
    assert job.runs()[0].minutes < 70
    assert 8 <= run["independent_samples"] < run["spectra"]
    for gas, ppm in demo.true_mean_ppm(job.runs()[0]).items():
        in_cell = fmean(held[x["file"]].ppm[gas] for x in rows if x["run"] and not x["excluded"])
        assert run["mean_ppm"][gas] == approx(ppm, rel=0.01)
        assert run["mean_ppm"][gas] == approx(in_cell, rel=0.01)
    assert recount_purges(job.folder)[1] > 8

    assert cli("reprocess", job.folder, "--out", tmp_path / "again").exit_code == 0
    assert table(tmp_path / "again", "results.csv") == rows
    assert summary(tmp_path / "again")["runs"] == found["runs"]


def test_five_spectra_a_second_are_all_averaged_and_few_are_kept_in_memory(tmp_path):
    demo, held = demo_of(tmp_path, 0.2, "screening", setup=SMALL_CELL, screening_min=1)
    scanner = demo.cart.backend.scanners[0]
    scanner.scan_s = scanner.period_s = 4  # The crew shortens the averaging for the run.
    while demo.cart.status().get("step") != "screening":
        demo.tick()
    scanner.scan_s = scanner.period_s = 0.2
    while demo.cart.status().get("step") == "screening":
        demo.tick()
    scanner.scan_s = scanner.period_s = 4
    job = demo.run()
    write_findings(demo.session.findings())
    rows = [x for x in table(job.folder, "results.csv") if x["run"] and not x["excluded"]]
    [run] = job.runs()
    assert judge(job).verdict == "pass"
    assert run.spectra == len(rows) > 300 > 20 * len(run.averaged)
    assert run.mean_ppm["CO"] == approx(fmean(float(row["CO_ppm"]) for row in rows), rel=1e-3)
    assert run.mean_ppm["CO"] == approx(fmean(held[x["file"]].ppm["CO"] for x in rows), rel=0.01)
    page = (job.folder / "report.html").read_text(encoding="utf-8")
    assert len({name for name in held if name in page}) < 20


def test_what_is_sampled_in_a_pause_is_not_in_the_mean(tmp_path):
    demo, _ = demo_of(tmp_path, 20, "screening", setup=SMALL_CELL)
    while sum(bool(scan.run) for scan in demo.session.job.stream.scans) < 8:
        demo.tick()
    plant = demo.cart.plant
    demo.cart.send({"do": "pause"})
    plant.faults = [Fault("line-loss", 90, plant.time_s + 2, plant.time_s + 300)]
    for _ in range(300):
        demo.tick()
    demo.cart.send({"do": "continue"})
    [run] = demo.run().runs()
    assert run.mean_ppm["CO"] == approx(demo.true_mean_ppm(run)["CO"], rel=0.03)
    assert min(scan.ppm("CO") for scan in demo.session.job.stream.scans if scan.run) < 10


def test_longer_averaging_and_a_short_stop_cost_the_run_nothing_but_time(tmp_path):
    demo, held = demo_of(tmp_path, 10, "screening", setup=SMALL_CELL, screening_min=15)
    while not any(scan.run for scan in demo.session.job.stream.scans):
        demo.tick()
    scanner, now_s = demo.cart.backend.scanners[0], demo.cart.plant.time_s
    demo.cart.plant.faults = [Fault("missed-trigger", 100, now_s + 30, now_s + 330)]
    for _ in range(450):
        demo.tick()
    scanner.scan_s = scanner.period_s = 120
    job = demo.run()
    assert judge(job).verdict == "pass"
    assert sum(one.end_s - one.start_s for one in held.values() if one.start_s > now_s) > 15 * 60
    for scan in job.scans.values():
        true = held[scan.file.removeprefix("spectra/")]
        assert (
            scan.event["start_ms"] < 1000 * true.start_s < 1000 * true.end_s < scan.event["end_ms"]
        )


def test_an_analyzer_that_stops_saving_fails_the_run(tmp_path):
    demo, _ = demo_of(tmp_path, 20, "screening", setup=SMALL_CELL)
    while not any(scan.run for scan in demo.session.job.stream.scans):
        demo.tick()
    demo.cart.plant.faults = [Fault("missed-trigger", 100, demo.cart.plant.time_s)]
    failed = [check.id for check in judge(demo.run()).checks if check.verdict == "fail"]
    assert failed == ["spectrometer"]
