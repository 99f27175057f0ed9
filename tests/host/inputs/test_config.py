from pathlib import Path
from typing import Literal

import pytest
from pydantic import BaseModel, Field

from host.errors import InputError
from host.inputs.config import load_config


class Line(BaseModel):
    temperature_c: float
    tolerance_c: float = 0
    flow_lpm: float | None = Field(None, gt=0)


class Settings(BaseModel):
    rule: Literal["m320", "ps15"] = "m320"
    folder: Path | None = None
    title: str = ""
    lines: list[Line] = []
    limits_ppm: dict[str, float] = {}


@pytest.fixture
def load(tmp_path):
    def loaded(text, encoding="utf-8"):
        (tmp_path / "c.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "c.toml", Settings)

    return loaded


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_configuration_as_people_type_it(load, encoding):
    settings = load(
        'RULE = "PS15"\r\nFolder = "C:\\tests\\new" # here\r\ntitle = "two\\nlines"\r\n'
        '[limits_ppm]\r\nCO = "1 %"\r\n[[Lines]]\r\n'
        'temperature-C = "212 °F"\r\ntolerance_c\xa0= “9 F”',
        encoding,
    )
    assert (settings.rule, settings.title) == ("ps15", "two\nlines")
    assert (settings.folder, settings.limits_ppm) == (Path("C:/tests/new"), {"CO": 10_000})
    assert (settings.lines[0].temperature_c, settings.lines[0].tolerance_c) == pytest.approx(
        (100, 5)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[lines]]\ntemprature_c = 1", r"lines\.1\.temprature_c: unknown key.*is temperature_c"),
        ("[[lines]]", r"lines\.1\.temperature_c: this setting is missing"),
        ("[[lines]]\ntemperature_c = 1\nflow_lpm = -1", "greater than 0"),
        ("[[lines]]\ntemperature_c = nan", "not a number"),
        ("[[lines]]\ntemperature_c = inf", "not a number"),
        ("[[lines]]\ntemperature_c = true", "not numbers"),
        ("[[lines]]\ntemperature_c = 1,5", "line 2.*decimal point"),
        ('rule = "m320"\nRule = "ps15"', "set twice"),
    ],
)
def test_refusals_name_the_key(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)
