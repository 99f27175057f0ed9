"""What a new sequence is written with. Every other module here is private."""

from device.program import Program, Step
from device.requests import Hold
from device.routes import SHUT, STACK
from device.steps.calibration import BACKGROUND
from device.steps.gas import operator, purge, purge_with
from device.steps.readiness import SENSORS, WARM_UP
from device.steps.spectra import take, take_independent

__all__ = [
    "BACKGROUND",
    "SENSORS",
    "SHUT",
    "STACK",
    "WARM_UP",
    "Hold",
    "Program",
    "Step",
    "operator",
    "purge",
    "purge_with",
    "take",
    "take_independent",
]
