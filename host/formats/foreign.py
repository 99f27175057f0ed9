"""Naming a file in a format that we do not read."""

from pathlib import Path

_OLE = b"\xd0\xcf\x11\xe0"  # A container, which several makers use.
_BY_SIGNATURE = {
    b"PK\x03\x04": "a workbook or a zip archive",
    _OLE: "an Office document, or a Shimadzu, JASCO or Agilent file of that form",
    b"%PDF": "a PDF document",
    b"{\\rtf": "a document in rich text",
    b"version https://git-lfs": "a Git LFS pointer to a file",
    b"\x89HDF": "an HDF5 or netCDF file",
    b"CDF\x01": "a netCDF file",
    b"CDF\x02": "a netCDF file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
    b"SQLite format": "an SQLite database",
    b"PAR1": "a Parquet table",
    b"TDSm": "a LabVIEW TDMS file",
    b"WDF1": "a Renishaw Raman file",
    b"L~S ": "a JASCO file",
    b"\x1f\x8b\x08": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"<?xml": "an XML document",
    b"\xef\xbb\xbf<?xml": "an XML document",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"), "a picture"),
}
_SIGNATURES = tuple(_BY_SIGNATURE)
_BY_EXTENSION = {
    f".{extension}": what
    for extensions, what in {
        "jws jwb": "a JASCO file",
        "ispd smf irs": "a Shimadzu file",
        "a2r asp bsp seq dmt": "an Agilent, Varian or Bio-Rad file",
        "map": "a Thermo OMNIC map",
        "fsm": "a PerkinElmer image",
        "sp": "a PerkinElmer file of an older kind",
        "spe": "a Princeton Instruments file, or a Gasmet file of another kind",
        "par": "a HITRAN line list",
        "bmp": "a picture",
    }.items()
    for extension in extensions.split()
}


def named_by_signature(data: bytes, path: Path) -> str | None:
    if not data.startswith(_SIGNATURES):
        return None
    by_maker = named_by_extension(path) if data.startswith(_OLE) else None
    return by_maker or next(what for mark, what in _BY_SIGNATURE.items() if data.startswith(mark))


def named_by_extension(path: Path) -> str | None:
    """A last resort, for a file whose content says nothing."""
    return _BY_EXTENSION.get(path.suffix.lower())
