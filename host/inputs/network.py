"""A pairing secret or an address that cannot be used, as a message to the user."""

from pathlib import Path

from hal.link.pairing import PairingError, read_secret
from host.errors import InputError


def load_secret(path: Path) -> bytes:
    try:
        return read_secret(path)
    except PairingError as error:
        raise InputError(path, error.cause, error.remedy) from None


def cannot_listen(host: str, port: int, error: Exception, remedy: str) -> InputError:
    why = (isinstance(error, OSError) and error.strerror) or str(error)
    cause = f"cannot listen here: {why.partition(' (')[0]}"
    return InputError(f"{host} port {port}", cause, remedy)
