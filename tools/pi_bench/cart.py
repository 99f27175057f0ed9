"""The real controller on the bench."""

from collections.abc import Iterable

from device.controller import Controller
from device.settings import Plan, Setup
from hal.config import CartConfig
from hal.sim.cart import SimulatedCart
from hal.sim.faults import Fault
from hal.sim.rig import Rig
from tools.pi_bench.bench import Bench


class BenchCart(SimulatedCart):
    """A `SimulatedCart` whose every input and output passes through the Pi's libraries."""

    def __init__(
        self,
        config: CartConfig | None = None,
        rig: Rig | None = None,
        faults: Iterable[Fault] = (),
        seed: int = 0,
        attended: bool = True,
        step_ms: int = 1000,
    ) -> None:
        super().__init__(attended=attended, step_ms=step_ms)
        self.bench = bench = Bench(config, rig, faults, seed)
        self.controller = Controller(Setup(bench.config.setup()), Plan(bench.config.plan()))
        self.backend = bench  # type: ignore[assignment]
        self.plant = bench.plant
