"""Whole simulated tests through the real host, judged by outcome: `python -m tools.campaign`.

The status is 1 if a wrong test passes, a trial crashes, or 1 % of healthy carts fail.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from functools import cache
from pathlib import Path
from pprint import pprint

from threadpoolctl import threadpool_limits

from host.errors import InputError
from host.report.derive import write_findings
from tools.campaign.bench import Bench
from tools.campaign.scoring import Outcome, outcome_of, score
from tools.campaign.summary import summarise

_IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # A job syncs every line.


@cache
def _bench(scratch: str) -> Bench:
    threadpool_limits(1)
    return Bench(Path(tempfile.mkdtemp(dir=scratch)))


def _run(seed: int, scratch: str) -> Outcome:
    bench = _bench(scratch)
    trial, began_s = bench.trial(seed), time.process_time()
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        try:
            outcome = score(trial, *bench.run(trial, Path(folder) / "job"))
        except Exception as error:  # It is a result too, and must not cost the other trials.
            outcome = outcome_of(trial, "crashed")
            outcome.why_not = repr(error)
    outcome.cpu_s = round(time.process_time() - began_s, 2)
    return outcome


def _run_all(seeds: list[int], jobs: int | None, scratch: str) -> Iterator[Outcome]:
    pool = ProcessPoolExecutor(jobs)
    try:
        for done in as_completed([pool.submit(_run, seed, scratch) for seed in seeds]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _replay(seed: int, folder: Path, scratch: str) -> Outcome:
    bench = _bench(scratch)
    trial = bench.trial(seed)
    findings, truth = bench.run(trial, folder)
    outcome = score(trial, findings, truth)
    write_findings(findings)
    pprint(trial)
    for attempt in findings.job.attempts:
        print(f"{attempt.start_s:8.0f} s  {attempt.run or attempt.title}: {attempt.outcome}")
    pprint(outcome)
    print(f"The job is in {folder}")
    return outcome


def _recorded(path: Path) -> dict[int, Outcome]:
    """By seed. A last line that a kill cut short is taken off the file."""
    data = path.read_bytes() if path.exists() else b""
    whole = data[: data.rfind(b"\n") + 1]
    try:
        outcomes = [Outcome(**json.loads(line)) for line in whole.splitlines()]
        if data[len(whole) :][:1] not in (b"", b"{"):
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(path, "it is not a file of outcomes", "Name another with --out") from None
    if whole != data:
        os.truncate(path, len(whole))
    return {one.seed: one for one in outcomes}


def _campaign(seeds: range, jobs: int | None, out: Path | None, scratch: str) -> list[Outcome]:
    outcomes = _recorded(out) if out else {}
    left = [seed for seed in seeds if seed not in outcomes]
    with (out or Path(os.devnull)).open("a", encoding="utf-8") as stream:
        for done, outcome in enumerate(_run_all(left, jobs, scratch), 1):
            outcomes[outcome.seed] = outcome
            print(json.dumps(asdict(outcome)), file=stream, flush=True)
            if sys.stderr.isatty():
                print(f"{done} of {len(left)}", end="\r", file=sys.stderr, flush=True)
    return [outcomes[seed] for seed in seeds or outcomes]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--trials", type=int, default=1000, help="0 runs none, and summarises all of --out")
    add("--seed", type=int, default=0, help="the first; each trial takes the next")
    add("--jobs", type=int, help="processes; one for each core unless given")
    add("--out", type=Path, help="a JSON-lines file of outcomes; its seeds are not run again")
    add("--only", type=int, metavar="SEED", help="replay one trial, and keep its job")
    add("--keep", type=Path, metavar="DIR", help="for that job; jobs/trial-SEED unless given")
    options = parser.parse_args(arguments)
    if options.trials < 0 or (options.jobs is not None and options.jobs < 1):
        parser.error("--trials must be 0 or more, and --jobs 1 or more")
    if not options.trials and not (options.out and options.out.exists()):
        parser.error("--trials 0 needs an --out file to summarise")
    seeds = range(options.seed, options.seed + options.trials)
    with tempfile.TemporaryDirectory(prefix="campaign-", dir=_IN_MEMORY) as scratch:
        try:
            if options.only is not None:
                folder = options.keep or Path("jobs", f"trial-{options.only}")
                return 1 if _replay(options.only, folder, scratch).wrong else 0
            return 0 if summarise(_campaign(seeds, options.jobs, options.out, scratch)) else 1
        except (InputError, OSError) as error:
            parser.error(str(error))


if __name__ == "__main__":
    raise SystemExit(main())
