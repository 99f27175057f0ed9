"""Opening the Pi's GPIO chip and I2C bus."""

from pathlib import Path
from types import ModuleType

from gpiozero import Factory, GPIOZeroError
from smbus2 import SMBus

_DEVICES = Path("/dev")
_HEADER_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")


class HardwareError(OSError):
    """The cart's hardware cannot be opened. The parts are those of a message to the user."""

    def __init__(self, source: str, cause: str, remedy: str) -> None:
        super().__init__(f"{source}: {cause}. {remedy}")
        self.source, self.cause, self.remedy = source, cause, remedy


def open_gpio(chip: int | None) -> Factory:
    """lgpio or nothing: left to choose, gpiozero falls back quietly to another library."""
    try:
        import lgpio  # type: ignore[import-not-found, import-untyped, unused-ignore]
        from gpiozero.pins.lgpio import LGPIOFactory
    except ImportError:
        raise HardwareError(
            "GPIO", "lgpio is not installed", "Install ftircart[pi] on a Raspberry Pi"
        ) from None
    except OSError:  # As it loads, lgpio makes a pipe in the working directory.
        raise HardwareError(
            "GPIO", f"lgpio cannot write in {Path.cwd()}", "Start from a folder that you can write"
        ) from None
    chip = _header_chip(lgpio) if chip is None else chip
    try:
        factory = LGPIOFactory(chip)
    except (lgpio.error, GPIOZeroError, OSError) as error:
        raise HardwareError(
            f"gpiochip{chip}",
            f"cannot be opened: {error}",
            "Check board.gpio_chip, and that this user is in the gpio group",
        ) from None
    if factory.chip != chip:  # Some releases of gpiozero ignore the argument.
        raise HardwareError(
            f"gpiochip{chip}", f"gpiozero opened chip {factory.chip} instead", "Upgrade gpiozero"
        )
    return factory


def _header_chip(lgpio: ModuleType) -> int:
    """The chip's number differs between models and kernels. Its label does not."""
    for chip in sorted(int(path.name[8:]) for path in _DEVICES.glob("gpiochip[0-9]*")):
        try:
            handle = lgpio.gpiochip_open(chip)
        except lgpio.error:
            continue
        *_, label = lgpio.gpio_get_chip_info(handle)
        lgpio.gpiochip_close(handle)
        if label in _HEADER_LABELS:
            return chip
    raise HardwareError(
        "GPIO",
        "no Raspberry Pi header was found",
        "Put this user in the gpio group, or set board.gpio_chip",
    )


def open_i2c(bus: int) -> SMBus:
    try:
        return SMBus(bus)
    except OSError as error:
        raise HardwareError(
            f"/dev/i2c-{bus}",
            f"cannot be opened: {error.strerror}",
            "Turn I2C on in raspi-config, and put this user in the i2c group",
        ) from None
