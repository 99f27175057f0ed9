"""A guided test: the cart's own programs, with a crew for its valves and sensors."""

import os
import threading
from dataclasses import replace
from datetime import datetime

import pytest
import tomli_w
from pytest import approx

from hal.sim.faults import Fault
from host.checks.judging import judge
from host.formats.reader import parse_file
from host.formats.spc_writer import encode_spc
from host.job.history import Job
from host.job.testfile import Runs
from host.simulation.demo import Demo, make_site
from host.simulation.optics import Optics
from tests.e2e.jobs import assert_true_to_the_stack, assert_whole, summary
from tests.e2e.test_two_processes import said, started
from tests.hal.link.support import until
from tests.support import cli


def by_hand(tmp_path, program="emissions-test", faults=()):
    site = make_site(program, None, 5, tmp_path)
    site.test = site.test.model_copy(update={"runs": Runs(count=1)})
    site.run_free(45, clock_error_s=3000)
    site.work_by_hand()
    return Demo(site, tmp_path / "job", faults, seed=5)


def test_the_demo_leads_a_crew_through_a_whole_test(tmp_path):
    result = cli("demo", "--manual", "--scan-period", 60, "--out", tmp_path / "job")
    assert result.exit_code == 0, result.output
    assert "Open the CTS to the cell at 4 L/min" in result.output
    assert "Spike recovery passed" in result.stderr
    assert_whole(tmp_path / "job")
    assert_true_to_the_stack(tmp_path / "job")
    attested = {one["id"]: one["attested"] for one in summary(tmp_path / "job")["checks"]}
    assert all(attested[id] for id in ("leak.sampling", "leak.cell", "purge", "temperature"))
    assert not any(attested[id] for id in ("cts.post", "spike.recovery", "noise"))
    assert "pass, attested" in (tmp_path / "job/report.html").read_text(encoding="utf-8")


def test_each_valve_that_is_forgotten_once_is_asked_for_again(tmp_path):
    demo = by_hand(tmp_path)
    forgotten = {"cts-pre": "cts", "direct": "spike", "spike": "spiked", "run-1": "stack"}
    prompts = []

    def forget(event):
        if event["type"] == "step" and event["step"] in forgotten:
            demo.cart.crew.forgets = [forgotten[event["step"]]]
        if event["type"] == "step" and event["step"] == "run-1":  # Nitrogen is left on.
            demo.cart.plant.hand_route.on = {"zero"}
            demo.cart.plant.hand_route.cylinder_lpm = 4
        if event["type"] == "prompt":
            prompts.append(event["text"])

    job = demo.run(forget)
    doubts = [text.split(". ")[0] for text in prompts if text.startswith("Check the valves")]
    assert [text.split(", not ")[-1] for text in doubts] == [
        "CTS",
        "spike gas, direct",
        "spiked stack gas",
        "stack gas",
    ]
    assert judge(job).verdict == "pass"
    [run] = job.runs()
    assert run.mean_ppm["CO"] == approx(demo.true_mean_ppm(run)["CO"], rel=0.02)


def test_a_spike_valve_left_ajar_is_asked_about_and_not_averaged(tmp_path):
    demo = by_hand(tmp_path)
    while not any(scan.run and not scan.excluded for scan in demo.session.job.scans.values()):
        demo.tick()
    valves = demo.cart.plant.hand_route
    valves.on, valves.cylinder_lpm = valves.on | {"spike", "to_probe"}, 0.1
    job = demo.run()
    assert any("shows spiked stack gas" in entry.text for entry in job.log)
    [run] = job.runs()
    assert run.mean_ppm["CO"] == approx(demo.true_mean_ppm(run)["CO"], rel=0.02)


def test_with_no_spectra_it_stops_before_any_gas_is_opened(tmp_path):
    demo = by_hand(tmp_path, faults=[Fault("missed-trigger", 100, onset_s=0)])
    job = demo.run()
    assert "no spectra have come" in judge(job).shortfalls[0]
    assert not any(demo.cart.plant.used_l.values())


def test_a_valve_that_is_never_turned_fails_its_step(tmp_path):
    demo = by_hand(tmp_path, "start-up")
    demo.cart.crew.forgets = ["cts"] * 3
    [failure] = judge(demo.run()).shortfalls
    assert "the spectrum shows nitrogen, not CTS" in failure


@pytest.mark.parametrize(
    ("fault", "check"),
    [("cell-leak", "leak.cell"), ("line-leak", "leak.sampling"), ("line-loss", "spike.")],
)
def test_a_fault_is_found_before_any_run(tmp_path, fault, check):
    job = by_hand(tmp_path, faults=[Fault(fault, onset_s=0)]).run()
    assert next(x.id for x in judge(job).checks if x.verdict == "fail").startswith(check)
    assert not job.runs()


def test_run_guides_in_real_time_and_takes_the_cells_state_from_the_files(tmp_path):
    site = make_site("shut-down", None, 0, tmp_path)
    settings = site.test.model_dump(mode="json", exclude_defaults=True)
    settings |= {"manual": {"cell_volume_l": 0.02}, "spectrometer": {"folder": "ftir"}}
    (tmp_path / "test.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    (tmp_path / "ftir").mkdir()
    done = threading.Event()

    def save_nitrogen():
        """Once a second, with a clock that is a day slow."""
        while not done.wait(1):
            now = datetime.now()
            path = tmp_path / "ftir" / f"{now:%H%M%S%f}.spc"
            data = site.spectrometer.scan({}, 742, 188, Optics(site.test.path_m), now)
            [trace] = parse_file(data, path).traces
            about = replace(trace.acquisition, time=None, temperature_c=188, pressure_atm=742 / 760)
            path.write_bytes(encode_spc(replace(trace, acquisition=about)))
            os.utime(path, (now.timestamp() - 86_400,) * 2)

    def answer(words, line):
        until(lambda: words in " ".join(said(tmp_path, "run").split()), 120)
        run.stdin.write(f"{line}\n".encode())
        run.stdin.flush()

    analyzer = threading.Thread(target=save_nitrogen)
    analyzer.start()
    try:
        with started(tmp_path, "run", "test.toml", "--out", "job") as run:
            answer("Wait until the cell is at 191", "y")
            answer("it needs a reading", "374 F, 190")
            answer("Reading ambient pressure", "29.2 inHg")
            answer("Open the nitrogen to the cell at 5 L/min", "4,5")
            answer("Open the CTS to the cell", "abort")
            answer("first shut off every gas", "n")
            assert run.wait(120) == 1
    finally:
        done.set()
        analyzer.join()
    assert "Noise passed" in said(tmp_path, "run")
    job = Job.read(tmp_path / "job")
    assert job.progress.facts["ambient_mmhg"] == approx(741.7, abs=0.1)
    state = [job.scans[1].event[key] for key in ("cell_c", "cell_mmhg", "cell_flow_lpm")]
    assert state == approx([188, 742, 4.5], abs=0.1)
    assert cli("verify", tmp_path / "job").exit_code == 0
