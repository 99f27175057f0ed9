import pytest

from host.errors import InputError
from host.inputs.files import decode
from host.inputs.output import refuse_inputs, replacing, write_csv
from host.inputs.tables import read_table


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8", required=("gas", "temperature_c")):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", required, ["file"])

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "gas,temperature_c\néthane,100.0",
        "sep=;\r\nSite 4, day 2;;\r\n;;\r\n Temperature C ; GAS ;\r\n\r\n100,0; éthane ;\r\n;;\r\n",
        "Gas\tnote\tTemperature (°F)\r# checked\réthane\ta, b; c\t212\r",
        'gas,temperature_c\n"éthane","373,15 K"\nAverage:,100\n',
    ],
)
def test_tables_as_people_save_them(table, text, encoding):
    (row,) = table(text, encoding)
    assert row.text("gas") == "éthane" and not row.has("file")
    assert row.number("temperature_c", "c") == pytest.approx(100)


def test_a_stray_byte_spoils_only_itself():
    assert decode("é à ü °F ".encode() + b"\xff") == "é à ü °F \ufffd"


def test_other_cells_settle_a_doubtful_comma(table):
    def first(other):
        return table(f"gas;temperature_c\na;1,234\nb;{other}")[0].number("temperature_c")

    assert (first("0,5"), first("0.5")) == (1.234, 1234)
    with pytest.raises(InputError, match=r"line 2, column temperature_c.*1234 or 1\.234"):
        first("7")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gas,temp\na,1", "no column is headed temperature_c"),
        ("gas,temperature_c,Gas\na,1,b", "2 columns are headed gas"),
        ("gas,temperature_c\na,1,5", "line 2: the row has 3 cells"),
        ("gas,temperature_c\n", "no rows"),
        ("gas,temperature_c\n\na,", "line 3, column temperature_c: the cell is empty"),
        ("gas,temperature_c\na,5 atm", "not a unit of temperature"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_refusals_name_the_place(table, text, cause):
    with pytest.raises(InputError, match=cause):
        table(text)[0].number("temperature_c", "c")


def test_files_are_found_as_windows_finds_them(table, tmp_path):
    (tmp_path / "Refs").mkdir()
    (tmp_path / "Refs" / "CO.SPC").touch()
    found, missing = table("file\n.\\refs\\co.spc\nno.spc", required=["file"])
    assert found.file("file").samefile(tmp_path / "Refs" / "CO.SPC")
    with pytest.raises(InputError, match=r"line 3.*no\.spc"):
        missing.file("file")


def test_formulas_are_written_as_text_and_read_back(tmp_path):
    write_csv(tmp_path / "t.csv", [["a", "b", "c"], ["=1+1", -2.5, "-3e-5"]])
    assert (tmp_path / "t.csv").read_text("utf-8").splitlines()[1] == "'=1+1,-2.5,-3e-5"
    assert read_table(tmp_path / "t.csv", ["a"])[0].text("a") == "=1+1"


def test_nothing_is_overwritten_unasked_or_by_a_failure(tmp_path):
    path = tmp_path / "kept"
    path.write_bytes(b"old")
    with pytest.raises(InputError, match="--force"), replacing(path):
        pass
    with pytest.raises(InputError, match="cannot write"), replacing(path, True) as temporary:
        temporary.write_bytes(b"half")
        raise OSError(28, "No space left on device")
    with pytest.raises(InputError, match="overwrite an input"):
        refuse_inputs(path, [None, tmp_path / ".." / tmp_path.name / "kept"])
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
