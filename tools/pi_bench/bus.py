"""An I2C bus that stands where the kernel would, behind smbus2's ioctl."""

import ctypes
import errno
import fcntl
import os
import time
from typing import Literal

import smbus2.smbus2
from smbus2 import SMBus
from smbus2.smbus2 import i2c_msg, i2c_rdwr_ioctl_data

from tools.pi_bench.chips import Ads1115, Mcp4725
from tools.pi_bench.clock import RealClock, VirtualClock

_BYTE_NS = 90_000  # Nine bits at 100 kHz.


class Bus:
    """Take a chip out of `chips` to unplug it. While `fault` is "hung", no transfer returns."""

    def __init__(self, clock: RealClock | VirtualClock) -> None:
        self.chips: dict[int, Ads1115 | Mcp4725] = {}
        self.fault: Literal["", "hung", "all-ones", "all-zeros"] = ""
        self._clock = clock

    def open(self) -> SMBus:
        """An smbus2 bus whose transfers come here. Any other still goes to the kernel."""
        smbus2.smbus2.ioctl = _ioctl  # type: ignore[attr-defined]
        handle = _Handle(os.open(os.devnull, os.O_RDWR))
        handle.bus = self
        smbus = SMBus()
        smbus.fd = handle
        return smbus

    def transfer(self, messages: list[i2c_msg]) -> None:
        while self.fault == "hung":
            time.sleep(0.01)
        # A sound transfer takes no virtual time. A faulty one must, or no deadline would come.
        if self.fault or isinstance(self._clock, RealClock):
            self._clock.sleep(_BYTE_NS * sum(1 + message.len for message in messages))
        for message in messages:
            reading = message.flags & smbus2.smbus2.I2C_M_RD
            chip = self.chips.get(message.addr)
            if self.fault:
                if reading:
                    ctypes.memset(message.buf, 0xFF if self.fault == "all-ones" else 0, message.len)
            elif not chip:
                raise OSError(errno.EREMOTEIO, os.strerror(errno.EREMOTEIO))
            elif reading:
                answer = chip.read(message.len)
                ctypes.memmove(message.buf, answer, len(answer))
            else:
                chip.write(bytes(message))


class _Handle(int):
    bus: Bus


def _ioctl(handle: int, request: int, argument: i2c_rdwr_ioctl_data) -> None:
    if isinstance(handle, _Handle) and request == smbus2.smbus2.I2C_RDWR:
        handle.bus.transfer(argument.msgs[: argument.nmsgs])
    else:
        fcntl.ioctl(handle, request, argument)
