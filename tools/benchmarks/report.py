"""What it costs to write a job's derived files, beside what it costs just to read its journal.

python -m tools.benchmarks.report JOB...
"""

import resource
import shutil
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pypdf import PdfReader

from host.job.history import Job


def measure(source: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(source, Path(scratch) / "job")
        began_s = time.process_time()
        job = Job.read(folder)
        hours, spectra = job.clock.latest_s / 3600, len(job.scans)
        del job
        read_s = time.process_time() - began_s
        from host.report.derive import write_derived  # Its imports are part of the cost.

        write_derived(folder)
        write_s = time.process_time() - began_s - read_s
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
        pages = len(PdfReader(folder / "report.pdf").pages)
    return (
        f"{source.name}: {hours:.0f} h, {spectra} spectra, {write_s:.1f} s of CPU "
        f"({write_s / read_s:.0f} times reading the journal), {peak_mb:.0f} MB, {pages} pages"
    )


def main() -> None:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line in pool.map(measure, map(Path, sys.argv[1:])):
            print(line)


if __name__ == "__main__":
    main()
