"""The cart's timing with every core busy: `python -m tools.benchmarks.cart [PRESSES]`."""

import multiprocessing
import os
import random
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from device.controller import Controller
from device.settings import Setup
from device.signals import PARTS, Outputs
from hal.events import ServiceEvent
from hal.service import TICK_S, Service
from hal.sim.faults import Fault
from tools.micropython.__main__ import report as report_memory
from tools.pi_bench.bench import Bench

PRESSES = 300
TRIGGERS = 5000


class _NoRecord:
    """Drops the events. The real recorder writes them on a thread of its own."""

    trouble = job = ""

    def take(self, events: Sequence[ServiceEvent]) -> None:
        pass


class _TimedService(Service):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench, Controller(Setup(bench.config.setup())), _NoRecord())
        self.cpu_ms: list[float] = []
        self.wall_ms: list[float] = []

    def tick(self) -> list[ServiceEvent]:
        cpu_s, wall_s = time.thread_time(), time.perf_counter()
        events = super().tick()
        self.cpu_ms.append(1000 * (time.thread_time() - cpu_s))
        self.wall_ms.append(1000 * (time.perf_counter() - wall_s))
        return events


def _spin() -> None:
    while True:
        pass


@contextmanager
def busy_cores() -> Iterator[None]:
    burners = [
        multiprocessing.Process(target=_spin, daemon=True) for _ in range(os.cpu_count() or 2)
    ]
    for burner in burners:
        burner.start()
    try:
        yield
    finally:
        for burner in burners:
            burner.terminate()


def show(what: str, values_ms: Sequence[float], target: str = "") -> None:
    median, p99, most = np.percentile(values_ms, [50, 99, 100])
    print(f"{what:36}{len(values_ms):6}{median:9.3f}{p99:9.3f}{most:9.3f}  {target}")


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 10
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the cart did not get there")
        time.sleep(0.005)


def abort_ms(bench: Bench, service: Service, hung: bool) -> float:
    """From the contact's closing, at any moment of a tick, to the last valve's pin going low."""
    service.send({"do": "start", "program": "standby"})
    wait_for(lambda: "zero" in bench.outputs.on)
    on = bench.outputs.on.intersection(PARTS)
    bench.bus.fault = "hung" if hung else ""
    time.sleep(random.uniform(0, TICK_S))
    pressed_ns = bench.clock()
    bench.tap("abort")
    wait_for(lambda: bench.outputs.on.isdisjoint(PARTS))
    off_ns: int = max(bench.pins[part].changed_ns for part in on)
    if hung:
        bench.bus.fault = ""
        time.sleep(0.2)  # For fresh readings. One hang after another would latch a fault.
    wait_for(lambda: service.controller.state == "idle")
    return (off_ns - pressed_ns) / 1e6


def measure_loop(presses: int) -> None:
    bench = Bench(real_time=True)
    service = _TimedService(bench)
    loop = threading.Thread(target=service.run)
    loop.start()
    try:
        for what, hung in (("ABORT to all off", False), ("ABORT to all off, I2C hung", True)):
            show(what, [abort_ms(bench, service, hung) for _ in range(presses)], "p99 at most 150")
    finally:
        service.stop()
        loop.join()
    show("a tick, CPU", service.cpu_ms)
    show("a tick, elapsed", service.wall_ms, f"one is due every {1000 * TICK_S:g}")


def measure_triggers() -> None:
    """Each stamp against the time at which the mock pin changed. The spectrometer is kept quiet."""
    bench = Bench(faults=[Fault("missed-trigger", onset_s=0)], real_time=True)
    scan = bench.pins["scan"]
    out_ms, in_ms, noted = [], [], []
    for _ in range(TRIGGERS):
        bench.write(Outputs({"trigger"}))
        true_ns = {"trigger": bench.pins["trigger"].changed_ns}
        bench.write(Outputs(set()))
        true_ns["start"] = bench.clock()
        time.sleep(random.uniform(0, 0.004))  # lgpio's thread, too, reports an edge late.
        for high in (True, False):
            scan.drive(high, true_ns["start"])
        inputs = bench.read()
        noted.append(bool(inputs.commands))
        stamps_ns = {signal: bench.origin_ns + 1000 * us for _, signal, us in inputs.edges}
        out_ms.append(abs(stamps_ns["trigger"] - true_ns["trigger"]) / 1e6)
        in_ms.append(abs(stamps_ns["start"] - true_ns["start"]) / 1e6)
    bench.close()
    show("error of a trigger's time, out", out_ms, "at most 1")
    show("error of a trigger's time, in", in_ms, "at most 1")
    late = [was_noted for ms, was_noted in zip(out_ms, noted, strict=True) if ms > 1]
    print(f"triggers out by over 1 ms: {len(late)}, of which the record notes {sum(late)}")


def main() -> None:
    print(f"{'milliseconds':36}{'n':>6}{'median':>9}{'p99':>9}{'most':>9}")
    with busy_cores():
        measure_loop(int(sys.argv[1]) if sys.argv[1:] else PRESSES)
        measure_triggers()
    report_memory()


if __name__ == "__main__":
    main()
