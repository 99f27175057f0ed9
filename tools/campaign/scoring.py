"""A trial's outcome: the job's findings against the truth. Which check fired plays no part."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from device.limits import FAIL, PASS, WARN
from host.checks.proof import Proof, recoveries_of
from host.findings.cautions import cautions, chief_cautions
from host.findings.findings import Findings
from host.job.model import Run
from tools.campaign.trials import Trial
from tools.campaign.truth import BOUND, Truth

_NOTABLE_PERCENT = 10
_NOISE = 0.05  # Where a fault leaves less than this of a reading, the rest is the fit's noise.
_CAUTIONS_ON_FIRST_PAGE = 12
_LEAK_ALERTS = ("leak.dilution", "leak.step")


@dataclass
class Outcome:
    seed: int
    cart: str  # "healthy", "small spike" or "faulty".
    faults: list[str]
    verdict: str  # The job's, or "crashed".
    why_not: str = ""  # For whoever looks into a job that did not pass.
    worst_percent: float = 0.0  # The run mean farthest from the truth, in a job that passed.
    wrong: list[str] = field(default_factory=list)  # Each way in which the pass is wrong.
    unseen: list[str] = field(default_factory=list)  # What hid an error of over 30 %.
    intervals: int = 0  # Of spike recoveries,
    intervals_held: int = 0  # and those that held the true one.
    leak_alert: bool = False
    repeats: int = 0
    cpu_s: float = 0.0


def outcome_of(trial: Trial, verdict: str) -> Outcome:
    cart = "faulty" if trial.faults else "small spike" if trial.has_small_spike else "healthy"
    return Outcome(trial.seed, cart, [fault.name for fault in trial.faults], verdict)


def score(trial: Trial, findings: Findings, truth: Truth) -> Outcome:
    outcome = outcome_of(trial, findings.verdict)
    outcome.leak_alert = any(one.verdict == WARN for one in findings.checks_of(*_LEAK_ALERTS))
    outcome.repeats = truth.repeats
    for check in findings.checks_of("spike.added"):
        for gas, proof in recoveries_of(check).items():
            miss = proof["spiked_part_percent"] - 100 * truth.recovery(check.attempt, gas)
            outcome.intervals += 1
            outcome.intervals_held += abs(miss) <= proof["u95_percent"]
    if findings.verdict == PASS:
        _PassedJob(findings, truth).score(outcome)
    else:
        failed = [one.message for one in findings.checks if one.verdict == FAIL and one.counts]
        outcome.why_not = [*failed, *findings.shortfalls, ""][0]
    return outcome


def _says(texts: list[str], words: str, gas: str) -> bool:
    """Whether a text has those words, and names the gas before any surrogate."""
    subjects = (text.split("surrogate")[0] for text in texts if words in text)
    return any(re.search(rf"\b{gas}\b", text) for text in subjects)


class _PassedJob:
    def __init__(self, findings: Findings, truth: Truth) -> None:
        self._findings, self._truth = findings, truth

    def score(self, outcome: Outcome) -> None:
        unseen: set[str] = set()
        for run in self._findings.runs:
            for gas in self._findings.analytes:
                share = self._truth.reading_share(run, gas)
                outcome.worst_percent = max(outcome.worst_percent, 100 * (share - 1), key=abs)
                if abs(share - 1) <= BOUND:
                    continue
                # It is excused only if the result is within the bound but for what was hidden.
                hidden = self._hidden(run, gas, outcome.leak_alert)
                left = math.prod(hidden.values())
                if left < 1 and (1 - BOUND) * left - _NOISE * (left < _NOISE) <= share < 1:
                    unseen.add(min(hidden, key=lambda kind: hidden[kind]))
                else:
                    outcome.wrong.append(f"{gas} is {100 * (share - 1):+.1f} % in {run.name}")
        outcome.wrong += dict.fromkeys(self._unsaid())
        outcome.unseen = [] if outcome.wrong else sorted(unseen)

    def _hidden(self, run: Run, gas: str, was_alerted: bool) -> dict[str, float]:
        """By kind, the share of the reading that was left by what nothing could see."""
        truth = self._truth

        def kind(words: str, fault: str, left: float) -> dict[str, float]:
            if not truth.was_mended(fault, run):
                return {words: left}
            is_told = any("were worked on" in text for text in self._first_cautions)
            return {f"{words}, mended as the first page warns": left} if is_told else {}

        leak = f"a leak between two leak checks, with {'an' if was_alerted else 'no'} alert"
        hidden = kind(leak, "line-leak", truth.hidden_leak(run))
        hidden |= kind(
            "a loss of path between two CTS spectra", "cts-drift", truth.hidden_path(run)
        )
        between, unproven = truth.hidden_loss(run, gas), self._unproven_loss(run, gas)
        if unproven < between:
            return hidden | {"a loss of an unproven analyte, as the first page warns": unproven}
        return hidden | kind("a loss between two spikes", "line-loss", between)

    def _unproven_loss(self, run: Run, gas: str) -> float:
        """What the line left of `gas`, beyond what it left of the gases that stood in for it."""
        lacking = [one for one in self._spikes(run) if one[gas]["finding"] == "inconclusive"]
        proven = {each for one in lacking for each in one if one[each]["finding"] == "proven"}
        if not proven or not _says(self._first_cautions, "rests on a surrogate", gas):
            return 1.0
        theirs = min(self._truth.line_share(run.samples, each) for each in proven)
        return min(1.0, self._truth.line_share(run.samples, gas) / theirs) if theirs else 1.0

    def _unsaid(self) -> Iterator[str]:
        banners = chief_cautions(self._findings)
        for spike in (spike for run in self._findings.runs for spike in self._spikes(run)):
            for gas, proof in spike.items():
                percent = proof["spiked_part_percent"]
                is_shown = proof["finding"] == "proven" and abs(percent - 100) > _NOTABLE_PERCENT
                if is_shown and not _says(banners, "The spikes show", gas):
                    yield f"a spike recovered {percent:.1f} % of {gas}; the first page is silent"

    def _spikes(self, run: Run) -> list[dict[str, Proof]]:
        around = [one for one in self._truth.spikes_around(run) if one.outcome == "done"]
        checks = self._findings.checks_of("spike.added")
        return [recoveries_of(check) for check in checks if check.attempt in around]

    @cached_property
    def _first_cautions(self) -> list[str]:
        """Made only when asked for: the Protocol's figures in it cost a quarter of a trial."""
        return cautions(self._findings)[:_CAUTIONS_ON_FIRST_PAGE]
