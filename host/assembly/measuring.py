"""For each stage of a logged day: the spectra that a cart would have taken, and their checks."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

from device.steps.calibration import CTS_APART_S, CTS_PRE
from host.assembly.agreement import Checked
from host.assembly.recorder import Recorder
from host.assembly.stages import Stage

_RESPONSE_EVERY_S = 25.0
_NATIVE_SAMPLES = 4  # On each side of a spike,
_NATIVE_S = 600.0  # spread over this long, so that a stack that moves is seen to.
_LONGEST_GAP_S = 60.0  # Or three periods. Longer with no valid spectrum is not run time.
_PURGE_IN_RUN = 0.1  # The most of a run that a needless purge may take, and still count.


def _independent(
    recorder: Recorder, period: Checked, indices: Iterable[int], every_s: float
) -> list[int]:
    """Method 320 3.22. `indices` may run backwards."""
    assert recorder.job.test
    volumes = recorder.job.limits["sample.spacing"].minimum
    gap_s = max(volumes / period.logged.volumes_per_s, 60 * recorder.job.test.runs.residence_min)
    spectra = recorder.survey.spectra
    chosen: list[int] = []
    for index in indices:
        if chosen:
            first, second = (spectra[one] for one in sorted((chosen[-1], index)))
            if second.start_s - first.end_s < gap_s or second.end_s - first.end_s < every_s - 0.5:
                continue
        chosen.append(index)
    return chosen


def _background(recorder: Recorder, stage: Stage) -> None:
    [period] = stage.periods
    usable = recorder.usable(period)[-2:]
    recorder.use(usable[0], period, "background")
    recorder.judge_spectra("background", analyzer=1)
    if len(usable) > 1:
        recorder.use(usable[1], period, "zero")
        recorder.judge_spectra("noise", analyzer=1)
    elif stage.step == "background":
        recorder.leave_unmade("noise", "it needs a second spectrum of the nitrogen")


def _cts(recorder: Recorder, stage: Stage) -> None:
    [period], spectra = stage.periods, recorder.survey.spectra
    *earlier, last = recorder.usable(period)
    if not stage.is_opening:
        recorder.use(last, period, "cts", "post")
        recorder.judge_spectra("cts.post", analyzer=1, daily=False)
        return
    apart = [one for one in earlier if spectra[last].end_s - spectra[one].end_s > CTS_APART_S - 2]
    for index in (*apart[-1:], last):
        recorder.use(index, period, "cts", "pre")
    for check in CTS_PRE.checks:
        if check == "cts.pre" and not apart:
            recorder.leave_unmade(check, "it needs two purged spectra, two minutes apart")
        else:
            recorder.judge_spectra(check, analyzer=1)


def _direct(recorder: Recorder, stage: Stage) -> None:
    [period], spectra = stage.periods, recorder.survey.spectra
    *earlier, last = recorder.usable(period)
    needs_pair = "spike.direct-pair" in recorder.job.limits
    refilled_s = spectra[last].start_s - period.logged.purge_s
    pair = [one for one in earlier if needs_pair and spectra[one].end_s <= refilled_s][-1:]
    for index in (*pair, last):
        recorder.use(index, period, "direct")
    recorder.judge_spectra("spike.direct")
    if pair:
        recorder.judge_spectra("spike.direct-pair")
    elif needs_pair:
        recorder.leave_unmade("spike.direct-pair", "it needs two spectra, a purge apart")


def _native(recorder: Recorder, period: Checked | None) -> bool:
    """From the end of the period, by when the walls have given back any spike."""
    usable = recorder.usable(period) if period else []
    if not period or not usable:
        return False
    ends_s = recorder.survey.ends_s
    late = [one for one in usable if ends_s[one] > ends_s[usable[-1]] - _NATIVE_S]
    if period.logged.start_s > recorder.now_s - 1:  # It follows the spike.
        late = late[len(late) // 2 :]
    every_s = (ends_s[late[-1]] - ends_s[late[0]]) / _NATIVE_SAMPLES
    for index in sorted(_independent(recorder, period, reversed(late), every_s)[:_NATIVE_SAMPLES]):
        recorder.use(index, period, "unspiked", independent=True)
    return True


def _spike(recorder: Recorder, stage: Stage) -> None:
    """The last independent spectra are the samples, and those before them show the response."""
    [period], limits, ends_s = stage.periods, recorder.job.limits, recorder.survey.ends_s
    samples = _independent(recorder, period, reversed(recorder.usable(period)), 0)
    samples = sorted(samples[: round(limits["spike.samples"].minimum)])
    sides = [_native(recorder, stage.before)]
    shown_s = -float("inf")
    for index in range(period.spectra.start, samples[0]):
        if ends_s[index] - shown_s >= _RESPONSE_EVERY_S and index not in period.other:
            shown_s = ends_s[index]
            recorder.use(index, period, "response")
    began_ms = recorder.ms(period.purged_s - period.logged.purge_s)  # The valve may have been late.
    response_min = recorder.ask("response-time", began_ms=began_ms).get("response_min")
    for index in samples:
        recorder.use(index, period, "spiked", independent=True)
    sides.append(_native(recorder, stage.after))
    if sum(sides) == 1:
        side = "before" if sides[0] else "after"
        recorder.notice(
            f"{stage.title}: the log has unspiked stack gas only {side} it, "
            "so a change in the stack meanwhile would pass for a gain or a loss."
        )
    recorder.judge_spectra("spike.recovery")
    recorder.judge_spectra("spike.added")
    recorder.judge_spectra("spike.steady", began_ms=began_ms)
    if response_min is not None:
        waiting_ms = began_ms + round(60_000 * (response_min + limits["spike.steady"].minimum))
        recorder.judge_spectra("spike.response", began_ms=began_ms, waiting_ms=waiting_ms)
    _say_if_too_short(recorder, stage, samples[0], response_min)
    for check in ("spike.ratio", "spike.samples", "spike.duplicates"):
        recorder.judge_spectra(check)
    _spike_flows(recorder, period)
    if "spike.residue" in limits:
        _residue(recorder, stage.following)


def _say_if_too_short(
    recorder: Recorder, stage: Stage, first_sample: int, response_min: float | None
) -> None:
    [period], limits, first = (
        stage.periods,
        recorder.job.limits,
        recorder.survey.spectra[first_sample],
    )
    scan_min = (first.end_s - first.start_s) / 60
    response_min = response_min or 2 * scan_min  # The least that can be seen.
    needed_min = (
        limits["spike.steady"].minimum + (1 + limits["spike.response"].minimum) * response_min
    )
    short_min = needed_min - (first.start_s - period.purged_s + period.logged.purge_s) / 60
    if short_min > 0:
        recorder.notice(
            f"{stage.title}: at these scans and this flow, the spike needed at least "
            f"{math.ceil(short_min)} min more, to show five constant minutes and twice its "
            "response time before its samples."
        )


def _spike_flows(recorder: Recorder, period: Checked) -> None:
    """The tracer gives the dilution, so the spike's flow need not have been logged."""
    readings = period.logged.readings
    if "purge" in period.logged.assumed:
        return
    if readings["spike_flow_lpm"]:
        percent = 100 * readings["spike_flow_lpm"] / readings["cell_flow_lpm"]
        recorder.judge("spike.ratio", percent, "by flow")
        recorder.judge_spectra("spike.tracer")
    else:
        line = period.logged.period.line
        recorder.notice(f"Line {line} of the log has no spike flow to check the tracer against.")
    if "sample.flow" in recorder.job.limits:
        recorder.judge("sample.flow", readings["cell_flow_lpm"])


def _residue(recorder: Recorder, period: Checked | None) -> None:
    if period and period.logged.kind == "background" and (usable := recorder.usable(period)):
        recorder.use(usable[-1], period, "purged")
        recorder.judge_spectra("spike.residue")
    else:
        recorder.leave_unmade("spike.residue", "the log has no nitrogen straight after the spike")


def _run(recorder: Recorder, stage: Stage) -> None:
    assert recorder.job.test
    for period in stage.periods:
        usable, interval_s = recorder.usable(period), recorder.job.test.runs.interval_s
        for index in _independent(recorder, period, usable, interval_s):
            recorder.use(index, period, "sample", independent=True)
    for one, then in pairwise(period.logged for period in stage.periods):
        if then.start_s > one.end_s:
            recorder.now_s = one.end_s
            recorder.record({"type": "pause", "run": stage.run, "reason": "So the log has it."})
            recorder.now_s = then.start_s
            recorder.record({"type": "continue"})
    recorder.now_s = stage.end_s
    minutes = sum(_sampled_s(recorder, period) for period in stage.periods) / 60
    first_ms, last_ms = recorder.ms(stage.start_s), recorder.ms(stage.end_s)
    recorder.record(
        {
            "type": "run",
            "run": stage.run,
            "start_ms": first_ms,
            "end_ms": last_ms,
            "minutes": minutes,
        }
    )
    logged_min = sum(one.logged.end_s - one.logged.start_s for one in stage.periods) / 60
    about = f"purged and with valid spectra, of {logged_min:.1f} logged"
    recorder.judge("run.duration", minutes, about if logged_min - minutes > 0.05 else "")
    for check in ("run.independence", "background.drift", "range", "residual"):
        recorder.judge_spectra(check)


def _sampled_s(recorder: Recorder, period: Checked) -> float:
    """As logged, less the purge if the gas had to be changed, and any time without spectra."""
    logged, job = period.logged, recorder.job
    first_s, last_s = (recorder.ms(at) / 1000 for at in (period.purged_s, logged.end_s))
    valid = [
        scan
        for scan in job.stream.scans
        if scan.attempt is job.attempts[-1] and scan.run and not scan.excluded
        if first_s - 1 <= scan.time_s < last_s
    ]
    if not valid:
        return 0.0
    longest_s = max(_LONGEST_GAP_S, 3 * (valid[0].end_s - valid[0].time_s) / valid[0].spectra)
    ends_s, starts_s = [first_s, *(x.end_s for x in valid)], [*(x.time_s for x in valid), last_s]
    gaps_s = (start_s - end_s for end_s, start_s in zip(ends_s, starts_s, strict=True))
    sampled_s = last_s - first_s - sum(gap_s for gap_s in gaps_s if gap_s > longest_s)
    purge_s = period.purged_s - logged.start_s
    is_needless = period.was_flowing and purge_s <= _PURGE_IN_RUN * (logged.end_s - logged.start_s)
    return sampled_s + purge_s * is_needless


MEASURES: dict[str, Callable[[Recorder, Stage], None]] = {  # By a stage's kind.
    "background": _background,
    "cts": _cts,
    "direct": _direct,
    "spiked": _spike,
    "sample": _run,
}
