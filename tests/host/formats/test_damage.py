"""Cut and corrupted files give a spectrum or a clear error, and nothing else."""

import random
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import absorbance_of, transform_file
from host.formats.jcamp_writer import encode_jcamp
from host.formats.reader import parse_file
from host.formats.spc_writer import encode_spc
from tests.host.formats import builders as make

pytestmark = pytest.mark.filterwarnings("error")

BILLION = 10**9
NASTY = [
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"\0\0\0\0",
    b"\0\0\x80\x7f",
    b"\xfc\xff",
    b"\x7f\xf0",
]
NASTY += [b"9e999", b"s99999999", b"\n", b"##", b"-", b",", b"nan", b"1e300"]
FILES = make.EACH_FORMAT | {
    "our SPC": encode_spc(parse_file(make.lab(), Path("a")).traces[1]),
    "our JCAMP": encode_jcamp(parse_file(make.lab(), Path("a")).traces[0]),
}


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = int(len(data) * chance.random() ** 2)  # Headers come first.
        patch = chance.choice([chance.randbytes(1), chance.randbytes(4), chance.choice(NASTY)])
        data[at : at + chance.choice([len(patch)] * 8 + [0, 20])] = patch
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.2 else data)


def use(data):
    """Whether the file reads. If it does, all that comes of it must be sound."""
    try:
        file = parse_file(data, Path("damaged"))
        traces = list(file.traces)  # A series is decoded only now.
    except InputError as error:
        assert "\n" not in str(error) and error.remedy
        return False
    assert all(len(trace.x) == len(trace.y) > 1 for trace in traces)
    assert encode_spc(file.traces[0]) and encode_jcamp(file.traces[0])
    for derive in (absorbance_of, transform_file):
        with suppress(InputError):
            spectrum = derive(file.spectrum(file.spectra - 1))
            assert np.isfinite(spectrum.y).all() and (np.diff(spectrum.x) > 0).all()
    return True


@pytest.mark.parametrize("name", FILES)
def test_corrupted(name):
    chance = random.Random(name)
    outcomes = {use(damaged(FILES[name], chance)) for _ in range(400)}
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "data",
    [
        make.spc_old(points=BILLION),
        make.spc_new(points=BILLION),
        make.spc_new(points=19_000_000),
        make.jcamp(NPOINTS=BILLION),
        make.jcamp(NPOINTS=19_000_000, table="1AS9000000"),
        make.jcamp(table="1As99999999"),
        make.omnic(points=BILLION),
        make.lab(points=BILLION),
        make.opus(points=BILLION),
        make.omnic_series(points=BILLION),
        make.perkin_elmer(points=BILLION),
        make.hitran(points=9_999_999),
    ],
    ids=range(12),
)
def test_a_huge_claim_is_refused_before_memory_is_taken(data):
    parse_file(make.opus(), Path("loads every reader"))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="cannot be read"):
            parse_file(data, Path("huge"))
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_an_opus_parameter_of_negative_length_does_not_hang():
    data = make.opus().replace(b"DPF\0\0\0\x02\0", b"DPF\0\0\0\xfc\xff")
    with pytest.raises(InputError, match="negative length"):
        parse_file(data, Path("loop"))
