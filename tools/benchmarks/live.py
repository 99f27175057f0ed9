"""Whether the host keeps up with an analyzer that saves five spectra a second, in flat memory.

python -m tools.benchmarks.live [--speed N] [--minutes RUN]

A simulated cart runs a screening in a process of its own. This one is the host.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from pypdf import PdfReader

from host.api import Conditions, read_absorbance
from host.job.inputs import open_analyzer
from host.job.testfile import Runs, TestFile, load_test
from host.session.field import FieldTest
from host.session.intake import Timeouts

_PERIOD_S = 0.2
_CLOCK_ERROR_S = 4321
_PEER_FILES = 300


class _Sample(NamedTuple):
    files: int
    lag_s: float  # On the cart's clock, from the end of the latest spectrum analysed.
    resident_mb: float
    cpu_s: float


def _follow(field: FieldTest) -> list[_Sample]:
    """Answer each prompt, and take a sample every second, until the report is written."""
    samples, process, answered = [], psutil.Process(), 0
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(field.run)
        while not wait([work], 1).done:
            status, job = field.status, field.job
            if not status or not job or job.outcome:
                continue
            if (prompt := status.get("prompt")) and prompt["id"] != answered:
                answered = prompt["id"]
                field.send({"do": "reply", "prompt": answered, "yes": prompt["topic"] != "repeat"})
            if job.stream.scans and (now_s := job.clock.peek_s(status["boot"], status["t_ms"])):
                files = sum(scan.spectra for scan in job.stream.scans)
                lag_s, resident_mb = (
                    now_s - job.stream.scans[-1].end_s,
                    process.memory_info().rss / 1e6,
                )
                samples.append(_Sample(files, lag_s, resident_mb, time.process_time()))
        work.result()
    return samples


def _bare_fit_ms(test: TestFile, files: list[Path]) -> float:
    """The peer: each file read and fitted, with no watching, placing or record."""
    analyzer, cell = open_analyzer(test), Conditions(test.path_m, 191, 1)
    analyzer.fit(read_absorbance(files[0]), cell)
    began_s = time.process_time()
    for file in files:
        analyzer.fit(read_absorbance(file), cell)
    return 1000 * (time.process_time() - began_s) / len(files)


def _report(samples: list[_Sample], test: TestFile, job: Path, report_s: float) -> None:
    files, lags_s, resident_mb, cpu_s = np.array(samples).T
    late = slice(len(files) // 2, None)  # By then every part of the analysis has been loaded.
    saved = sorted((job / "spectra").glob("*.spc"))
    each_ms = 1000 * (cpu_s[-1] - cpu_s[0]) / (files[-1] - files[0])
    peer_ms = _bare_fit_ms(test, saved[:: max(1, len(saved) // _PEER_FILES)])
    thirds = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(lags_s, 3))
    slope = np.polyfit(files[late], resident_mb[late], 1)[0]
    print(
        f"{len(saved)} synthetic spectra placed, {len(list(job.glob('spectra/unmatched/*')))} not"
    )
    print(f"CPU: {each_ms:.1f} ms a file, {each_ms / peer_ms:.1f} times a bare read and fit")
    print(f"Lag by thirds of the test: median {thirds} s; worst {lags_s.max():.0f} s")
    print(
        f"Memory: {resident_mb[late][0]:.0f} MB halfway, {resident_mb[-1]:.0f} MB at the end; "
        f"{1e6 * slope:.0f} bytes a file"
    )
    print(
        f"Report: {report_s:.0f} s of CPU, {len(PdfReader(job / 'report.pdf').pages)} pages, "
        f"{(job / 'report.html').stat().st_size / 1e6:.1f} MB of HTML"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", type=float, default=1, help="times faster than life")
    parser.add_argument("--minutes", type=float, default=10, help="of sampling")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cart.toml").write_text('[link]\nport = 0\nsecret_file = "secret"\n', "ascii")
        words = (
            f"cart --simulate --config cart.toml --program screening --speed {options.speed} "
            f"--scan-period {_PERIOD_S} --clock-error {_CLOCK_ERROR_S} --folder cart"
        )
        command = [sys.executable, "-m", "host", *words.split()]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as cart:
            try:
                while cart.poll() is None and not (folder / "cart/test.toml").exists():
                    time.sleep(0.1)
                test = load_test(folder / "cart/test.toml")
                test = test.model_copy(update={"runs": Runs(screening_min=options.minutes)})
                field = FieldTest(
                    test, folder / "job", timeouts=Timeouts(settle_s=1 / options.speed)
                )
                samples = _follow(field)
            finally:
                cart.terminate()
        _report(samples, test, field.folder, time.process_time() - samples[-1].cpu_s)
        assert field.job
        print(f"The program ended {field.job.outcome}.")


if __name__ == "__main__":
    main()
