"""Acquisition details as the key and value pairs that SPC logs and text headers hold."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields
from datetime import datetime
from functools import lru_cache, partial
from typing import Any

from device.arithmetic import ZERO_CELSIUS_K
from host.inputs.numbers import parse_number, split_number
from host.inputs.units import convert, same_family
from host.spectra.apodization import standard_name
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

# Other readers split a line at these, wherever they stand.
_ESCAPES = {ord(mark): f"\\u{ord(mark):04x}" for mark in "=$#"}


def notes_of(spectrum: Spectrum) -> dict[str, str]:
    """Everything known of a spectrum but its values, as one line of ASCII each."""
    facts: dict[str, Any] = {"name": spectrum.name, "kind": spectrum.kind}
    for part in (spectrum.acquisition, spectrum.sampling):
        facts |= {field.name: getattr(part, field.name) for field in fields(part)}
    return {
        f"FTIRCART_{key.upper()}": json.dumps(value, default=_plain_value).translate(_ESCAPES)
        for key, value in facts.items()
        if value is not None and value is not False
    }


def _plain_value(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else value.item()


def read_notes(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """The facts among `pairs`, by field name. What cannot be understood is left unknown."""
    facts: dict[str, Any] = {}
    for key, text in pairs:
        plain = _plain_key(key)
        with suppress(ValueError, TypeError, OverflowError, RecursionError):
            if plain in _OWN:
                name, read = _OWN[plain]
                facts[name] = read(json.loads(text))
            elif plain in _VENDORS:
                name, read = _VENDORS[plain]
                facts[name] = read(text.strip())
    return facts


def acquisition_from(facts: dict[str, Any]) -> Acquisition:
    return Acquisition(**{name: facts[name] for name in _ACQUISITION_FIELDS if name in facts})


def sampling_from(facts: dict[str, Any]) -> Sampling:
    return Sampling(**{name: facts[name] for name in _SAMPLING_FIELDS if name in facts})


@lru_cache(maxsize=256)
def _plain_key(key: str) -> str:
    return re.sub("[^a-z0-9]", "", key.lower())


def _positive(value: Any) -> float:
    if not 0 < float(value) < 1e9:
        raise ValueError(value)
    return float(value)


def _count(value: Any) -> int:
    return int(_positive(value))


def _celsius(value: Any) -> float:
    _positive(float(value) + ZERO_CELSIUS_K)
    return float(value)


def _pair(numbers: Any) -> tuple[float, float]:
    first, second = map(float, numbers)
    if not abs(first) + abs(second) < 1e9:
        raise ValueError(numbers)
    return first, second


def _leading_number(text: str) -> float:
    return _positive(split_number(text)[0].replace(",", "."))


def _scans(text: str) -> int:
    return _count(_leading_number(text))


def _quantity(unit: str, text: str) -> float:
    """A bare number is refused: a pressure of 101 could be in kPa or mmHg."""
    digits, rest = split_number(text)
    words = re.split(r"[\s,;()]+", rest)
    given = next((one for one in ("".join(words[:2]), words[0]) if same_family(one, unit)), "")
    value = convert(parse_number(digits), given, unit)
    return _celsius(value) if unit == "c" else _positive(value)


_Reader = Callable[[Any], Any]
_ACQUISITION_FIELDS = [field.name for field in fields(Acquisition)]
_SAMPLING_FIELDS = [field.name for field in fields(Sampling)]
_OWN_READERS: dict[str, _Reader] = {
    "name": str,
    "kind": Kind,
    "time": datetime.fromisoformat,
    "resolution_cm1": _positive,
    "apodization": str,
    "scans": _count,
    "path_m": _positive,
    "temperature_c": _celsius,
    "pressure_atm": _positive,
    "laser_cm1": _positive,
    "synthetic": bool,
    "comment": str,
    "folding_cm1": _positive,
    "band": _pair,
    "linearity": _pair,
    "phase_resolution_cm1": _positive,
    "window_points": _count,
    "zero_fill": _count,
    "transformed_here": bool,
    "usual_apodization": str,
    "ppm_m": _positive,
}
_OWN = {_plain_key(f"ftircart{name}"): (name, read) for name, read in _OWN_READERS.items()}
_VENDOR_KEYS: dict[str, tuple[str, _Reader]] = {
    "res resolution spectralresolution": ("resolution_cm1", _leading_number),
    "apod apodization apodisation apodizationfunction": ("apodization", standard_name),
    "scans nscans numberofscans numberofsamplescans coaddedscans": ("scans", _scans),
    "scansperscanset": ("scans", _scans),
    "lwn laserwavenumber laserfrequency": ("laser_cm1", _leading_number),
    "pathlength": ("path_m", partial(_quantity, "m")),
    "temperature sampletemperature": ("temperature_c", partial(_quantity, "c")),
    "pressure samplepressure": ("pressure_atm", partial(_quantity, "atm")),
}
_VENDORS = {key: reader for keys, reader in _VENDOR_KEYS.items() for key in keys.split()}
