"""The ADS1115 and the MCP4725 as their data sheets describe them, register by register."""

from collections.abc import Callable

_FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_SAMPLES_PER_S = (8, 16, 32, 64, 128, 250, 475, 860)
_EEPROM_WRITE_NS = 25_000_000


class Ads1115:
    """Single-shot conversions of `volts`. They take their real time only if `timed`."""

    def __init__(self, clock: Callable[[], int], timed: bool) -> None:
        self.volts = [0.0] * 4
        self._clock = clock
        self._timed = timed
        self.power_up()

    def power_up(self) -> None:
        self._registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._done_ns = 0

    def write(self, data: bytes) -> None:
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        value = int.from_bytes(data[1:3])
        if self._pointer == 1:  # Writing the top bit starts a conversion. It reads 1 when idle.
            value ^= 0x8000
            rate = _SAMPLES_PER_S[value >> 5 & 7]
            self._done_ns = self._clock() + (10**9 // rate if self._timed else 0)
        self._registers[self._pointer] = value

    def read(self, length: int) -> bytes:
        config = self._registers[1]
        if not config & 0x8000 and self._clock() >= self._done_ns:
            multiplexer = config >> 12
            plus, minus = ((0, 1), (0, 3), (1, 3), (2, 3))[multiplexer & 3]
            across_v = self.volts[plus] - self.volts[minus]
            volts = self.volts[multiplexer & 3] if multiplexer & 4 else across_v
            code = round(32768 * volts / _FULL_SCALE_V[config >> 9 & 7])
            self._registers[0] = min(max(code, -32768), 32767) & 0xFFFF
            self._registers[1] |= 0x8000
        return self._registers[self._pointer].to_bytes(2)[:length]


class Mcp4725:
    """As sold, it powers up at half scale. It ignores writes while its EEPROM is busy."""

    def __init__(self, clock: Callable[[], int]) -> None:
        self.eeprom = 2048
        self.eeprom_writes = 0
        self._clock = clock
        self._ready_ns = 0
        self.power_up()

    def power_up(self) -> None:
        self.code = self.eeprom

    def write(self, data: bytes) -> None:
        if len(data) < 2 or self._clock() < self._ready_ns:
            return
        command = data[0] >> 5
        if command < 0b010:
            self.code = int.from_bytes(data[:2]) & 0xFFF
        elif command <= 0b011:
            self.code = int.from_bytes(data[1:3]) >> 4
        if command == 0b011:
            self.eeprom = self.code
            self.eeprom_writes += 1
            self._ready_ns = self._clock() + _EEPROM_WRITE_NS

    def read(self, length: int) -> bytes:
        status = 0xC0 if self._clock() >= self._ready_ns else 0x40
        return (bytes([status]) + (self.code << 4).to_bytes(2) + self.eeprom.to_bytes(2))[:length]
