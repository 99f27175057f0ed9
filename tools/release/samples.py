"""Has the release write small jobs, from synthetic spectra that are coarse and cut short."""

import csv
import dataclasses
import json
import shutil
import tomllib
from pathlib import Path

import tomli_w

from host.api import read_absorbance, write_spectrum
from tools.release.link import Host, connected, simulated_cart
from tools.release.running import run, wait_for
from tools.release.shapes import Json, read_table

# Their plots are four fifths of a job's size, so only `hosted` and `failed` keep them.
REPORTS = ("report.html", "report.pdf", "report.xlsx")

_INPUTS = Path(__file__).with_name("inputs")
_LIBRARIES = {"library": ("H2O", "SF6", "C2H4", "CO"), "screen": ("NH3",)}
_SPAN_CM1 = (800, 2300)
_CELL = "--path 5m --temperature 191C --pressure 1atm"
_LIBRARY = "--library library/library.csv"
_SPEED = "--speed 300"


def write_samples(folder: Path) -> None:
    """`folder` is left with the samples alone."""
    shutil.copytree(_INPUTS, folder, dirs_exist_ok=True)
    _libraries(folder)
    run(folder, "init starter")
    shutil.copytree(folder / "library", folder / "starter/library", dirs_exist_ok=True)
    _push_button(folder)
    _hosted(folder, "hosted", {})
    _hosted(folder, "cem", {"program": "cem", "rules": "ps15", "flow_table": None})
    run(folder, f"demo --program validation {_LIBRARY} --out jobs/validation")
    run(folder, f"demo --fault cell-leak {_LIBRARY} --out jobs/failed", status=1)
    (folder / "jobs/failed/results.csv").write_bytes(b"edited")  # So that it has a notice.
    run(folder, "report jobs/failed", status=1)
    _analyses(folder)
    for job in ("cem", "validation", "joined"):
        for name in REPORTS:
            (folder / "jobs" / job / name).unlink()
    for name in ("cart.secret", "served.log", "live.toml"):
        (folder / name).unlink()


def _libraries(folder: Path) -> None:
    run(folder, "demo --program cell-volume --out fine")
    rows = read_table(folder / "fine/inputs/library/library.csv")
    for name, gases in _LIBRARIES.items():
        chosen = [row for row in rows if row["compound"] in gases]
        (folder / name).mkdir()
        for row in chosen:
            file = f"{name}/{row['file']}"
            run(folder, f"convert fine/inputs/library/{row['file']} --resolution 2 --out {file}")
            whole = read_absorbance(folder / file)
            kept = (whole.x > _SPAN_CM1[0]) & (whole.x < _SPAN_CM1[1])
            part = dataclasses.replace(whole, x=whole.x[kept], y=whole.y[kept])
            write_spectrum(part, folder / file, force=True)
        with (folder / name / "library.csv").open("w", encoding="ascii", newline="") as table:
            writer = csv.DictWriter(table, rows[0])
            writer.writeheader()
            writer.writerows(chosen)
    shutil.rmtree(folder / "fine")


def _hosted(folder: Path, name: str, changes: Json) -> None:
    with simulated_cart(folder, f"{_SPEED} --spectra spectra") as (port, _):
        test = tomllib.loads((folder / "test.toml").read_text(encoding="utf-8")) | changes
        test["cart"]["port"] = port
        live = tomli_w.dumps({key: value for key, value in test.items() if value is not None})
        (folder / "live.toml").write_text(live, encoding="utf-8")
        run(folder, f"run live.toml --yes --out jobs/{name}")
    for made in ("spectra", "records", "simulated-cart"):
        shutil.rmtree(folder / made)


def _push_button(folder: Path) -> None:
    """A simulated cart has no buttons, so the link gives the commands that START would."""
    test = tomllib.loads((folder / "test.toml").read_text(encoding="utf-8"))
    plan = {
        "runs": test["runs"]["count"],
        "run_min": test["runs"]["length_min"],
        "limits": test["limits"],
        "unwatched_response_min": test["spike"]["unwatched_response_min"],
    }
    start = {"do": "start", "program": test["program"], "plan": plan}
    options = f"{_SPEED} --test test.toml --spectra spectrometer"
    with simulated_cart(folder, options) as cart, connected(*cart) as host:
        host.say('{"type": "follow", "job": "", "after": {}}')
        _command(host, start)
        _attend(host)
        record = folder / "records" / f"0001-{test['program']}"
        wait_for((record / "manifest.json").exists, "the cart to close its record")
    shutil.copytree(record, folder / "jobs/push-button")
    for made in ("records", "simulated-cart"):
        shutil.rmtree(folder / made)
    sorted((folder / "spectrometer").iterdir())[-5].unlink()  # One sample's file is missing.
    run(folder, "reprocess jobs/push-button --spectra spectrometer --out jobs/joined")


def _command(host: Host, command: Json) -> None:
    host.say(json.dumps({"type": "command", "command": command}))


def _attend(host: Host) -> None:
    """Says yes to each prompt until the program ends, and voids the first run."""
    status = host.until(lambda one: "step" in one.get("status", ()))["status"]
    answered, has_voided = None, False
    while "step" in status:
        if status.get("prompt", answered) != answered:
            answered = status["prompt"]
            _command(host, {"do": "reply", "yes": True, "prompt": answered["id"]})
        if status["run"] and not has_voided:
            has_voided = True
            _command(host, {"do": "note", "text": "Soot blowing has begun"})
            _command(host, {"do": "pause", "reason": "Soot blowing"})
            _command(host, {"do": "continue"})
            _command(host, {"do": "void", "run": status["run"], "reason": "Soot blowing"})
        host.say('{"type": "ping"}')
        status = host.until(lambda one: "status" in one)["status"]


def _analyses(folder: Path) -> None:
    results = read_table(folder / "jobs/hosted/results.csv")
    sample = next(row["file"] for row in results if row["kind"] == "sample")
    shutil.copy(folder / "jobs/hosted/spectra" / Path(sample).name, folder / "sample.spc")
    run(folder, f"fit sample.spc {_LIBRARY} {_CELL} --save-method saved.toml")
    (folder / "analyses").mkdir()
    for method in ("method", "classical", "saved"):
        options = f"{_LIBRARY} {_CELL} --method {method}.toml"
        run(folder, f"analyze jobs/hosted/spectra {options} --out analyses/{method}.csv")
