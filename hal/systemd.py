"""Tells systemd that the service is ready, alive or stopping. Elsewhere it does nothing."""

import os
import socket
import sys
from contextlib import suppress


def notify(state: str) -> None:
    """One datagram, as sd_notify(3) describes. It never waits and never fails."""
    address = os.environ.get("NOTIFY_SOCKET")
    if sys.platform != "win32" and address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.setblocking(False)
            abstract = address.startswith("@")
            manager.sendto(state.encode("ascii"), "\0" + address[1:] if abstract else address)
