"""Every message of the link. Each is one JSON object."""

from typing import Literal, NotRequired, TypedDict

from device.schema import CartEvent, Command
from hal.events import ClockEvent
from hal.service import ServiceStatus


class ChallengeMessage(TypedDict):
    type: Literal["challenge"]
    protocol: int
    nonce: str


class ResponseMessage(TypedDict):
    type: Literal["response"]
    nonce: str
    proof: str


class PairedMessage(TypedDict):
    type: Literal["paired"]
    proof: str  # Empty if the host's was wrong.


class FollowMessage(TypedDict):
    type: Literal["follow"]
    job: str  # Empty for a host that only watches.
    after: dict[str, int]  # The last `seq` that it holds, by boot.


class CommandMessage(TypedDict):
    type: Literal["command"]
    command: Command


class PingMessage(TypedDict):
    type: Literal["ping"]


class CartStatus(ServiceStatus):
    simulated: bool


class StatusMessage(TypedDict):
    type: Literal["welcome", "status"]
    status: CartStatus
    received_s: NotRequired[float]  # The client adds it, on `time.monotonic`.


class EventsMessage(TypedDict):
    type: Literal["events"]
    events: list[CartEvent]


class AsideMessage(TypedDict):
    """An event outside any program."""

    type: Literal["aside"]
    event: CartEvent


Handshake = ChallengeMessage | ResponseMessage | PairedMessage
FromHost = FollowMessage | CommandMessage | PingMessage
FromRecord = ClockEvent | EventsMessage | AsideMessage
FromCart = StatusMessage | FromRecord
