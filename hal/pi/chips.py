"""The ADS1115 and the MCP4725. Whatever goes wrong with either is raised as OSError."""

from collections.abc import Callable

from adafruit_ads1x15.ads1115 import ADS1115
from adafruit_ads1x15.analog_in import AnalogIn
from smbus2 import SMBus, i2c_msg

DAC_STEPS = 4096

_CONVERSION_WITHIN_NS = 100_000_000  # It takes 8 ms.
_CONVERSION, _CONFIG = 0, 1
_WRITE_EEPROM = 0x60
_ALL_ONES = "the I2C bus reads all ones"


class _DriverBus:
    """What Adafruit's driver needs of a bus, served by smbus2. One thread alone may use it."""

    def __init__(self, bus: SMBus, clock: Callable[[], int]) -> None:
        self._bus = bus
        self._clock = clock
        self.deadline_ns = 0

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, data: bytes, start: int = 0, end: int | None = None) -> None:
        self._bus.i2c_rdwr(i2c_msg.write(address, data[start:end]))

    def readfrom_into(
        self, address: int, into: bytearray, start: int = 0, end: int | None = None
    ) -> None:
        answer = i2c_msg.read(address, len(into[start:end]))
        self._bus.i2c_rdwr(answer)
        into[start:end] = bytes(answer)

    def writeto_then_readfrom(
        self,
        address: int,
        data: bytes,
        into: bytearray,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        if self._clock() > self.deadline_ns:  # The driver itself would poll for ever.
            raise TimeoutError("a conversion never ends")
        answer = i2c_msg.read(address, len(into[in_start:in_end]))
        self._bus.i2c_rdwr(i2c_msg.write(address, data[out_start:out_end]), answer)
        into[in_start:in_end] = bytes(answer)


class Adc:
    """The chip is looked for at each reading until it answers, so it may be plugged in late."""

    def __init__(self, bus: SMBus, address: int, clock: Callable[[], int]) -> None:
        self._bus = _DriverBus(bus, clock)
        self._address = address
        self._clock = clock
        self._driver: ADS1115 | None = None

    def volts(self, channel: int) -> float:
        self._bus.deadline_ns = self._clock() + _CONVERSION_WITHIN_NS
        try:
            self._driver = self._driver or ADS1115(self._bus, address=self._address)
        except ValueError:
            raise OSError("it does not answer") from None
        analog_in = AnalogIn(self._driver, channel)
        code = analog_in.value
        # A bus stuck high, or a chip that has reset, gives about 0 V and no error.
        settings = self._register(_CONFIG)
        if settings == 0xFFFF or (code == -1 and self._register(_CONVERSION) != 0xFFFF):
            raise OSError(_ALL_ONES)
        if settings >> 8 != 0xC3 | channel << 4:  # Done, this channel, 4.096 V, single shot.
            raise OSError("it lost its settings")
        return float(analog_in.convert_to_voltage(code))

    def _register(self, pointer: int) -> int:
        answer = bytearray(2)
        self._bus.writeto_then_readfrom(self._address, bytes([pointer]), answer)
        return int.from_bytes(answer)


class Dac:
    def __init__(self, bus: SMBus, address: int) -> None:
        self._bus = bus
        self._address = address

    def write(self, code: int) -> None:
        self._bus.i2c_rdwr(i2c_msg.write(self._address, code.to_bytes(2)))

    def hold(self, code: int) -> None:
        """Set `code` if need be, and see that it is held. The chip may have reset meanwhile."""
        held, power_up = self._read()
        if power_up:  # As sold, it powers up at half scale. This is written once in its life.
            self._bus.i2c_rdwr(i2c_msg.write(self._address, [_WRITE_EEPROM, 0, 0]))
        if power_up or held != code:
            self.write(code)
            if self._read()[0] != code:
                raise OSError("it does not hold its value")

    def _read(self) -> tuple[int | None, int]:
        """The code now, or None if the output is powered down; and the code at power-up."""
        answer = i2c_msg.read(self._address, 5)
        self._bus.i2c_rdwr(answer)
        data = bytes(answer)
        if data == b"\xff" * 5:
            raise OSError(_ALL_ONES)
        held = None if data[0] & 0b110 else int.from_bytes(data[1:3]) >> 4
        return held, int.from_bytes(data[3:]) & 0xFFF
