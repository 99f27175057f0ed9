"""The secret that a cart and its host share."""

import os
import re
import secrets
from pathlib import Path

_MIN_LENGTH = 16
_MAX_FILE_BYTES = 4096
_UTF16_BOMS = (b"\xff\xfe", b"\xfe\xff")


class PairingError(Exception):
    """The two ends cannot be paired, and trying again will not help."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


def default_secret_file() -> Path:
    """Both ends look here, so that on one machine there is nothing to set up."""
    return Path.home() / ".ftircart" / "pairing-secret"


def ensure_secret(path: Path) -> bool:
    """Make a secret that only its owner can read, unless there is one. True if it is new."""
    if path.exists() and path.stat().st_size:  # A power cut can leave a new file empty.
        return False
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w", encoding="ascii") as file:
        file.write("-".join(secrets.token_hex(2) for _ in range(8)) + "\n")
        file.flush()
        os.fsync(descriptor)
    return True


def read_secret(path: Path) -> bytes:
    """It may be typed from a screen, so case, spaces, dashes and encoding do not matter."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES)
    except OSError as error:
        raise PairingError(
            f"the pairing secret cannot be read: {error.strerror}",
            "Start 'ftircart cart' first. If it runs on another machine, copy its secret file here",
        ) from None
    text = data.decode("utf-16" if data.startswith(_UTF16_BOMS) else "utf-8", errors="ignore")
    secret = plain_secret(text)
    if len(secret) < _MIN_LENGTH:
        raise PairingError(
            f"the pairing secret has fewer than {_MIN_LENGTH} letters and digits",
            "Copy the cart's secret file again. A cart makes a new one if its own is deleted",
        )
    return secret


def plain_secret(text: str) -> bytes:
    return re.sub(r"[\W_]", "", text).casefold().encode()
