"""Writes, reopens and verifies a week-long job: `python -m tools.benchmarks.record`."""

import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median

from host.record.journal import JOURNAL, read_journal
from host.record.verify import verify
from host.record.writer import JobWriter

FILES = 10_000
EVENTS_PER_FILE = 40
EVENT = {"type": "trend", "time_s": 86400.0, "cell_mmhg": 760.12, "cell_c": 191.03, "flow": 5.01}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def write_week(folder: Path) -> None:
    """Each append is timed beside a bare write and sync of as many bytes."""
    ratios = []
    with JobWriter.create(folder / "job") as writer, (folder / "bare").open("wb", 0) as bare:

        def write_bare() -> None:
            bare.write(b"x" * 256)
            os.fsync(bare.fileno())

        for _ in range(FILES):
            writer.append_all([EVENT] * (EVENTS_PER_FILE - 1))
            writer.store("spectra/latest.spc", bytes(1000))
            ratios.append(seconds(lambda: writer.append(EVENT)) / seconds(write_bare))
    early, late = median(ratios[:1000]), median(ratios[-1000:])
    print(f"append over a bare write and sync: {early:.2f} in the first tenth, {late:.2f} the last")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        write_week(Path(temporary))
        job = Path(temporary) / "job"
        print(f"journal {(job / JOURNAL).stat().st_size / 1e6:.0f} MB, {FILES} files")
        tasks: dict[str, Callable[[], object]] = {
            "read": lambda: sum(1 for _ in read_journal(job)),
            "reopen": lambda: JobWriter.reopen(job).close(),
            "verify": lambda: verify(job),
        }
        for name, task in tasks.items():
            print(f"{name}: {seconds(task):.1f} s, peak heap {peak_mb(task):.1f} MB")


if __name__ == "__main__":
    main()
