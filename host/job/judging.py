"""From the cart's checks and the host's answers to a verdict."""

from device.limits import FAIL, NOT_RUN, PASS, WARN, Limit
from device.messages import describe, title_of
from device.signals import Message
from device.steps.closing import CLOSING_PURGE
from host.job.model import Attempt, Check

INCOMPLETE = "incomplete"


def judge_all(
    attempts: list[Attempt],
    answers: dict[int, Message],
    limits: dict[str, Limit],
    allowances: dict[str, float],
) -> list[Check]:
    """`allowances` are the test file's, which outrank those that the cart assumed."""
    last = {attempt.step: attempt for attempt in attempts}

    def limit_of(event: Message) -> Limit | None:
        limit = limits.get(event["id"])
        assumed: float = event.get("allowance", 0)
        return limit and limit.widened(allowances.get(limit.id, assumed))

    return [
        _judged(event, time_s, attempt, last[attempt.step] is attempt, answers, limit_of(event))
        for attempt in attempts
        for time_s, event in attempt.checks
    ]


def _judged(
    event: Message,
    time_s: float,
    attempt: Attempt,
    counts: bool,
    answers: dict[int, Message],
    limit: Limit | None,
) -> Check:
    id = event["id"]
    answer = answers.get(event.get("ask", 0), {})
    values = {} if event["value"] is None else {event["subject"]: event["value"]}
    values = answer.get("values", values)
    # A failure that the cart saw with its own sensors stands, whatever the limit is now.
    stands = not answer and (event["verdict"] != PASS or not values)
    found = event if stands or not limit else limit.judge(values)
    verdict, value, subject = found["verdict"], found["value"], found["subject"]
    if "ask" in event and not answer and verdict != FAIL:
        verdict = NOT_RUN  # The cart's own record has the host's word for it, but not the spectra.
    if verdict in (FAIL, WARN):
        message = describe(id, limit, verdict, value, subject)
    elif verdict == NOT_RUN:
        why = answer.get("missing") or "its spectra are not in this job; see reprocess --spectra"
        message = f"{title_of(id, limit)} was not judged: {why}."
    else:
        message = ""
    return Check(
        id=id,
        title=title_of(id, limit),
        verdict=verdict,
        value=value,
        subject=subject,
        limit=limit,
        message=message,
        time_s=time_s,
        attempt=attempt,
        counts=counts,
        values=values,
        details=answer.get("details", {}),
    )


def conclude(
    checks: list[Check], steps: list[Message], done: list[str], outcome: str
) -> tuple[str, list[str]]:
    """The job's verdict, and the reasons if it is not a pass.

    The closing purge comes after the last measurement, so it cannot spoil one.
    """
    counted = [one for one in checks if one.counts and one.attempt.step != CLOSING_PURGE.name]
    if failures := [check.message for check in counted if check.verdict == FAIL]:
        return FAIL, failures
    shown = {(check.attempt.step, check.id) for check in counted}
    gaps = [check.message for check in counted if check.verdict == NOT_RUN]
    for step in steps:
        if step["step"] not in done:
            gaps.append(f"Not done: {step['title']}.")
        else:
            absent = [id for id in step["checks"] if (step["step"], id) not in shown]
            gaps += [f"{step['title']} lacks its {id} check." for id in absent]
    if not outcome:
        gaps.append("The program did not reach its end.")
    return (INCOMPLETE, gaps) if gaps else (PASS, [])
