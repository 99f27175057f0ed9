"""The places where gas is held. Amounts are standard litres, and mixtures are arrays of ppm."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from device.arithmetic import STANDARD_MMHG, cell_litres

Ppm = NDArray[np.float64]

_VENT_LPM_PER_MMHG = 1.5
_ULTIMATE_MMHG = 0.3
_WALL_CONTACT = 0.3  # The share of passing gas that reaches equilibrium with the line's wall.
_CELL_WALL_PER_MIN = 2.0


class SampleLine:
    """A tube: what enters leaves one line volume later, less what its wall takes up."""

    def __init__(self, volume_l: float, wall_l: float, sticky: Ppm) -> None:
        self._plugs = deque([(volume_l, np.zeros_like(sticky))])
        self._wall_l = wall_l
        self._wall_ppm = np.zeros_like(sticky)
        self._sticky = sticky

    def push(self, litres: float, ppm: Ppm) -> Ppm:
        """The mean mixture that `litres` of `ppm` pushes out of the far end."""
        self._plugs.append((litres, ppm))
        out = np.zeros(len(ppm))
        wanted_l = litres
        while wanted_l > 1e-12 and self._plugs:
            plug_l, plug_ppm = self._plugs.popleft()
            if plug_l > wanted_l:
                self._plugs.appendleft((plug_l - wanted_l, plug_ppm))
            out += plug_ppm * (min(plug_l, wanted_l) / litres)
            wanted_l -= plug_l
        contact_l = _WALL_CONTACT * litres
        share = self._wall_l / (self._wall_l + contact_l)  # Implicit, so stable at any step.
        gap = self._sticky * (out - self._wall_ppm)
        self._wall_ppm = self._wall_ppm + (1 - share) * gap
        return out - _WALL_CONTACT * share * gap


class GasCell:
    """A well-stirred volume with a vent behind a check valve, a vacuum port and a leak."""

    def __init__(
        self, volume_l: float, mmhg: float, celsius: float, wall_l: float, sticky: Ppm
    ) -> None:
        self.volume_l = volume_l
        self.mmhg = mmhg
        self.celsius = celsius
        self.ppm = np.zeros_like(sticky)
        self.vent_lpm = 0.0
        self._wall_l = wall_l
        self._wall_ppm = np.zeros_like(sticky)
        self._sticky = sticky

    def step(
        self,
        minutes: float,
        inflow: tuple[float, Ppm],
        air: tuple[float, Ppm],
        vented: bool,
        vacuum_lpm: float,
        leak_per_min: float,
        standard_c: float,
    ) -> None:
        """`inflow` is L/min and its mixture; `air` is the room's pressure and its mixture."""
        (in_lpm, in_ppm), (ambient_mmhg, air_ppm) = inflow, air
        hot_l = cell_litres(1.0, standard_c, STANDARD_MMHG, self.celsius)
        l_per_mmhg = self.volume_l / (hot_l * STANDARD_MMHG)
        held_l = l_per_mmhg * self.mmhg

        # Conductances in L/mmHg over this step. The balance is implicit: the vent is stiff.
        leak = l_per_mmhg * leak_per_min * minutes
        pump = l_per_mmhg * vacuum_lpm / self.volume_l * minutes
        supply_l = held_l + in_lpm * minutes + leak * ambient_mmhg + pump * _ULTIMATE_MMHG
        capacity = l_per_mmhg + leak + pump
        vent = _VENT_LPM_PER_MMHG * minutes if vented and supply_l > capacity * ambient_mmhg else 0
        self.mmhg = (supply_l + vent * ambient_mmhg) / (capacity + vent)
        self.vent_lpm = vent * (self.mmhg - ambient_mmhg) / minutes

        in_l, air_l = in_lpm * minutes, leak * max(0.0, ambient_mmhg - self.mmhg)
        if (entered_l := in_l + air_l) > 0:
            # Exact for steady flows, so that a long step washes out as much as many short ones.
            growth = l_per_mmhg * self.mmhg / held_l - 1
            mean_l = held_l * (growth / math.log1p(growth) if growth else 1)
            entered_ppm = in_ppm + (air_ppm - in_ppm) * (air_l / entered_l) if air_l else in_ppm
            self.ppm = entered_ppm + (self.ppm - entered_ppm) * math.exp(-entered_l / mean_l)
        self._exchange_with_wall(minutes, self.mmhg / ambient_mmhg, l_per_mmhg * ambient_mmhg)

    def _exchange_with_wall(self, minutes: float, density: float, full_l: float) -> None:
        gap = self._sticky * (self.ppm * density - self._wall_ppm)
        rate = _CELL_WALL_PER_MIN * minutes
        taken = gap * (rate / (1 + rate * (1 + self._wall_l / full_l)))
        self._wall_ppm = self._wall_ppm + taken
        self.ppm = self.ppm - taken * (self._wall_l / (full_l * density))
