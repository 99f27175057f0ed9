"""Hundreds of simulated programs through the real host: `python -m tools.campaign`.

The status is 1 if a fault 20 % or more past its limit is missed, or 1 % of healthy carts fail.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from device.limits import FAIL, PASS, WARN
from device.rules import RULE_SETS
from device.schema import CartEvent
from hal.sim.faults import Fault
from host.checks.judging import judge
from host.job.testfile import Cem, Runs
from host.simulation.demo import Demo, SimulatedSite, make_site
from tools.campaign.trials import TARGETS, Trial, trials
from tools.campaign.truth import Truth

MUST_CATCH = 1.2


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    verdict: str
    objections: dict[str, str]  # The message of each check that failed or warned.
    past: float

    @property
    def caught(self) -> bool:
        checks = TARGETS[self.trial.fault].checks
        only_warns = RULE_SETS["m320"].limits[checks[0]].breach == WARN
        return (only_warns or self.verdict == FAIL) and any(id in self.objections for id in checks)


def _stage(trial: Trial, folder: Path) -> SimulatedSite:
    site = make_site(trial.program, None, trial.seed, folder)
    short = {"runs": Runs(count=1, interval_s=180, screening_min=20), "cem": Cem(hours=1)}
    return replace(
        site,
        test=site.test.model_copy(update=short),
        setup=site.setup | dict.fromkeys(("cell_volume_l", "cell_2_volume_l"), trial.cell_l),
        rig=replace(site.rig, sample_lpm=trial.sample_lpm, sensor_noise=trial.sensor_noise),
        noise_scale=trial.spectral_noise,
    )


def run(trial: Trial) -> Outcome:
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        demo = Demo(_stage(trial, Path(folder)), Path(folder) / "job", seed=trial.seed)
        truth, plant = Truth(trial, demo), demo.cart.plant

        def watch(event: CartEvent) -> None:
            truth.watch_event(event)
            is_due = event["type"] == "step" and (event["run"] or not trial.in_run)
            if trial.fault and is_due and not plant.faults:
                plant.faults.append(Fault(trial.fault, trial.size, plant.time_s + trial.delay_s))

        job = demo.run(watch)
        judgement = judge(job)
        messages = {one.id: one.message for one in judgement.checks if one.verdict in (FAIL, WARN)}
        return Outcome(trial, judgement.verdict, messages, truth.past())


def summarise(outcomes: list[Outcome]) -> bool:
    healthy = [one for one in outcomes if not one.trial.fault]
    late = [one for one in outcomes if one.trial.is_after_its_check]
    faulty = [one for one in outcomes if one.trial.fault and not one.trial.is_after_its_check]
    gross = [one for one in faulty if one.past >= MUST_CATCH]
    missed = [one for one in gross if not one.caught]
    failed = [one for one in healthy if one.verdict != PASS]
    warned = [one for one in healthy if one.verdict == PASS and one.objections]
    print(f"{'fault':16}{'trials':>7}{'20 % past':>11}{'missed':>8}   worst not caught, x limit")
    for fault in TARGETS:
        tried, *counts = (
            [one for one in group if one.trial.fault == fault] for group in (faulty, gross, missed)
        )
        worst = max((f"{one.past:.2f}" for one in tried if not one.caught), default="-")
        print(f"{fault:16}{len(tried):7}{len(counts[0]):11}{len(counts[1]):8}   {worst}")
    print(f"Faults 20 % or more past their limit: {len(gross)}, missed: {len(missed)}")
    print(f"Healthy carts: {len(healthy)}, failed: {len(failed)}, warned: {len(warned)}")
    unseen = sum(one.verdict == PASS for one in late)
    print(f"Leaks and losses that began after their check: {len(late)}, unnoticed: {unseen}")
    for one in missed + failed + warned:
        print(one)
    return not missed and len(failed) < 0.01 * len(healthy)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, help="of 34 programs each")
    parser.add_argument("--seed", type=int, default=0, help="the first; each trial takes the next")
    options = parser.parse_args()
    planned, outcomes, began_s = trials(options.rounds, options.seed), [], time.perf_counter()
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(run, planned):
            outcomes.append(outcome)
            print(f"{len(outcomes)} of {len(planned)}", end="\r", file=sys.stderr, flush=True)
    print(f"{len(outcomes)} simulated programs in {time.perf_counter() - began_s:.0f} s")
    return 0 if summarise(outcomes) else 1


if __name__ == "__main__":
    raise SystemExit(main())
