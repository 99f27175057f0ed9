"""The host's end of the link: it connects, and connects again, on a thread of its own."""

import json
import queue
import socket
import threading
import time
from contextlib import suppress
from typing import Self, cast

from device.schema import Command
from hal.link.messages import FromCart
from hal.link.pairing import PairingError
from hal.link.wire import FROM_HOST_BYTES, SILENCE_S, LinkError, Wire

_CONNECT_S = 3.0
_RETRY_S = 0.5
_PING_EVERY_S = 1.0
_MAX_WAITING = 200  # Messages. Past this the cart is left to hold the rest.
_MAX_COMMAND_BYTES = FROM_HOST_BYTES - 256


class Client:
    """Follows one job while its `with` block lasts. `after` is the last `seq` held, by boot.

    `take` gives the cart's messages in order.
    """

    def __init__(
        self, address: tuple[str, int], secret: bytes, job: str, after: dict[str, int]
    ) -> None:
        self.problem = "not connected yet"  # Empty while the link is up.
        self.refusal: PairingError | None = None  # Set while the cart will not pair with us.
        self._address = address
        self._secret = secret
        self._job = job
        self._after = dict(after)
        self._wire: Wire | None = None
        self._inbox: queue.Queue[FromCart] = queue.Queue(_MAX_WAITING)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_linked, name="link", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(_CONNECT_S)

    def send(self, command: Command) -> bool:
        """False if the link is down. Nothing is held for later: by then it may be unsafe."""
        if len(json.dumps(command)) > _MAX_COMMAND_BYTES:
            raise ValueError(f"a command may have {_MAX_COMMAND_BYTES} bytes at most")
        wire = self._wire
        if wire is None:
            return False
        try:
            wire.send({"type": "command", "command": command})
        except OSError:
            wire.close()
            return False
        return True

    def take(self, within_s: float) -> list[FromCart]:
        messages = []
        with suppress(queue.Empty):
            messages.append(self._inbox.get(timeout=within_s))
            while len(messages) < _MAX_WAITING:
                messages.append(self._inbox.get_nowait())
        return messages

    def _keep_linked(self) -> None:
        while not self._closing.is_set():
            try:
                self._use_connection(Wire(socket.create_connection(self._address, _CONNECT_S)))
            except PairingError as error:
                self.problem, self.refusal = error.cause, error
            except (OSError, UnicodeError) as error:  # The second is a host name that cannot be.
                self.problem = getattr(error, "strerror", None) or str(error)
            self._closing.wait(_RETRY_S)

    def _use_connection(self, wire: Wire) -> None:
        try:
            wire.greet_cart(self._secret)
            wire.send({"type": "follow", "job": self._job, "after": self._after})
            self._wire, self.problem, self.refusal = wire, "", None
            self._listen(wire)
        finally:
            self._wire = None
            wire.close()

    def _listen(self, wire: Wire) -> None:
        held: FromCart | None = None  # Received, but not yet in the inbox.
        heard_s = pinged_s = time.monotonic()
        while not self._closing.is_set():
            if time.monotonic() - pinged_s >= _PING_EVERY_S:
                wire.send({"type": "ping"})
                pinged_s = time.monotonic()
            # The cart has proved the secret and the protocol, so its messages are trusted.
            held = held or cast(FromCart | None, wire.receive(0.1))
            if held:
                if self._deliver(held):
                    held = None
                heard_s = time.monotonic()
            elif time.monotonic() - heard_s > SILENCE_S:
                raise LinkError("the cart has fallen silent")

    def _deliver(self, message: FromCart) -> bool:
        if message["type"] == "welcome" or message["type"] == "status":
            message["received_s"] = time.monotonic()
        try:
            self._inbox.put(message, timeout=0.1)
        except queue.Full:
            return False
        if message["type"] == "events":
            self._after |= {event["boot"]: event["seq"] for event in message["events"]}
        return True
