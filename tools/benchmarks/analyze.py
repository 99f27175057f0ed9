"""Time `ftircart analyze` against the textbook script, whole processes, and time one live fit.

Usage: python -m tools.benchmarks.analyze [DATA] [--files 2000] [--repeats 3] [--tenfold]

The baseline is textbook.py, in the folder above DATA, run as it is on one BLAS thread. The two take
turns on the same files. CPU time is summed over a command's processes, and so is resident memory,
which therefore counts the pages that they share twice.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

import numpy as np
import psutil

from host.formats.absorbance import read_absorbance
from host.formats.spc_writer import encode_spc
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from tools.accuracy.cases import CELL

ROOT = Path(__file__).resolve().parents[2]
MEBIBYTE = 2**20
SAMPLE_EVERY_S = 0.2  # Seldom, because sampling takes time from the command.


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mib: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s wall, {self.cpu_s:.2f} s CPU, {self.peak_mib:.0f} MiB"


def run(*words: object, **variables: str) -> Cost:
    """The cost of Python with these arguments, and these environment variables."""
    command, ended = [sys.executable, *map(str, words)], Event()
    start_s, start_cpu_s = time.perf_counter(), children_cpu_s()
    process = subprocess.Popen(
        command, cwd=ROOT, env=os.environ | variables, stdout=subprocess.DEVNULL
    )
    with ThreadPoolExecutor(1) as pool:
        sampling = pool.submit(sample, psutil.Process(process.pid), ended)
        try:
            process.wait()
        finally:
            wall_s = time.perf_counter() - start_s
            ended.set()
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    sampled_cpu_s, peak_mib = sampling.result()
    return Cost(wall_s, max(children_cpu_s() - start_cpu_s, sampled_cpu_s), peak_mib)


def children_cpu_s() -> float:
    """Exact, but nothing on Windows, and it misses the workers of a fork server."""
    times = os.times()
    return times.children_user + times.children_system


def sample(process: psutil.Process, ended: Event) -> tuple[float, float]:
    """The CPU seconds as last seen, and the peak MiB, of a process and its workers."""
    cpu_s, peak_bytes = {}, 0
    while not ended.wait(SAMPLE_EVERY_S):
        with suppress(psutil.Error):  # It ended between two looks.
            family = [process, *process.children(recursive=True)]
            peak_bytes = max(peak_bytes, sum(member.memory_info().rss for member in family))
            cpu_s.update({member.pid: sum(member.cpu_times()[:2]) for member in family})
    return sum(cpu_s.values()), peak_bytes / MEBIBYTE


def write_files(data: Path, folder: Path, count: int) -> None:
    """The mixtures, each time with fresh noise and a fresh baseline."""
    folder.mkdir()
    mixtures = [read_absorbance(file) for file in sorted((data / "mixtures").glob("*.spc"))]
    rng = np.random.default_rng(0)
    for number in range(count):
        mixture = mixtures[number % len(mixtures)]
        y = mixture.y + rng.normal(rng.uniform(-0.002, 0.002), 1e-4, len(mixture.y))
        (folder / f"{number:05}.spc").write_bytes(encode_spc(replace(mixture, y=y)))


def compare(data: Path, count: int, repeats: int) -> Cost:
    table = data / "library" / "library.csv"
    cell = "--path", CELL.path_m, "--temperature", CELL.temperature_c, "--pressure", "1"
    options = "--library", table, *cell
    with tempfile.TemporaryDirectory() as name:
        folder, out = Path(name) / "spectra", Path(name) / "results.csv"
        write_files(data, folder, count)
        pairs = [
            (
                run("-m", "host", "analyze", folder, *options, "--out", out, "--force"),
                run("-B", data.parent / "textbook.py", folder, out, OPENBLAS_NUM_THREADS="1"),
            )
            for _ in range(repeats)
        ]
    ours, theirs = (min((pair[n] for pair in pairs), key=lambda one: one.wall_s) for n in (0, 1))
    print(f"{count} files, best of {repeats}: ftircart {ours}; textbook {theirs}")
    print(f"  ratio {ours.wall_s / theirs.wall_s:.2f} wall, {ours.cpu_s / theirs.cpu_s:.2f} CPU")
    return ours


def time_live(data: Path, library: Library) -> None:
    start_s = time.perf_counter()
    analyzer, times_ms = Analyzer(library), []
    for file in sorted((data / "exhaust").glob("*.spc")):
        analyzer.fit(read_absorbance(file), CELL)
        times_ms.append(1000 * (time.perf_counter() - start_s))
        start_s = time.perf_counter()
    print(
        f"One live spectrum, {len(library.gases)} gases: {statistics.median(times_ms[1:]):.1f} ms "
        f"median, {max(times_ms[1:]):.1f} ms worst; {times_ms[0]:.0f} ms for the first"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data")
    parser.add_argument("--files", type=int, default=2000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tenfold", action="store_true", help="also run ten times the files")
    options = parser.parse_args()
    data = options.data.resolve()
    if not (data.parent / "textbook.py").is_file():
        parser.error(f"the baseline, {data.parent / 'textbook.py'}, is missing")
    few = compare(data, options.files, options.repeats)
    if options.tenfold:
        many = compare(data, 10 * options.files, 1)
        time_ratio, memory_ratio = many.wall_s / few.wall_s, many.peak_mib / few.peak_mib
        print(f"  {time_ratio:.1f} times the time, {memory_ratio:.2f} times the memory")
    library = load_library(data / "library" / "library.csv")
    time_live(data, library)
    extra = load_library(data / "screening" / "library.csv")
    wanted = extra.gases[: 40 - len(library.gases)]
    more = [reference for reference in extra.references if reference.compound in wanted]
    time_live(data, Library(library.path, library.references + more))


if __name__ == "__main__":
    main()
