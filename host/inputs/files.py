"""Finding a file, reading it within a size limit, and decoding its text."""

import codecs
import fnmatch
import re
import stat
import unicodedata
from pathlib import Path

from host.errors import InputError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 100 * MEGABYTE

# Unfinished files, documents, and what Windows leaves behind.
_NOT_SPECTRA = re.compile(
    r"(~|^thumbs\.db|\.(crdownload|filepart|lock|part|partial|te?mp"
    r"|docx?|html?|ini|jpe?g|jsonl?|log|md|pdf|png|py|svg|toml|xlsx?|zip))$"
)

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def may_be_spectrum(name: str, pattern: str = "*") -> bool:
    """Whether a file in a folder of spectra is worth opening, by its name alone.

    A `pattern` such as *.log admits its own extension. Hidden files are always passed over.
    """
    name, pattern = name.lower(), pattern.lower()
    if name.startswith((".", "~")) or not (pattern == "*" or fnmatch.fnmatchcase(name, pattern)):
        return False
    return not _NOT_SPECTRA.search(name) or bool(_NOT_SPECTRA.search(pattern))


class FileSlices:
    """A file that is read a slice at a time, so that its size costs no memory."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size = path, size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, part: slice, /) -> bytes:
        start, stop, _ = part.indices(self._size)
        try:
            with self._path.open("rb") as stream:
                stream.seek(start)
                return stream.read(max(stop - start, 0))
        except OSError as error:
            raise _unreadable(self._path, error) from None


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or pipe"
            raise InputError(path, f"this is {what}, not a file", "Name a file")
        if status.st_size > limit_bytes:
            size_mb, limit_mb = status.st_size / MEGABYTE, limit_bytes / MEGABYTE
            cause = f"the file is {size_mb:.1f} MB, over the limit of {limit_mb:g} MB"
            raise InputError(path, cause, "Check that it is the file you meant, or split it")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: OSError | ValueError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(path, "no such file", "Check the name and the folder")
    cause = (isinstance(error, OSError) and error.strerror) or str(error)
    return InputError(path, cause, "Close any program that holds it, and try again")


def decode(data: bytes) -> str:
    """Text in whichever encoding it was saved, with newlines alone as line ends."""
    text = data.decode(_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4 > head[1::2].count(0):
        return "utf-16-be"
    if data.isascii():
        return "utf-8"
    # UTF-8 may hold a stray byte, and text in a code page is seldom valid UTF-8 by chance.
    text = data.decode("utf-8", errors="replace")
    unusual = len(text) - len(text.encode("ascii", errors="ignore"))
    return "utf-8" if 4 * text.count("\ufffd") <= unusual else _code_page(data)


def _code_page(data: bytes) -> str:
    # Western text has a lone ° or é here and there, too little for a detector to go on.
    unusual = bytes(byte > 127 for byte in data[:100_000])
    if b"\1\1\1" not in unusual:
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
    best = from_bytes(data[:100_000], cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def find_file(folder: Path, name: str) -> Path | None:
    """The file that `name` means on Windows: backslashes divide folders, and case is ignored."""
    typed = Path(name.replace("\\", "/"))
    try:
        if (folder / typed).exists():
            return folder / typed
        found = Path(typed.anchor) if typed.anchor else folder
        for part in typed.parts[bool(typed.anchor) :]:
            matches = [found / part] if (found / part).exists() else _ignoring_case(found, part)
            if len(matches) != 1:
                return None
            found = matches[0]
    except (OSError, ValueError):
        return None
    return found


def _ignoring_case(folder: Path, name: str) -> list[Path]:
    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    return [entry for entry in folder.iterdir() if folded(entry.name) == folded(name)]
