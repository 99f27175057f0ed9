"""The cart's end of the link. Each peer has its own threads, so none can hold up another."""

import itertools
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Self, cast

from device.schema import Command
from hal.link.messages import CartStatus, FromRecord
from hal.link.wire import SILENCE_S, LinkError, Unchecked, Wire
from hal.service import Service

MAX_UNPAIRED = 32  # Connections that have not yet proved the secret.
MAX_HOSTS = 4
_SEND_EVERY_S = 0.025
_SENDS_PER_STATUS = 4

# Given a job and the last `seq` held of each boot, messages without end; None when there is none.
Feed = Callable[[str, dict[str, int]], Iterator[FromRecord | None]]


class Server:
    """It listens as soon as it is made, and answers while its `with` block lasts.

    When there are too many peers the oldest makes room, and an unpaired one never displaces a host.
    """

    def __init__(
        self, address: tuple[str, int], secret: bytes, service: Service, feed: Feed, simulated: bool
    ) -> None:
        family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self._listener = socket.create_server(address, family=family)
        self._listener.settimeout(0.2)
        self.port: int = self._listener.getsockname()[1]
        self._secret = secret
        self._service = service
        self._feed = feed
        self._simulated = simulated
        self._unpaired: list[Wire] = []
        self._hosts: list[Wire] = []
        self._followers: set[Wire] = set()  # The hosts that follow a job. The rest only watch.
        self._lock = threading.Lock()
        self._closing = False
        self._accepting = threading.Thread(target=self._accept, name="link", daemon=True)

    def __enter__(self) -> Self:
        self._accepting.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._accepting.join()
        self._listener.close()
        with self._lock:
            for wire in self._unpaired + self._hosts:
                wire.close()

    def _accept(self) -> None:
        while not self._closing:
            try:
                wire = Wire(self._listener.accept()[0])
            except OSError:
                time.sleep(0.01)  # A time-out, or a lack of descriptors that may pass.
                continue
            self._admit(wire, self._unpaired, MAX_UNPAIRED)
            threading.Thread(target=self._serve, args=(wire,), name="link", daemon=True).start()

    def _admit(self, wire: Wire, among: list[Wire], limit: int) -> None:
        self._forget(wire)
        with self._lock:
            among.append(wire)
            if len(among) > limit:
                among.pop(0).close()

    def _forget(self, wire: Wire) -> None:
        with self._lock:
            for among in (self._unpaired, self._hosts):
                with suppress(ValueError):
                    among.remove(wire)
            self._followers.discard(wire)
            self._service.linked = bool(self._followers)

    def _serve(self, wire: Wire) -> None:
        try:
            wire.greet_host(self._secret)
            self._admit(wire, self._hosts, MAX_HOSTS)
            job, after = _parse_follow(wire.expect("follow"))
            if job:
                with self._lock:
                    self._followers.add(wire)
                    self._service.linked = True
            feed = self._feed(job, after)
            threading.Thread(
                target=self._send_feed, args=(wire, feed), name="link", daemon=True
            ).start()
            while message := wire.receive(SILENCE_S):
                command = message.get("command")
                if isinstance(command, dict):
                    self._forward(cast(Command, command), wire)  # The controller checks it.
        except OSError:
            pass  # The host connects again, and says what it has.
        finally:
            wire.close()
            self._forget(wire)

    def _forward(self, command: Command, wire: Wire) -> None:
        while not self._service.send(command) and not wire.closed:
            time.sleep(0.01)  # A host that outruns the loop is slowed to its pace.

    def _send_feed(self, wire: Wire, feed: Iterator[FromRecord | None]) -> None:
        """A status comes after the events recorded before it; a welcome comes before them all."""
        try:
            while not self._service.status and not wire.closed:
                time.sleep(_SEND_EVERY_S)
            wire.send({"type": "welcome", "status": self._status()})
            for turn in itertools.count():
                status = self._status()
                while message := next(feed, None):
                    wire.send(message)
                if turn % _SENDS_PER_STATUS == 0:
                    wire.send({"type": "status", "status": status})
                time.sleep(_SEND_EVERY_S)
        except OSError:
            pass
        finally:
            wire.close()

    def _status(self) -> CartStatus:
        if not (status := self._service.status):
            raise LinkError("the connection was closed")
        return {**status, "simulated": self._simulated}


def _parse_follow(follow: Unchecked) -> tuple[str, dict[str, int]]:
    job, after = follow.get("job"), follow.get("after")
    if not isinstance(job, str) or not isinstance(after, dict):
        raise LinkError("follow needs a job and what is held of it")
    if not all(isinstance(seq, int) for seq in after.values()):
        raise LinkError("a seq is a whole number")
    return job, after
