"""The console in Chromium, with a simulated week of `cem` behind it against two hours.

python -m tools.benchmarks.console [FOLDER]

Simulating the week takes minutes. With FOLDER, the jobs are kept there for the next time.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page

from host.console.practice import CLOCK_FILE, practice_cart
from host.console.runner import JobRunner
from host.console.server import open_console
from host.job.testfile import Cem
from host.simulation.demo import Demo, make_site
from tools.browser.chromium import chromium

HOURS = (2, 7 * 24)
REPEATS = 9
MAX_FRAME_MS = """() => new Promise((done) => {
  const end = performance.now() + 6000;
  let last = performance.now(), longest = 0;
  const frame = (now) => {
    longest = Math.max(longest, now - last);
    last = now;
    now < end ? requestAnimationFrame(frame) : done(longest);
  };
  requestAnimationFrame(frame);
})"""


def simulate(hours: float, jobs: Path) -> None:
    """An unfinished job, which the console can continue."""
    with tempfile.TemporaryDirectory() as workdir:
        site = make_site("cem", None, 0, Path(workdir))
        site.test = site.test.model_copy(update={"cem": Cem(hours=0)})
        demo = Demo(site, jobs / "cem")
    clock = demo.session.job.clock
    while clock.latest_s < 3600 * hours:
        demo.tick()
    demo.session.finish()
    (jobs / CLOCK_FILE).write_text(clock.wall(clock.latest_s).isoformat(), encoding="ascii")


def milliseconds(work: Callable[[], object], repeats: int = 1) -> float:
    times_ms = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times_ms.append(1000 * (time.perf_counter() - began))
    return median(times_ms)


def measure_page(
    page: Page, url: str, runner: JobRunner, is_gas_on: Callable[[], bool]
) -> dict[str, float]:
    def list_jobs() -> None:
        page.goto(url + "#jobs")
        page.wait_for_selector(".job")

    def take_up() -> None:
        page.click("button:text-is('Continue')")
        page.wait_for_selector(".trend")

    def reload() -> None:
        page.reload()
        page.wait_for_selector(".trend")

    def fetch(view: str) -> bytes:
        return page.request.get(f"{url}view/{view}").body()

    figures = {"First list of jobs, ms": milliseconds(list_jobs)}
    figures["Continue the job, ms"] = milliseconds(take_up)
    while runner.link.fresh_status().get("activity") != "Sampling":
        if page.is_visible("[data-prompt]"):
            page.click("button[value=true]")
        page.wait_for_timeout(500)
    figures["Reload until the trends show, ms"] = milliseconds(reload, REPEATS)
    figures["Cart's status, ms"] = milliseconds(lambda: fetch("cart"), REPEATS)
    figures["Trends, checks and log, ms"] = milliseconds(lambda: fetch("job"), REPEATS)
    figures["Trends, checks and log, kB"] = len(fetch("job")) / 1000
    figures["Longest frame in 6 s, ms"] = page.evaluate(MAX_FRAME_MS)

    def abort() -> None:
        page.dispatch_event(".abort", "click")
        while is_gas_on():
            time.sleep(0.001)

    assert is_gas_on()
    return figures | {"ABORT until the valves shut, ms": milliseconds(abort)}


def measure(browser: Browser, jobs: Path) -> dict[str, float]:
    with (
        practice_cart(30, jobs) as cart,
        open_console(cart.test, jobs, practice=cart) as console,
        browser.new_page() as page,
    ):
        page.set_default_timeout(300_000)
        return measure_page(
            page, console.url, console.runner, lambda: "pump" in cart.backend.outputs.on
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[1] if sys.argv[1:] else temporary)
        for hours in HOURS:
            if not (kept / f"{hours}h" / CLOCK_FILE).exists():
                simulate(hours, kept / f"{hours}h")
        with chromium() as browser:
            if not browser:
                raise SystemExit("This needs Chromium.")
            short, week = (
                measure(browser, shutil.copytree(kept / f"{hours}h", Path(temporary, str(hours))))
                for hours in HOURS
            )
    print(f"{'':34}{'2 h':>8}{'week':>8}{'ratio':>7}")
    for name, figure in short.items():
        print(f"{name:34}{figure:8.0f}{week[name]:8.0f}{week[name] / figure:7.1f}")


if __name__ == "__main__":
    main()
