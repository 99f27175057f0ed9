"""The plumbing: what the valves and pumps do to the gas."""

import math
import random

import numpy as np

from device.settings import Setup
from device.signals import CYLINDERS
from hal.sim.faults import Fault
from hal.sim.rig import Mixture, Rig
from hal.sim.stack import Stack
from hal.sim.vessels import GasCell, Ppm, SampleLine

_AIR_PPM = {"H2O": 9000.0, "CO2": 420.0}
_PUMP_STALLS_MMHG = 500.0  # Above ambient.
_LEAK_DRAWN = 0.1  # An open probe pulls this share of the vacuum that a capped one does.
_LINE_COOLS_S = 600.0
_LAST_LITRES = 2.0  # Over which a cylinder's flow dies away.


class Plant:
    """`faults` may be changed at any time. `capped`, `needle_lpm` and `beam` are set by hand."""

    def __init__(self, setup: Setup, rig: Rig, faults: list[Fault], seed: int) -> None:
        self.setup, self.rig, self.faults = setup, rig, faults
        mixtures = [rig.stack_ppm, rig.cts_ppm, rig.spike_ppm, rig.unknown_ppm]
        self.gases = sorted({gas for each in mixtures + list(rig.spares.values()) for gas in each})
        self.time_s = 0.0
        self.capped: set[int] = set()
        self.needle_lpm = setup.purge_lpm
        self.beam = 1.0
        self.active: dict[str, float] = {}  # The present size of each fault that has set in.
        self.cylinder_lpm = 0.0
        self.line_lpm = 0.0
        self.line_c = setup.line_c
        self.used_l = dict.fromkeys(CYLINDERS, 0.0)
        self.stack = Stack(self._array(rig.stack_ppm), rig.stack_swing, random.Random(seed))
        sticky = self._array(dict.fromkeys(rig.sticky, 1.0))
        self.cells = [
            GasCell(volume_l, rig.ambient_mmhg, setup.cell_c, rig.cell_wall_l, sticky)
            for volume_l in (rig.cell_volume_l or setup.cell_volume_l, setup.cell_2_volume_l)
        ]
        self._lines = [SampleLine(setup.line_volume_l, rig.wall_l, sticky) for _ in range(2)]
        self._air = self._array(_AIR_PPM)
        self._none = self._array({})
        self._reactive = self._array(dict.fromkeys(rig.reactive, 1.0))
        self._unknown = self._array(rig.unknown_ppm)
        self._contents = {"cts": self._array(rig.cts_ppm), "spike": self._array(rig.spike_ppm)}
        self._left_l = dict.fromkeys(CYLINDERS, rig.cylinder_l)
        self._cts_was_low = False
        for cell in self.cells:
            cell.ppm = self._air

    def _array(self, mixture: Mixture) -> Ppm:
        return np.array([mixture.get(gas, 0.0) for gas in self.gases])

    def mixture(self, ppm: Ppm) -> Mixture:
        return dict(zip(self.gases, ppm.tolist(), strict=True))

    def connect(self, cylinder_id: str) -> None:
        """Put a spare cylinder on the spike inlet."""
        self._contents["spike"] = self._array(self.rig.spares[cylinder_id])

    def step(self, on: set[str], set_point_lpm: float, seconds: float) -> None:
        self.time_s += seconds
        sizes = ((fault.name, fault.size_at(self.time_s)) for fault in self.faults)
        self.active = {name: size for name, size in sizes if size is not None}
        minutes = seconds / 60
        heated_c = self.setup.line_c - self.active.get("cold-line", 0)
        self.line_c += (heated_c - self.line_c) * -math.expm1(-seconds / _LINE_COOLS_S)

        cylinder = self._draw_cylinders(on, set_point_lpm, minutes)
        nothing = (0.0, self._none)
        first = self._draw_line(1, on, cylinder if "to_probe" in on else nothing, minutes)
        second = self._draw_line(2, on, nothing, minutes)
        self.line_lpm = first[0]
        direct = [] if "to_probe" in on else [cylinder]
        inflows = [[], direct] if "to_cell_2" in on else [direct, []]
        inflows[0] += [
            line for line, valve in ((first, "sample"), (second, "sample_2")) if valve in on
        ]
        inflows[1] += [second] if "cell_2_sample" in on else []

        air = (self.rig.ambient_mmhg, self._air)
        leak = self.active.get("cell-leak", self.rig.cell_leak_percent_per_min) / 100
        vacuum_lpm = self.rig.vacuum_lpm if {"vacuum", "vacuum_pump"} <= on else 0.0
        standard_c = self.setup.standard_c
        self.cells[0].step(
            minutes, self._joined(inflows[0]), air, "seal" not in on, vacuum_lpm, leak, standard_c
        )
        if "cell_2_mmhg" in self.setup.sensors:
            self.cells[1].step(minutes, self._joined(inflows[1]), air, True, 0, 0, standard_c)

    def _joined(self, flows: list[tuple[float, Ppm]]) -> tuple[float, Ppm]:
        flows = [flow for flow in flows if flow[0] > 0]
        if len(flows) < 2:
            return flows[0] if flows else (0.0, self._none)
        total_lpm = sum(lpm for lpm, _ in flows)
        return total_lpm, sum((ppm * (lpm / total_lpm) for lpm, ppm in flows), self._none)

    def _draw_cylinders(self, on: set[str], set_lpm: float, minutes: float) -> tuple[float, Ppm]:
        low = "empty-cylinder" in self.active
        if low != self._cts_was_low:  # It has just set in, or a full cylinder has been fetched.
            self._left_l["cts"] = self.active["empty-cylinder"] if low else self.rig.cylinder_l
            self._cts_was_low = low
        flows = []
        opened = sorted(on.intersection(CYLINDERS))
        for name in opened:
            lpm = (set_lpm if self.setup.has_set_point else self.needle_lpm) / len(opened)
            if name == "spike":
                lpm = max(lpm, self.active.get("spike-overflow", 0) / 100 * self.rig.sample_lpm)
            lpm *= min(1.0, max(0.0, self._left_l[name]) / _LAST_LITRES)
            self._left_l[name] -= lpm * minutes
            self.used_l[name] += lpm * minutes
            flows.append((lpm, self._contents[name] if name != "zero" else self._nitrogen()))
        joined = self._joined(flows)
        self.cylinder_lpm = joined[0]
        return joined

    def _nitrogen(self) -> Ppm:
        wet = self.active.get("wet-nitrogen")
        return self.stack.ppm(0) * (wet / 100) if wet else self._none

    def _draw_line(
        self, line: int, on: set[str], added: tuple[float, Ppm], minutes: float
    ) -> tuple[float, Ppm]:
        """What a line's pump delivers: gas added at the probe first, then stack gas and leaks."""
        if ("pump" if line == 1 else "pump_2") not in on:
            return 0.0, self._none
        into_cell = ("sample" if line == 1 else "sample_2") in on
        head_mmhg = max(0.0, self.cells[0].mmhg - self.rig.ambient_mmhg) if into_cell else 0.0
        pump_lpm = self.rig.sample_lpm * max(0.0, 1 - head_mmhg / _PUMP_STALLS_MMHG)
        leak_lpm = self.active.get("line-leak", self.rig.line_leak_lpm)
        leak_lpm = min(pump_lpm, leak_lpm * (1 if line in self.capped else _LEAK_DRAWN))
        added_lpm = min(added[0], pump_lpm - leak_lpm)
        stack_lpm = 0.0 if line in self.capped else pump_lpm - leak_lpm - added_lpm
        total_lpm = leak_lpm + added_lpm + stack_lpm
        if total_lpm <= 0:
            return 0.0, self._none
        stack_ppm = self.stack.ppm(self.time_s)
        if "unknown-gas" in self.active:
            stack_ppm = stack_ppm + self.active["unknown-gas"] * self._unknown
        ppm = (stack_lpm * stack_ppm + added_lpm * added[1] + leak_lpm * self._air) / total_lpm
        if "line-loss" in self.active:
            ppm = ppm * (1 - self._reactive * min(1.0, self.active["line-loss"] / 100))
        return total_lpm, self._lines[line - 1].push(total_lpm * minutes, ppm)
