"""A gauge's reading, as a person types it."""

from device.by_hand import READINGS
from host.inputs.units import parse_quantity


def parse_reading(sensor: str, text: str) -> float:
    """In the sensor's own unit, which a bare number is taken to be in."""
    return parse_quantity(text.strip(), sensor.rpartition("_")[2], READINGS[sensor][0])
