"""From power-on to a report with no laptop: mock buttons, the Pi's record, then `reprocess`."""

import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest
import tomli_w

from hal.config import CartConfig
from hal.sim.operator import act_on
from host.checks.judging import judge
from host.job.history import Job
from host.job.testfile import Runs
from host.record.disk import file_sha256, list_files
from host.simulation.demo import make_site
from host.station.station import open_station
from tests.support import cli
from tools.pi_bench.bench import Bench

PI_TIME = datetime(2020, 1, 1, tzinfo=UTC)  # It has never seen a network.
TRUE_TIME = datetime(2026, 6, 1, 9, 30, 7)


def press_through(folder, program, config, with_test):
    """Returns the site, the cart's record and the folder of spectra."""
    site = make_site(program, None, 1, folder)
    site.test = site.test.model_copy(update={"runs": Runs(count=1)})
    config = CartConfig(
        link={"port": 0, "secret_file": folder / "secret"},
        record={"folder": folder / "records"},
        **config,
    )
    bench = Bench(config, site.rig, seed=1)
    bench.bounce_ms = 20

    def wall():
        return PI_TIME + timedelta(milliseconds=bench.now_ms)

    with open_station(bench, config, site.test if with_test else None, wall_clock=wall) as station:

        def tick(step_ms):
            bench.advance(step_ms)
            station.service.tick()

        def press_start():
            for held in (set(), {"start"}, set()):
                bench.buttons = held
                for _ in range(4):
                    tick(50)

        press_start()
        while station.service.status["state"] != "idle":
            if prompt := station.service.status.get("prompt"):
                assert act_on(prompt["topic"], prompt["subject"], bench.plant), prompt["text"]
                press_start()
            assert not station.service.status["fault"]
            tick(1000)
    (folder / "spectra").mkdir()
    for exposure in bench.take_exposures():
        name, data = site.file_of(exposure, TRUE_TIME + timedelta(seconds=exposure.start_s))
        (folder / "spectra" / name).write_bytes(data)
    return site, folder / "records" / f"0001-{program}", folder / "spectra"


def contents(folder):
    return {name: file_sha256(path) for name, path in list_files(folder)}


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def pressed(tmp_path_factory):
    return press_through(tmp_path_factory.mktemp("pi"), "emissions-test", {}, with_test=True)


@pytest.fixture(scope="module")
def free_running(tmp_path_factory):
    config = {"pins": {"trigger": "none", "scan": "none"}, "panel": {"programs": ["screening"]}}
    return press_through(tmp_path_factory.mktemp("pi"), "screening", config, with_test=False)


def test_buttons_alone_then_reprocess_give_a_passing_job_that_can_be_moved(pressed, tmp_path):
    site, record, spectra = pressed
    before = contents(record)
    assert judge(Job.read(record)).verdict == "incomplete"
    result = cli("reprocess", record, "--spectra", spectra, "--out", tmp_path / "job")
    assert result.exit_code == 0, result.output
    assert "Verdict: incomplete → pass" in result.output
    assert contents(record) == before
    [run] = summary(tmp_path / "job")["runs"]
    for gas in site.test.gases:
        assert run["mean_ppm"][gas] == pytest.approx(site.rig.stack_ppm[gas], rel=0.08)
    job = Job.read(tmp_path / "job")
    assert {(tmp_path / "job" / one.file).read_bytes() for one in job.scans.values()} == {
        path.read_bytes() for path in spectra.iterdir()
    }

    moved = shutil.move(tmp_path / "job", tmp_path / "moved é")
    shutil.rmtree(site.test.library.parent)
    assert cli("verify", moved).exit_code == 0
    result = cli("reprocess", moved, "--out", tmp_path / "again")
    assert "Nothing changed" in result.output
    for name in ("results.csv", "trend.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (moved / name).read_bytes()
    for key in ("checks", "runs", "verdict"):
        assert summary(tmp_path / "again")[key] == summary(moved)[key]
    sources = [one["source"] for one in Job.read(tmp_path / "again").reprocessed]
    assert sources == [record.name, "moved é"]


def test_spectra_in_dated_subfolders_are_joined(pressed, tmp_path):
    _, record, spectra = pressed
    files = sorted(spectra.iterdir())
    half = len(files) // 2
    for day, of_day in (("2026-05-31", files[:half]), ("2026-06-01", files[half:])):
        (tmp_path / "ftir" / day).mkdir(parents=True)
        for number, file in enumerate(of_day):  # Each day counts from 0 again.
            shutil.copy2(file, tmp_path / "ftir" / day / f"{number}.spc")
    result = cli("reprocess", record, "--spectra", tmp_path / "ftir", "--out", tmp_path / "job")
    assert result.exit_code == 0, result.output
    stored = [tmp_path / "job" / one.file for one in Job.read(tmp_path / "job").scans.values()]
    assert [one.read_bytes() for one in stored] == [one.read_bytes() for one in files]


def test_without_spectra_the_job_stays_incomplete(pressed, tmp_path):
    assert cli("reprocess", pressed[1], "--out", tmp_path / "job").exit_code == 1
    assert summary(tmp_path / "job")["verdict"] == "incomplete"


def test_a_free_running_spectrometer_is_placed_by_the_changes_of_gas(free_running, tmp_path):
    site, record, spectra = free_running
    refused = cli("reprocess", record, "--spectra", spectra, "--out", tmp_path / "job")
    assert refused.exit_code == 2
    assert "--test" in refused.output
    test = tmp_path / "test.toml"
    settings = site.test.model_dump(mode="json", exclude_defaults=True)
    test.write_text(tomli_w.dumps(settings), encoding="utf-8")
    result = cli(
        "reprocess", record, "--spectra", spectra, "--test", test, "--out", tmp_path / "job"
    )
    assert result.exit_code == 0, result.output
    found_s = float(result.output.split("clock offset ")[1].split()[0])
    assert found_s == pytest.approx(TRUE_TIME.timestamp() - PI_TIME.timestamp(), abs=6)
    placed = (tmp_path / "job/results.csv").read_text(encoding="utf-8").count(".spc,2")
    assert placed >= len(list(spectra.iterdir())) - 1  # One may have begun before the program.

    # With every reference said to hold a tenth more, so does every sample.
    rows = site.test.library.read_text(encoding="utf-8").splitlines()
    for number, row in enumerate(rows[1:], 1):
        file, gas, ppm, rest = row.split(",", 3)
        rows[number] = f"{file},{gas},{float(ppm) * (1.1 if gas == 'CO' else 1)},{rest}"
    richer = site.test.library.with_name("richer.csv")
    richer.write_text("\n".join(rows), encoding="utf-8")
    result = cli("reprocess", tmp_path / "job", "--library", richer, "--out", tmp_path / "richer")
    assert "library: now richer.csv" in result.output
    assert "Screening, mean ppm: CO" in result.output
    was, now = (summary(tmp_path / name)["runs"][0]["mean_ppm"]["CO"] for name in ("job", "richer"))
    assert now / was == pytest.approx(1.1, rel=0.005)


def test_bad_input_is_refused_and_nothing_is_written(pressed, tmp_path):
    _, record, spectra = pressed
    edited = shutil.copytree(record, tmp_path / "edited")
    (edited / "inputs/library/library.csv").write_bytes(b"")
    cut_off = shutil.copytree(record, tmp_path / "cut-off")
    (cut_off / "manifest.json").unlink()
    lines = (cut_off / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (cut_off / "journal.jsonl").write_bytes(b"".join(lines[:-5]))
    (tmp_path / "empty").mkdir()
    new = tmp_path / "new"
    for words, cause in [
        ([edited, "--out", new], "does not verify"),
        ([cut_off, "--out", new], "ftircart report"),
        ([record, "--out", record / "new"], "into the old"),
        ([record, "--out", edited], "already holds a job"),
        ([record, "--out", new, "--spectra", tmp_path / "empty"], "no spectrum"),
        ([record, "--out", new, "--spectra", tmp_path / "absent"], "no such folder"),
        ([record, "--out", new, "--spectra", spectra, "--spectra", edited], "1 analyzer"),
        ([record, "--out", new, "--spectra", spectra, "--clock-offset", "-5 min"], "do not fit"),
        ([record, "--out", new, "--spectra", spectra, "--clock-offset", "soon"], "soon"),
        ([record, "--out", new, "--clock-offset", "5"], "Give --spectra"),
    ]:
        result = cli("reprocess", *words)
        assert (result.exit_code, cause in result.output) == (2, True), result.output
        assert not new.exists()
    assert (edited / "journal.jsonl").exists()
