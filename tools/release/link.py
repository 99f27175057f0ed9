"""Link protocol 1 as the manual gives it, sharing no code with the product."""

import hmac
import json
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tools.release.running import MAX_WAIT_S, serving
from tools.release.shapes import Json, event_keys, tidy

_NONCE = "00112233445566778899aabbccddeeff"


class Host:
    def __init__(self, connection: socket.socket, secret: str) -> None:
        self.heard: list[Json] = []
        self._connection = connection
        self._lines = connection.makefile("rb")
        self._sent = 0
        self._secret = secret.strip().replace("-", "").lower().encode()
        self.challenge = json.loads(self._lines.readline())
        proof = self.derived("host proof").hex()
        line = f'{{"type": "response", "nonce": "{_NONCE}", "proof": "{proof}"}}\n'
        connection.sendall(line.encode())
        self.paired = json.loads(self._lines.readline())

    def derived(self, label: str) -> bytes:
        text = f"{label} {self.challenge['nonce']} {_NONCE}"
        return hmac.digest(self._secret, text.encode(), "sha256")

    def say(self, body: str) -> None:
        self._connection.sendall(self._sealed("host key", self._sent, body.encode()))
        self._sent += 1

    def hear(self) -> Json:
        line = self._lines.readline()
        body = line.partition(b'","body":')[2][:-2]
        if line != self._sealed("cart key", len(self.heard), body):
            raise ValueError(f"not a line of protocol 1: {line[:200]!r}")
        self.heard.append(json.loads(body))
        return self.heard[-1]

    def until(self, is_wanted: Callable[[Json], object]) -> Json:
        deadline_s = time.monotonic() + MAX_WAIT_S
        while not is_wanted(message := self.hear()):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"the cart's last word was {message}")
            self.say('{"type": "ping"}')
        return message

    def event(self, kind: str) -> Json:
        """The first of its kind on this connection, waited for if need be."""

        def found(_: Json = None) -> list[Json]:
            return [event for event in self.events if event["type"] == kind]

        if not found():
            self.until(found)
        return found()[0]

    @property
    def events(self) -> list[Json]:
        return [event for one in self.heard if one["type"] == "events" for event in one["events"]]

    def close(self) -> None:
        self._lines.close()

    def _sealed(self, label: str, number: int, body: bytes) -> bytes:
        mac = hmac.digest(self.derived(label), b"%d %s" % (number, body), "sha256").hex()
        return b'{"mac":"%s","body":%s}\n' % (mac.encode(), body)


@contextmanager
def connected(port: int, secret: str) -> Iterator[Host]:
    with socket.create_connection(("127.0.0.1", port), MAX_WAIT_S) as connection:
        host = Host(connection, secret)
        try:
            yield host
        finally:
            host.close()


@contextmanager
def simulated_cart(samples: Path, options: str = "") -> Iterator[tuple[int, str]]:
    """The port and the secret of a cart that is built as the samples' cart.toml says."""
    line = f"cart --simulate --config cart.toml --library library/library.csv {options}"
    with serving(samples, line) as port:
        yield port, (samples / "cart.secret").read_text(encoding="ascii")


def converse(port: int, secret: str) -> Json:
    """Starts a job, drops the link, rejoins and aborts. Gives what the cart said."""
    with connected(port, secret) as first:
        first.say('{"type": "follow", "job": "pinned", "after": {}}')
        first.hear()
        first.say('{"type": "command", "command": {"do": "start", "program": "nothing"}}')
        first.until(lambda message: message["type"] == "aside")
        first.say(
            '{"type": "command", "command": {"do": "start", "program": "standby", '
            '"plan": {"hours": 0}, "job": "pinned", "hosted": true}}'
        )
        start = first.event("start")
        status = first.until(lambda one: one["type"] == "status" and one["status"]["on"])
        status["status"].pop("left_s", None)  # It is there only until the flow has settled.
        first.say('{"type": "command", "command": {"do": "note", "text": "Port B"}}')
        first.event("note")
    with connected(port, secret) as second:
        after = f'{{"{start["boot"]}": {start["seq"]}}}'
        second.say(f'{{"type": "follow", "job": "pinned", "after": {after}}}')
        second.event("note")
        second.say('{"type": "command", "command": {"do": "abort"}}')
        abort = second.event("abort")
    messages = [first.challenge, first.paired, *first.heard]
    steady = [one for one in messages if one["type"] not in ("status", "events")]
    return {
        "protocol": first.challenge["protocol"],
        "cart proved itself": first.paired["proof"] == first.derived("cart proof").hex(),
        "first messages": [first.heard[0]["type"], second.heard[0]["type"]],
        "rejoins after": second.events[0]["seq"] - start["seq"],
        "setup": start["setup"],
        "keys": tidy(event_keys([*steady, status, start, first.event("note"), abort])),
    }
