"""Waiting for other threads, and a network that can be cut."""

import socket
import threading
import time
from contextlib import suppress


def until(condition, within_s=60):
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it did not come about"
        time.sleep(0.01)
    return result


class Cable:
    """Passes bytes between a host and the cart at `port`, on loopback, while it is plugged in."""

    def __init__(self, port):
        self.cart_port = port
        self.plugged = True
        self.cut_after_bytes = None  # From the cart, on each connection.
        self.connections = 0
        self._ends = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(0.05)
        self.port = self._listener.getsockname()[1]
        self._closing = False
        self._thread = threading.Thread(target=self._accept, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        self._listener.close()
        self.cut()

    def cut(self):
        self.plugged = False
        ends, self._ends = self._ends, []
        _hang_up(*ends)

    def _accept(self):
        while not self._closing:
            try:
                host = self._listener.accept()[0]
            except TimeoutError:
                continue
            try:
                if not self.plugged:
                    raise ConnectionError
                cart = socket.create_connection(("127.0.0.1", self.cart_port))
            except OSError:
                host.close()
                continue
            self.connections += 1
            self._ends += [host, cart]
            for way in ((host, cart, None), (cart, host, self.cut_after_bytes)):
                threading.Thread(target=_carry, args=way, daemon=True).start()


def _carry(source, target, left_bytes):
    with suppress(OSError):
        while left_bytes != 0 and (data := source.recv(left_bytes or 65536)):
            target.sendall(data)
            left_bytes = left_bytes and left_bytes - len(data)
    _hang_up(source, target)


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()
