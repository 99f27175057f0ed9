"""The set-up form, to a test and back. The test file's own model judges what was typed."""

import re
from collections.abc import Mapping
from typing import get_args

from host.errors import InputError
from host.inputs.config import parse_config
from host.inputs.numbers import parse_number
from host.job.testfile import NO_FILE, Site, TestFile, Use
from host.session.preconditions import TEST_FILE

_SOURCE = "form"
_SINGLE_USES = [use for use in get_args(Use) if use != "reference"]
_SPARE_REFERENCE_ROWS = 2
_SETTINGS = (
    "program", "rules", "path_m", "spike.tracer", "spike.percent", "spike.when", "runs.count",
    "runs.length_min", "runs.interval_s", "runs.screening_min", "cem.hours",
)  # fmt: skip
_ANALYTE_KEYS = ("gas", "detection_limit_ppm", "uncertainty_percent")
_CYLINDER_KEYS = ("id", "use", "ppm", "tolerance_percent", "expires")
_WITHOUT_UNIT = ("percent", "hours")  # The model reads the others, with their units.
_GAS_AND_LEVEL = re.compile(r"(.*?[^\s=:])[\s=:]+(\d[\d., ]*(?:[eE][+-]?\d+)? ?[a-zA-Z%]*)")
_TOML_TABLE = re.compile(r"\[+(\w+)\]+")


class FieldError(InputError):
    """`source` is the name of the form's field."""


def cylinder_uses(test: TestFile) -> list[str]:
    """One for each row of the form."""
    references = sum(cylinder.use == "reference" for cylinder in test.cylinders)
    return [*_SINGLE_USES, *["reference"] * (references + _SPARE_REFERENCE_ROWS)]


def fields_of(test: TestFile, gases: list[str]) -> dict[str, str]:
    """What each field starts with. There is a row for each of `gases`, chosen or not."""
    settings = test.model_dump()
    fields = {f"site.{key}": text for key, text in settings["site"].items()}
    for name in _SETTINGS:
        section, _, key = name.rpartition(".")
        fields[name] = (settings[section] if section else settings)[key]
    for analyte in settings["analytes"]:
        if analyte["gas"] in gases:
            row = gases.index(analyte["gas"])
            fields |= {f"analytes.{row}.{key}": analyte[key] for key in _ANALYTE_KEYS}
    free_rows = list(enumerate(cylinder_uses(test)))
    for cylinder in settings["cylinders"]:
        row, use = next(one for one in free_rows if one[1] == cylinder["use"])
        free_rows.remove((row, use))
        levels = (f"{gas} = {_text(ppm)}" for gas, ppm in cylinder["ppm"].items())
        cylinder["ppm"] = "\n".join(levels)
        fields |= {f"cylinders.{row}.{key}": cylinder[key] for key in _CYLINDER_KEYS}
    return {name: _text(value) for name, value in fields.items()}


def read_form(fields: Mapping[str, str], template: TestFile) -> TestFile:
    """`template` with what the form covers replaced. No field can name a file or an address."""
    settings = template.model_dump()
    settings["site"] = {key: fields.get(f"site.{key}", "").strip() for key in Site.model_fields}
    for name in (name for name in _SETTINGS if name in fields):
        section, _, key = name.rpartition(".")
        parent = settings[section] if section else settings
        parent[key] = _value(name, fields[name].strip())
    rows = {
        "analytes": _rows(fields, "analytes", _ANALYTE_KEYS, ("gas",)),
        "cylinders": _rows(fields, "cylinders", _CYLINDER_KEYS, ("id", "ppm", "expires")),
    }
    if not rows["analytes"]:
        raise FieldError("analytes.0.gas", "no analyte is chosen", "Tick the gases to report")
    settings |= {table: list(chosen.values()) for table, chosen in rows.items()}
    try:
        return parse_config(settings, TestFile, _SOURCE)
    except InputError as error:
        name = str(error.source).removeprefix(_SOURCE).removeprefix(", ")
        if match := re.match(r"(analytes|cylinders)\.(\d+)(\.\w+)?", name):
            table, number, key = match.groups()
            name = list(rows[table])[int(number) - 1] + (key or ".ppm")
        raise FieldError(name, error.cause, error.remedy) from None


def in_form_words(error: InputError) -> str:
    """The message without its mentions of a test file."""
    if not isinstance(error, FieldError) and error.source not in (NO_FILE, TEST_FILE):
        return str(error)
    text = str(error).removeprefix(f"{error.source}: ")
    return _TOML_TABLE.sub(lambda table: table[1].capitalize(), text)


def _text(value: object) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def _rows(
    fields: Mapping[str, str], table: str, keys: tuple[str, ...], required_any: tuple[str, ...]
) -> dict[str, dict[str, object]]:
    """The rows in which one of `required_any` is filled in, by their names' prefix."""
    prefixes = (name.rpartition(".")[0] for name in fields if name.startswith(table + "."))
    rows = {}
    for row in dict.fromkeys(prefixes):
        typed = {key: text for key in keys if (text := fields.get(f"{row}.{key}", "").strip())}
        if typed.keys() & required_any:
            rows[row] = {key: _value(f"{row}.{key}", text) for key, text in typed.items()}
    return rows


def _value(name: str, text: str) -> object:
    if name.endswith(".ppm"):
        return _mixture(name, text)
    if not name.endswith(_WITHOUT_UNIT):
        return text
    try:
        return parse_number(text.removesuffix("%") if name.endswith("percent") else text)
    except ValueError as error:
        raise FieldError(name, str(error), "Give a number") from None


def _mixture(name: str, text: str) -> dict[str, str]:
    levels = {}
    for entry in filter(None, map(str.strip, re.split("[;\n]", text))):
        match = _GAS_AND_LEVEL.fullmatch(entry) if len(entry) < 200 else None
        if not match or "=" in match[1] or match[1] in levels:
            remedy = "Write each gas once, on its own line, as in: CO = 600"
            raise FieldError(name, f"{entry[:60]!r} cannot be read", remedy)
        levels[match[1]] = match[2]
    return levels
