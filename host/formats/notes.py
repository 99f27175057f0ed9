"""Acquisition details as the key and value pairs that SPC logs and text headers hold."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import lru_cache, partial
from typing import TypeVar

import numpy as np

from device.arithmetic import ZERO_CELSIUS_K
from host.inputs.numbers import parse_number, split_number
from host.inputs.units import convert, same_family
from host.spectra.apodization import standard_name
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

_Value = TypeVar("_Value")

_OWN_PREFIX = "ftircart"
# Other readers split a line at these, wherever they stand.
_ESCAPES = {ord(mark): f"\\u{ord(mark):04x}" for mark in "=$#"}
_UNREADABLE = (ValueError, TypeError, OverflowError, RecursionError)
_EMPTY_HEADER, _NO_SAMPLING = Acquisition(), Sampling()


@dataclass(frozen=True)
class Notes:
    name: str | None
    kind: Kind | None
    acquisition: Acquisition
    sampling: Sampling


def notes_of(spectrum: Spectrum) -> dict[str, str]:
    """Everything known of a spectrum but its values, as one line of ASCII each."""
    facts = asdict(spectrum.acquisition) | asdict(spectrum.sampling)
    return {
        f"{_OWN_PREFIX}_{key}".upper(): json.dumps(value, default=_plain_value).translate(_ESCAPES)
        for key, value in ({"name": spectrum.name, "kind": spectrum.kind} | facts).items()
        if value is not None and value is not False
    }


def _plain_value(value: datetime | np.generic) -> object:
    return value.isoformat() if isinstance(value, datetime) else value.item()


def read_notes(pairs: Iterable[tuple[str, str]], header: Acquisition = _EMPTY_HEADER) -> Notes:
    """The last pair that can be understood gives each fact.

    Failing that, `header` gives the time, the apodization, the comment and whether it is synthetic.
    """
    stated = _stated_values(pairs)
    if not stated:
        return Notes(None, None, header, _NO_SAMPLING)

    def last(name: str, check: Callable[[object], _Value]) -> _Value | None:
        for value in reversed(stated[_plain_key(name)]):
            with suppress(*_UNREADABLE):
                return check(value)
        return None

    comment, synthetic = last("comment", str), last("synthetic", bool)
    acquisition = Acquisition(
        time=last("time", lambda value: datetime.fromisoformat(str(value))) or header.time,
        resolution_cm1=last("resolution_cm1", _positive),
        apodization=last("apodization", str) or header.apodization,
        scans=last("scans", _count),
        path_m=last("path_m", _positive),
        temperature_c=last("temperature_c", _celsius),
        pressure_atm=last("pressure_atm", _positive),
        laser_cm1=last("laser_cm1", _positive),
        synthetic=header.synthetic if synthetic is None else synthetic,
        comment=header.comment if comment is None else comment,
        ppm_m=last("ppm_m", _positive),
        elapsed_s=last("elapsed_s", _positive),
        normalised_to_k=last("normalised_to_k", _positive),
    )
    sampling = Sampling(
        folding_cm1=last("folding_cm1", _positive),
        band=last("band", _pair),
        phase_resolution_cm1=last("phase_resolution_cm1", _positive),
        window_points=last("window_points", _count),
        zero_fill=last("zero_fill", _count),
        linearity=last("linearity", _pair),
        transformed_here=bool(last("transformed_here", bool)),
        usual_apodization=last("usual_apodization", str),
    )
    kind = last("kind", lambda value: Kind(str(value)))
    return Notes(last("name", str), kind, acquisition, sampling)


def _stated_values(pairs: Iterable[tuple[str, str]]) -> defaultdict[str, list[object]]:
    """The values given for each field, in order and unchecked, by the field's plain key."""
    stated = defaultdict(list)
    for key, text in pairs:
        plain = _plain_key(key)
        with suppress(*_UNREADABLE):
            if plain.startswith(_OWN_PREFIX):
                stated[plain.removeprefix(_OWN_PREFIX)].append(json.loads(text))
            elif plain in _VENDORS:
                name, read = _VENDORS[plain]
                stated[_plain_key(name)].append(read(text.strip()))
    return stated


@lru_cache(maxsize=256)
def _plain_key(key: str) -> str:
    return re.sub("[^a-z0-9]", "", key.lower())


def _positive(value: object) -> float:
    number = float(str(value))
    if not 0 < number < 1e9:
        raise ValueError(value)
    return number


def _count(value: object) -> int:
    return int(_positive(value))


def _celsius(value: object) -> float:
    celsius = float(str(value))
    _positive(celsius + ZERO_CELSIUS_K)
    return celsius


def _pair(numbers: object) -> tuple[float, float]:
    first, second = map(float, numbers if isinstance(numbers, list) else ())
    if not abs(first) + abs(second) < 1e9:
        raise ValueError(numbers)
    return first, second


def _leading_number(text: str) -> float:
    return float(split_number(text)[0].replace(",", "."))


def _quantity(unit: str, text: str) -> float:
    """A bare number is refused: a pressure of 101 could be in kPa or mmHg."""
    digits, rest = split_number(text)
    words = re.split(r"[\s,;()]+", rest)
    given = next((one for one in ("".join(words[:2]), words[0]) if same_family(one, unit)), "")
    return convert(parse_number(digits), given, unit)


_VENDOR_KEYS: dict[str, tuple[str, Callable[[str], object]]] = {
    "res resolution spectralresolution": ("resolution_cm1", _leading_number),
    "apod apodization apodisation apodizationfunction": ("apodization", standard_name),
    "scans nscans numberofscans numberofsamplescans coaddedscans": ("scans", _leading_number),
    "scansperscanset": ("scans", _leading_number),
    "lwn laserwavenumber laserfrequency": ("laser_cm1", _leading_number),
    "pathlength": ("path_m", partial(_quantity, "m")),
    "temperature sampletemperature": ("temperature_c", partial(_quantity, "c")),
    "pressure samplepressure": ("pressure_atm", partial(_quantity, "atm")),
}
_VENDORS = {key: reader for keys, reader in _VENDOR_KEYS.items() for key in keys.split()}
