"""A validation or an audit tells the truth about a line, whatever native gas there is."""

import pytest

from hal.sim.faults import Fault
from host.findings.cautions import cautions
from host.findings.deviations import deviations
from host.findings.findings import Findings
from host.job import editions
from host.job.events import read_events
from host.job.history import Job
from host.job.testfile import SiteLimit
from host.report.sections import procedures
from tests.host.report import jobs

SHARE = 0.72  # Of each analyte, that the faulty line lets through.


def run(folder, program, share=1.0, **settings):
    faults = [Fault("line-loss", 100 * (1 - share))] if share < 1 else []
    return jobs.bench(folder, program, faults, **settings).run()


def as_first_edition(job, precision=None):
    """As it would have been recorded then: with no edition, and no further checks."""
    old = Job(job.folder)
    for event in read_events(job.folder):
        event = {key: value for key, value in event.items() if key not in ("edition", "also")}
        if precision and event["type"] == "answer" and "NH3, spiked" in event["values"]:
            event["values"] = {"NH3, spiked": precision}
        old.apply(event)
    assert old.edition == editions.FIRST
    return old


@pytest.fixture(scope="module")
def lossy(tmp_path_factory):
    return run(tmp_path_factory.mktemp("lossy"), "validation", SHARE)


@pytest.mark.parametrize("is_old", [False, True])
def test_the_first_page_says_that_a_factor_under_corrects(lossy, is_old):
    findings = Findings(as_first_edition(lossy) if is_old else lossy)
    [(_, by_gas)] = findings.validations
    result = by_gas["NH3"]
    assert findings.verdict == "pass"
    assert result.added_factor == pytest.approx(1 / SHARE, rel=0.05)
    assert result.correction_factor * SHARE < 0.9
    verdicts = [check.verdict for check in findings.checks_of("validation.correction")]
    assert verdicts == ([] if is_old else ["warn"])
    true_factor = f"implies a factor of {result.added_factor:.2f}"
    assert any("NH3" in text and true_factor in text for text in cautions(findings))
    *_, settings = procedures.brief(findings)
    assert any("NH3" in text and true_factor in text for text in settings.items)


def test_an_old_job_keeps_its_precision_limit(lossy):
    assert Findings(as_first_edition(lossy, precision=35)).verdict == "pass"
    assert Findings(as_first_edition(lossy, precision=51)).verdict == "fail"


def test_a_precision_of_40_percent_is_looser_than_the_method_only_today(tmp_path):
    job = run(tmp_path, "shut-down", limits={"validation.precision": SiteLimit(high=40)})
    assert any("looser than at most 20" in text for text in deviations(job))
    assert not any("looser" in text for text in deviations(as_first_edition(job)))


@pytest.mark.parametrize("rules", ["m320", "ps15", "m301"])
@pytest.mark.parametrize(("share", "verdict"), [(1, "pass"), (0.88, "fail")])
def test_the_spiked_audit_measures_the_loss_in_the_line(tmp_path, rules, share, verdict):
    [check] = Findings(run(tmp_path, "audit", share, rules=rules)).checks_of("audit.spiked")
    assert check.verdict == verdict
    assert check.values["CO"] == pytest.approx(100 / share - 100, abs=3)
