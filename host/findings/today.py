"""How a job that an earlier edition of the rules passed would fare under today's."""

from device.limits import PASS
from device.rules import EDITION
from host.checks.answers import answer
from host.checks.judging import judge
from host.job.history import Job
from host.job.spectra import JobSpectra


def objections(job: Job, spectra: JobSpectra) -> list[str]:
    """Its checks are measured again from the stored fits. Nothing is written."""
    today = Job.read(job.folder, EDITION)
    for attempt in today.attempts:
        for _, check in attempt.checks:
            if question := today.questions.get(check.get("ask", 0)):
                today.answers[question.number] = answer(question, today, spectra)
    judgement = judge(today)
    return [] if judgement.verdict == PASS else judgement.shortfalls
