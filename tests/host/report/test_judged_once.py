"""Wherever the report shows a figure, it shows the verdict of the job's own check."""

import ast
import re

import pytest

from hal.sim.faults import Fault
from host.findings.findings import Findings
from host.job.testfile import Analyte, SiteLimit
from host.report.document import Table, shown
from host.report.sections import procedures, spikes, uncertainty
from host.session.reprocessing import reprocess
from tests.host.report import jobs
from tests.support import ROOT

# The only ways from a value to a verdict.
JUDGING = {"allows", "judge", "margin", "meets", "validate", "verdict", "is_looser_than", "worst"}
FACTOR = "Correction factor, CF"


def findings_of(tmp_path, program, faults=(), **settings):
    return Findings(jobs.bench(tmp_path, program, faults, **settings).run())


def rows(findings, section, title):
    """Those of the first table with these words in its title, as text, by their first cell."""
    table = next(
        block for block in section(findings) if isinstance(block, Table) and title in block.title
    )
    return {shown(row[0][1]): {head: shown(cell) for head, cell in row} for row in table.rows}


def statistics(findings):
    return rows(findings, spikes.blocks, "statistics for NH3")


def test_a_failed_audit_offers_no_correction(tmp_path):
    findings = findings_of(tmp_path, "audit", [Fault("line-loss", 30)])
    figures = statistics(findings)
    audit, factor = figures["Audit gas, spiked"], figures[FACTOR]
    assert (findings.verdict, audit["Criterion"], audit["Verdict"]) == ("fail", "-7 to 7", "FAIL")
    assert 1.07 < float(factor["Value"]) < 1.3  # Good enough for a validation.
    assert (factor["Verdict"], factor["Note"]) == ("", "not to be applied")
    first_page = rows(findings, procedures.brief, "Audit gas, spiked")["NH3"]
    assert (first_page["Correction, %"], first_page["Verdict"]) == (audit["Value"], "FAIL")


@pytest.mark.parametrize(
    ("loss", "limits", "criterion", "verdict", "note"),
    [
        (15, {}, "0.7 to 1.3", "pass", "multiply results by it"),
        (15, {"validation": SiteLimit(high=1.02)}, "0.7 to 1.02", "FAIL", "too large a bias"),
        (45, {"validation": SiteLimit(high=1.9)}, "0.7 to 1.9", "pass", "has distorted"),
    ],
)
def test_a_factor_is_held_to_the_sites_limit(tmp_path, loss, limits, criterion, verdict, note):
    findings = findings_of(tmp_path, "validation", [Fault("line-loss", loss)], limits=limits)
    factor = statistics(findings)[FACTOR]
    assert (float(factor["Value"]) > 1.3) == (loss == 45)
    assert (factor["Criterion"], factor["Verdict"]) == (criterion, verdict)
    assert note in factor["Note"]
    first_page = rows(findings, procedures.brief, "Validation")["NH3"]
    assert first_page["Verdict"] == ("warning" if loss == 45 else verdict)
    assert (first_page["Applies"] == "yes") == (verdict == "pass")
    assert findings.verdict == verdict.lower()


@pytest.fixture(scope="module")
def validated(tmp_path_factory):
    """By Method 320, with NH3 lost in the line."""
    folder = tmp_path_factory.mktemp("validated")
    return jobs.bench(folder, "validation", [Fault("line-loss", 15)]).run()


def again(job, folder, **settings):
    return reprocess(job.folder, folder, test=job.test.model_copy(update=settings))


def test_the_spike_ratio_is_that_which_the_statistics_use(validated):
    findings = Findings(validated)
    [(_, by_gas)] = findings.validations
    shown_percent = float(statistics(findings)["Spike ratio"]["Value"])
    assert shown_percent == pytest.approx(100 * by_gas["NH3"].dilution, abs=1e-3)


@pytest.mark.parametrize("program", ["validation", "audit"])
def test_a_validation_that_stops_on_precision_has_its_statistics(tmp_path, program):
    findings = findings_of(tmp_path, program, limits={"validation.precision": SiteLimit(high=0.01)})
    assert not findings.checks_of("validation", "audit.spiked")
    figures = statistics(findings)
    assert figures["Precision, spiked"]["Verdict"] == "FAIL"
    assert (figures[FACTOR]["Verdict"], figures[FACTOR]["Note"]) == ("", "not to be applied")
    title = "Audit gas, spiked" if program == "audit" else "Validation"
    assert rows(findings, procedures.brief, title)["NH3"]["Verdict"] == "FAIL"


def test_a_validation_that_is_too_scattered_offers_no_factor(validated, tmp_path):
    findings = again(validated, tmp_path, limits={"validation.precision": SiteLimit(high=0.01)})
    first_page = rows(findings, procedures.brief, "Validation")["NH3"]
    assert (findings.verdict, first_page["Verdict"], first_page["Applies"]) == (
        "fail",
        "FAIL",
        "no",
    )
    blocks = [*procedures.brief(findings), *spikes.blocks(findings)]
    assert "multiply" not in str(blocks) and "correction_factor =" not in str(blocks)


def test_method_301_asks_for_no_correction_of_a_small_bias(tmp_path):
    findings = findings_of(tmp_path, "validation", rules="m301")
    assert again(findings.job, tmp_path / "m320", rules="m320").verdict == "pass"
    first_page = rows(findings, procedures.brief, "Validation")["CO"]
    assert 1.02 < float(first_page["Correction factor"]) < 1.11  # The spike dilutes native gas.
    assert (first_page["Significant"], first_page["Applies"]) == ("yes", "no")
    assert "needs no correction" in rows(findings, spikes.blocks, "for CO")[FACTOR]["Note"]


def test_too_large_a_bias_stops_the_step_though_its_factor_is_in_range(tmp_path):
    settings = {"rules": "m301", "limits": {"validation.bias": SiteLimit(high=12)}}
    findings = findings_of(tmp_path, "validation", [Fault("line-loss", 15)], **settings)
    factor, bias = findings.checks_of("validation", "validation.bias")
    assert (factor.verdict, bias.verdict, bias.attempt.outcome) == ("pass", "fail", "failed")
    first_page = rows(findings, procedures.brief, "Validation")["NH3"]
    assert float(first_page["Bias, %"]) > 12
    assert (first_page["Applies"], first_page["Verdict"]) == ("no", "FAIL")


def test_method_301s_bias_is_judged_whichever_rules_the_cart_had(validated, tmp_path):
    limits = {"validation.bias": SiteLimit(high=12)}
    by_301 = again(validated, tmp_path / "m301", rules="m301", limits=limits)
    figures = statistics(by_301)
    assert (by_301.verdict, figures["Relative bias"]["Verdict"]) == ("fail", "FAIL")
    assert figures[FACTOR]["Note"] == "too large a bias"
    changes = by_301.job.reprocessed[-1]["changes"]
    assert any(re.fullmatch("Relative bias .*: not made → fail", change) for change in changes)
    assert again(by_301.job, tmp_path / "m320", rules="m320", limits={}).verdict == "pass"


def test_the_protocols_tables_show_the_checks_as_the_site_set_them(tmp_path):
    limits = {"path-length": SiteLimit(low=-12), "noise": SiteLimit(high=500)}
    limits["mau"] = SiteLimit(high=2000)
    analytes = [Analyte(gas="CO", detection_limit_ppm=0.1)]
    drift = Fault("cts-drift", 8, -1200)
    findings = findings_of(tmp_path, "screening", [drift], limits=limits, analytes=analytes)
    path = rows(findings, uncertainty.blocks, "The instrument")["Path length"]
    assert float(path["Value"]) == pytest.approx(-8, abs=0.5)
    assert (path["Criterion"], path["Verdict"]) == ("-12 to 5", "pass")
    of_method = rows(findings, uncertainty.blocks, "CO: the method")
    [noise] = (row for name, row in of_method.items() if name.startswith("Noise"))
    assert (float(noise["Value"]) > 10, noise["Verdict"]) == (True, "pass")
    assert findings.verdict == "pass"


@pytest.mark.parametrize("file", sorted(ROOT.glob("host/report/**/*.py")), ids=lambda one: one.stem)
def test_the_report_holds_no_value_against_a_limit(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and not node.module.startswith("host.report"):
            assert not JUDGING & {alias.name for alias in node.names}
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            assert node.func.attr not in JUDGING or ast.unparse(node.func) == "cells.verdict"
