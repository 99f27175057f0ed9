"""A rule set is added as the manual says, to a copy of the product, and then decides everything."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.e2e import jobs
from tests.support import ROOT

RULES = """
from device.limits import FAIL
from device.rules import m320
from device.rules.rule_set import RuleSet

_M320 = m320.RULES.limits

RULES = RuleSet(
    "State Rule 7",
    base=m320.RULES,
    checks=(
        _M320["leak.cell"].changed(high=1, clause="Rule 7(a)"),
        _M320["resolution"].changed(high=130, clause="Rule 7(b)", breach=FAIL),
        _M320["cts.post"].changed(high=2, clause="Rule 7(c)"),
        _M320["spike.recovery"].changed(low=99, high=99.5, clause="Rule 7(f)"),
        _M320["validation"].changed(low=0.95, high=1.05, clause="Rule 7(d)"),
    ),
    criteria=(_M320["cts.replacement"].changed(low=-10, high=10, clause="Rule 7(e)"),),
    formulas={"post_test_cts": "from-first", "expected_spike": "added-only"},
)
"""
JOB = """
from pathlib import Path
from hal.sim.faults import Fault
from host.report.derive import write_derived
from host.simulation.demo import Demo, make_site

site = make_site("screening", None, 0, Path.cwd())
site.test = type(site.test).model_validate(site.test.model_dump() | {"rules": "Rule7"})
demo = Demo(site, Path("job"))

def drift(event):
    if event["type"] == "step" and event["step"] == "screening":
        demo.cart.plant.faults.append(Fault("cts-drift", 3, -1200))

write_derived(demo.run(drift).folder)
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    product = tmp_path_factory.mktemp("product")
    for package in ("device", "hal", "host"):
        shutil.copytree(ROOT / package, product / package)
    (product / "device/rules/rule7.py").write_text(RULES, encoding="utf-8")
    registry = product / "device/rules/__init__.py"
    registry.write_text(
        registry.read_text("utf-8").replace('("m320",', '("rule7", "m320",'), "utf-8"
    )

    def python(folder, *words):
        env = os.environ | {"PYTHONPATH": str(product)}
        command = [sys.executable, *words]
        return subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")

    return python


def test_a_job_takes_its_limits_clauses_and_formulas(python, tmp_path):
    assert python(tmp_path, "-c", JOB).stderr == ""
    summary = jobs.summary(tmp_path / "job")
    checks = {check["id"]: check for check in summary["checks"]}
    assert (checks["leak.cell"]["high"], checks["leak.cell"]["clause"]) == (1, "Rule 7(a)")
    assert checks["path-length"]["limit"] == [-5, 5]
    # About their mean, as Method 320 has it, the two spectra would be 1.5 % apart and pass.
    assert checks["cts.post"]["value"] == pytest.approx(3, abs=0.3)
    assert (checks["cts.post"]["verdict"], summary["verdict"]) == ("fail", "fail")
    assert summary["deviations"] == []  # A rule set's own limit is no deviation, however loose.
    figures = {figure["clause"]: figure for figure in summary["protocol"]["instrument"]}
    assert figures["Rule 7(c)"]["verdict"] == "fail"
    assert figures["Rule 7(e)"]["limit"] == "-10 to 10"
    assert "State Rule 7" in (tmp_path / "job/report.html").read_text(encoding="utf-8")
    # The cart stopped on the same limit.
    assert "(Rule 7(c))" in (tmp_path / "job/journal.jsonl").read_text(encoding="utf-8")


def test_the_statistics_of_a_table_take_it(python, tmp_path):
    (tmp_path / "pairs.csv").write_text("spiked,unspiked\n" + "18.9,9.9\n19.1,10.1\n" * 6, "utf-8")
    words = ["stats", "validation", "pairs.csv", "--direct", "100", "--dilution", "0.1", "--json"]
    found = json.loads(python(tmp_path, "-m", "host", *words, "--rule", "rule7").stdout)
    # 9 of the 10 ppm added are found, where Method 320 would expect just the 19 ppm in all.
    assert found["correction_factor"] == pytest.approx(10 / 9)
    assert (found["verdict"], found["figures"][-1]["clause"]) == ("fail", "Rule 7(d)")
    words[1] = "spike"
    assert python(tmp_path, "-m", "host", *words, "--rule", "rule7").returncode == 1
    assert python(tmp_path, "-m", "host", *words).returncode == 0  # Listed first, yet no default.
