"""The small interface that the Pi and the simulated cart share."""

from typing import Protocol

from device.signals import Inputs, Outputs


class Backend(Protocol):
    def read(self) -> Inputs:
        """The time, sensors, buttons and edges. It never waits on hardware."""

    def write(self, outputs: Outputs) -> None:
        """Switch on what `outputs` names, and everything else off."""

    def close(self) -> None:
        """Switch everything off. It is safe to call twice."""
