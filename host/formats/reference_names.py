"""What a reference's name, comment or folder says of its gas and its cell."""

import re
import unicodedata
from contextlib import suppress

from host.inputs.gases import identity, is_known
from host.inputs.numbers import parse_number
from host.inputs.units import convert

# Not the 4 of CH4, or the 70 of 15-70; but the 100 of NH3-100.
_NUMBER = r"(?:(?<![^\s_(\[=@;-])(?<!\d-)|(?<=[a-z]\d-)|(?<=[a-z],))(\d+(?:[.,p]\d+)?)[ _]?"
_PATTERNS = {
    name: (unit, re.compile(rf"{_NUMBER}({spellings})(?![a-z\d]|-1\b(?![.,]))", re.I))
    for name, unit, spellings in (
        ("ppm", "ppm", "pp[mb]v?|vol[-_ .]?%|%(?:vol|v)?|pct|percent"),
        ("path_m", "m", "[cm]?m|met(?:er|re)s?"),
        ("temperature_c", "c", "(?:°|deg ?)?[cfk]"),
        ("pressure_atm", "atm", "atm|mmhg|torr|kpa|hpa|mbar"),
    )
}
_RESOLUTIONS = ("0.25", "0.5", "1", "2", "4", "8", "16")  # "4cm" is as likely to be 4 cm-1.
_TIMES_PATH = re.compile(r"\d ?ppm[-*·.]m\b", re.I)
_EPA_PRESSURE = re.compile(r"Pamb *= *(\d{3}(?:\.\d+)?)")  # In mmHg.
# What stands beside a gas's name without changing its meaning.
_FILLER = re.compile(
    r"(?<![^\s_(-])(ref(erence)?s?|cal(ibration)?s?|cts|std|standard|spectr(um|a)|scan|sample"
    r"|(primary )?gas standard|mks|multigas|gasmet|epa|nist|pnnl"
    r"|ave?g|average|copy|(in|bal(ance)?)[ _](n2|nitrogen|air)|\d+of\d+|\d+T"
    r"|\d{4}[-._]\d\d[-._]\d\d|\d{6,})(?![^\s_)-])|\s-\s|\([\d,. ]+\)",
    re.I,
)
# A serial number, or the letter that EPA gives each duplicate.
_SERIAL = re.compile(r"^\d+[_ ]+|[_ ]\d+$|_[a-z]$|%$")
_BACKGROUND = re.compile(r"(?<![a-z])(bkg|bkgd|background|zero|blank)(?![a-z])", re.I)


def quantities_in(text: str) -> dict[str, float]:
    """Each quantity that `text` gives once, and beyond doubt, by its column in a library."""
    found, text = {}, _plain(text)
    for name, (unit, pattern) in _PATTERNS.items():
        with suppress(ValueError):
            ((digits, given),) = set(pattern.findall(text))
            if re.search(rf"(?<![^\s_])\d{{1,3}}_{digits}[ _]?{re.escape(given)}", text):
                continue  # 5_11m may be 5.11 m.
            if given.lower() == "cm" and digits in _RESOLUTIONS:
                continue
            number = parse_number(digits.lower().replace("p", "."))
            value = convert(number, "%" if "%" in given else given, unit)
            if value > 0 or unit == "c":
                found[name] = value
    if _TIMES_PATH.search(text):
        found.pop("ppm", None)
    if pressure := _EPA_PRESSURE.search(text):
        found["pressure_atm"] = convert(float(pressure[1]), "mmhg", "atm")
    return found


def known_gas_in(text: str) -> str:
    """A known gas whose name stands whole: "methyl acetone" names no acetone."""
    text = _plain(text)
    if is_known(text) and not _is_ambiguous(text):
        return _spelled(text)
    gases = {}
    for phrase in _phrases(text):
        name = phrase if is_known(phrase) else _SERIAL.sub("", phrase)
        if is_known(name) and not _is_ambiguous(name):
            gases[identity(name)] = _spelled(name)
    return gases.popitem()[1] if len(gases) == 1 else ""


def gas_in(text: str) -> str:
    """What stands before the concentration, or else a known gas anywhere."""
    text = _plain(text)
    concentration = _PATTERNS["ppm"][1].search(text)
    before = text[: concentration.start()] if concentration else ""
    words = " ".join(re.sub(r"_[a-z]$", "", phrase) for phrase in _phrases(before))
    if re.search(r"[^\W\d_]", words):
        return known_gas_in(before) or ("" if _is_ambiguous(words) else _spelled(words))
    return known_gas_in(text)


def is_background(name: str) -> bool:
    return bool(_BACKGROUND.search(name))


def _is_ambiguous(name: str) -> bool:
    """CO_2 may be carbon dioxide, or the second file of CO."""
    numbered = re.fullmatch(r"(.+)[_ -]\d", name.strip(" _-"))
    return bool(numbered and is_known(numbered[1]) and is_known(name))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:300])


def _phrases(text: str) -> list[str]:
    for pattern in (*(pattern for _, pattern in _PATTERNS.values()), _FILLER):
        text = pattern.sub("\n", text)
    phrases = (one.strip(" _-,;@").rstrip("([ ").lstrip(")] ") for one in text.split("\n"))
    return list(filter(None, phrases))


def _spelled(name: str) -> str:
    """A file's name has 1_3-butadiene for 1,3-butadiene."""
    return re.sub(r"(?<![A-Za-z]\d)(?<=\d)_(?=\d)", ",", name).replace("_", " ").strip(" -,")
