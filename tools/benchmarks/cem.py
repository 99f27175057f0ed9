"""Time and memory of a simulated week of `cem` against a day, reports included.

python -m tools.benchmarks.cem
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from host.job.testfile import Cem
from host.report.derive import write_derived
from host.simulation.demo import Demo, make_site


def monitor(hours: float) -> tuple[float, float]:
    """Seconds and peak MiB, in a process of its own."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as name:
        site = make_site("cem", None, 0, Path(name))
        site.test = site.test.model_copy(update={"cem": Cem(hours=hours)})
        Demo(site, Path(name, "job")).run()
        verdict = write_derived(Path(name, "job")).verdict
    if verdict != "pass":
        raise SystemExit(f"{hours:g} h of cem ended with the verdict {verdict}")
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (day_s, day_mib), (week_s, week_mib) = pool.map(monitor, (24, 7 * 24))
    print(f"day   {day_s:6.1f} s  {day_mib:4.0f} MiB")
    print(f"week  {week_s:6.1f} s  {week_mib:4.0f} MiB")
    print(f"ratio {week_s / day_s:6.2f}    {week_mib / day_mib:4.2f}")


if __name__ == "__main__":
    main()
