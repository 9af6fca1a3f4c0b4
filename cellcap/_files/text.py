"""From a path to text, whatever saved it."""

import codecs
import gzip
import re
import warnings
import zlib
from pathlib import Path

from cellcap._errors import InputError

_MAX_BYTES = 1 << 30
# UTF-32's mark starts with UTF-16's, so it goes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        with open(path.expanduser(), "rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(_MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a gzip file that is cut off or damaged; fetch it again") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} holds over 1 GB; filter it down to the part that you need")
    return data


def decode(data: bytes, path: Path) -> str:
    """Text with plain newlines."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a spreadsheet or a zip archive; save it as CSV, or unpack it")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path} is damaged {encoding} text, or no text at all; save it as UTF-8") from None
        text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8), path)
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as UTF-8 text")
    if not text.strip():
        raise InputError(f"{path} is empty; check that it was saved")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes, path: Path) -> str:
    """A file does not say its code page. A wrong guess can only garble names, never numbers."""
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - stray > 2 * stray:  # UTF-8 after all, slightly damaged
        return text
    if re.search(rb"[\x80-\xff]{3}", data):  # Western words seldom have three accents in a row.
        warnings.warn(f"{path} was read as Windows-1252; if names come out garbled, save it as UTF-8", stacklevel=2)
    return data.decode("cp1252", errors="replace")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)
