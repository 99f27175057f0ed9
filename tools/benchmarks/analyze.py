"""Time `ftircart analyze` against the textbook script, whole processes, and time one live fit.

Usage: python -m tools.benchmarks.analyze [DATA] [--files 2000] [--repeats 3] [--tenfold]

CPU time is summed over a command's processes, and so is resident memory, which therefore counts
the pages that they share twice.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from subprocess import DEVNULL

import numpy as np
import psutil

from host.formats.absorbance import read_absorbance
from host.formats.spc_writer import encode_spc
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from tools.accuracy.cases import CELL

ROOT = Path(__file__).resolve().parents[2]
MEBIBYTE = 2**20


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mib: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s wall, {self.cpu_s:.2f} s CPU, {self.peak_mib:.0f} MiB"


def run(*words: object, **variables: str) -> Cost:
    start_s, peak, cpu_s = time.perf_counter(), 0, {}
    command = [sys.executable, "-m", *map(str, words)]
    process = psutil.Popen(command, cwd=ROOT, env=os.environ | variables, stdout=DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):  # It ended between the two looks.
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            cpu_s.update({member.pid: sum(member.cpu_times()[:2]) for member in family})
        with suppress(psutil.TimeoutExpired):
            process.wait(0.05)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return Cost(time.perf_counter() - start_s, sum(cpu_s.values()), peak / MEBIBYTE)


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
    with tempfile.TemporaryDirectory() as name:
        folder, out = Path(name) / "spectra", Path(name) / "results.csv"
        write_files(data, folder, count)
        pairs = [
            (
                run("host", "analyze", folder, "--library", table, *cell, "--out", out, "--force"),
                run("tools.quant_textbook", folder, table, out, OPENBLAS_NUM_THREADS="1"),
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
