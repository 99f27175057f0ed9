"""The events that the service adds to the controller's. They have no `seq`."""

from typing import Literal, TypedDict

from device.schema import CartEvent


class ClockReading(TypedDict):
    """Ties a boot's monotonic time to the wall clock."""

    boot: str
    t_ms: int
    wall: str  # ISO 8601, with its zone.


class ClockEvent(ClockReading):
    type: Literal["clock"]


class ClockJumpEvent(ClockReading):
    type: Literal["clock-jump"]
    by_s: float


class ServiceStoppedEvent(TypedDict):
    type: Literal["service-stopped"]
    boot: str
    t_ms: int
    cause: str


ServiceEvent = CartEvent | ClockEvent | ClockJumpEvent | ServiceStoppedEvent


def with_boot(event: CartEvent, boot: str) -> CartEvent:
    """A copy, since the controller may keep its own."""
    event = event.copy()
    event["boot"] = boot
    return event
