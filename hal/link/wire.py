"""One JSON object a line. After the handshake each line carries proof of who sent it, and when."""

import hmac
import json
import re
import secrets
import select
import socket
import threading
import time
from contextlib import suppress

from hal.link.messages import FromCart, FromHost, Handshake
from hal.link.pairing import PairingError

PROTOCOL = 1
DEFAULT_PORT = 7320
HANDSHAKE_BYTES = 512
FROM_HOST_BYTES = 256 * 1024
FROM_CART_BYTES = 1024 * 1024
HANDSHAKE_S = 5.0
SILENCE_S = 10.0  # Each end sends at least once a second.

_BODY_AT = len('{"mac":"","body":') + 64

Unchecked = dict[str, object]  # A message as it came, of which nothing is yet known.


class LinkError(OSError):
    """This connection is of no more use. Another may be."""


class Wire:
    """One thread receives. Any thread may send or close."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(None)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.closed = False
        self._socket = connection
        self._buffer = bytearray()
        self._limit_bytes = HANDSHAKE_BYTES
        self._sending = threading.Lock()
        self._send_key = self._receive_key = b""
        self._sent = self._received = 0

    def greet_host(self, secret: bytes) -> None:
        """The cart's half of the handshake."""
        ours = secrets.token_hex(16)
        self.send({"type": "challenge", "protocol": PROTOCOL, "nonce": ours})
        reply = self.expect("response")
        nonces = f"{ours} {_hex(reply, 'nonce')}"
        proof = _hex(reply, "proof")
        if not hmac.compare_digest(proof, _derive(secret, "host proof", nonces).hex()):
            self.send({"type": "paired", "proof": ""})
            raise LinkError("the host has another secret")
        self.send({"type": "paired", "proof": _derive(secret, "cart proof", nonces).hex()})
        self._send_key, self._receive_key = _keys(secret, nonces)
        self._limit_bytes = FROM_HOST_BYTES

    def greet_cart(self, secret: bytes) -> None:
        """The host's half of the handshake."""
        challenge = self.expect("challenge")
        if challenge.get("protocol") != PROTOCOL:
            raise PairingError(
                f"the cart speaks protocol {challenge.get('protocol')!a}, and this host {PROTOCOL}",
                "Install the same version of ftircart on both",
            )
        ours = secrets.token_hex(16)
        nonces = f"{_hex(challenge, 'nonce')} {ours}"
        proof = _derive(secret, "host proof", nonces).hex()
        self.send({"type": "response", "nonce": ours, "proof": proof})
        theirs = _hex(self.expect("paired"), "proof")
        if not hmac.compare_digest(theirs, _derive(secret, "cart proof", nonces).hex()):
            raise PairingError(
                "the cart has another pairing secret",
                "Copy the cart's secret file to this machine, and name it as secret_file in [cart]",
            )
        self._receive_key, self._send_key = _keys(secret, nonces)
        self._limit_bytes = FROM_CART_BYTES

    def send(self, message: Handshake | FromHost | FromCart) -> None:
        line = json.dumps(message, separators=(",", ":")).encode("ascii")
        with self._sending:
            if self._send_key:
                line = _sealed(self._send_key, self._sent, line)
                self._sent += 1
            self._socket.sendall(line + b"\n")

    def receive(self, within_s: float) -> Unchecked | None:
        """None if no whole line came in time."""
        line = self._line(time.monotonic() + within_s)
        if line is None:
            return None
        if self._receive_key:
            body = line[_BODY_AT:-1]
            if not hmac.compare_digest(line, _sealed(self._receive_key, self._received, body)):
                raise LinkError("a line was altered, repeated or out of order")
            self._received += 1
            line = body
        try:
            message = json.loads(line)
        except (ValueError, RecursionError):
            message = None
        if not isinstance(message, dict):
            raise LinkError("a line is not a JSON object")
        return message

    def expect(self, kind: str) -> Unchecked:
        message = self.receive(HANDSHAKE_S)
        if message is None or message.get("type") != kind:
            raise LinkError("the other end does not answer as ftircart does")
        return message

    def close(self) -> None:
        """It also frees any thread that is waiting to send or receive."""
        self.closed = True
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _line(self, deadline_s: float) -> bytes | None:
        while (end := self._buffer.find(b"\n", 0, self._limit_bytes)) < 0:
            if len(self._buffer) >= self._limit_bytes:
                raise LinkError(f"a line is longer than {self._limit_bytes} bytes")
            left_s = deadline_s - time.monotonic()
            try:
                if left_s <= 0 or not select.select([self._socket], [], [], left_s)[0]:
                    return None
            except ValueError:
                raise LinkError("the connection was closed") from None
            if not (data := self._socket.recv(65536)):
                raise LinkError("the other end closed the connection")
            self._buffer += data
        line = bytes(self._buffer[:end])
        del self._buffer[: end + 1]
        return line


def _hex(message: Unchecked, key: str) -> str:
    value = message.get(key)
    if not isinstance(value, str) or not re.fullmatch("[0-9a-f]*", value):
        raise LinkError(f"the {key} is not hexadecimal")
    return value


def _derive(secret: bytes, purpose: str, nonces: str) -> bytes:
    return hmac.digest(secret, f"{purpose} {nonces}".encode("ascii"), "sha256")


def _keys(secret: bytes, nonces: str) -> tuple[bytes, bytes]:
    return _derive(secret, "cart key", nonces), _derive(secret, "host key", nonces)


def _sealed(key: bytes, number: int, body: bytes) -> bytes:
    mac = hmac.digest(key, b"%d " % number + body, "sha256").hex()
    return b'{"mac":"%s","body":%s}' % (mac.encode("ascii"), body)
