"""The events that the service adds to the controller's. They have no `seq`."""

from typing import Literal, TypedDict

from device.schema import CartEvent


class ClockEvent(TypedDict):
    """Ties a boot's monotonic time to the wall clock."""

    type: Literal["clock"]
    boot: str
    t_ms: int
    wall: str  # ISO 8601, with its zone.


class ClockJumpEvent(TypedDict):
    type: Literal["clock-jump"]
    boot: str
    t_ms: int
    wall: str
    by_s: float


class ServiceStoppedEvent(TypedDict):
    type: Literal["service-stopped"]
    boot: str
    t_ms: int
    cause: str


ServiceEvent = CartEvent | ClockEvent | ClockJumpEvent | ServiceStoppedEvent
