"""From bytes to text, whichever encoding a spreadsheet or an editor chose."""

import codecs
import re
from collections.abc import Collection

from bayesdisc._errors import DataError
from bayesdisc._reading.table import option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; copy the numbers into a text file",
    b"\x89HDF": "a saved fit or another HDF5 file; bd.load opens saved fits",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp932",
    "gbk",
    "cp949",
    "cp1253",
    "cp1254",
    "cp850",
    "mac_roman",
)
_PEEK, _BLOCK = 2**16, 2**22


def _decodes(raw: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for first in range(0, len(raw), _BLOCK):
            if "\0" in decoder.decode(raw[first : first + _BLOCK], first + _BLOCK >= len(raw)):
                return False
    except UnicodeError:
        return False
    return True


def _legacy(raw: bytes, names: Collection[str]) -> str:
    """Digits read alike in every code page, so the choice matters only to names."""
    head = raw[:_PEEK]
    if accented := [name.casefold() for name in names if not name.isascii()]:
        for encoding in _CODE_PAGES:
            text = head.decode(encoding, "replace").casefold()
            if all(name in text for name in accented) and _decodes(raw, encoding):
                return encoding
    # Western text has its accents one or two at a time, which is too few to detect by.
    if re.search(rb"[\x80-\xff]{3}", head):
        import charset_normalizer

        match = charset_normalizer.from_bytes(head, cp_isolation=list(_CODE_PAGES)).best()
        if match and _decodes(raw, match.encoding):
            return match.encoding
    return "cp1252" if _decodes(raw, "cp1252") else "latin-1"


def encoding_of(raw: bytes, given: str | None, names: Collection[str]) -> str:
    if given is not None:
        try:
            "a".encode(given)
        except (LookupError, TypeError, ValueError):
            raise DataError(f"there is no text encoding called {given!r}") from None
        if not _decodes(raw, given):
            raise DataError(f"the file is not {given} text")
        return "utf-8-sig" if codecs.lookup(given).name == "utf-8" else given
    for start, kind in _BINARY.items():
        if raw.startswith(start):
            raise DataError(f"the file is {kind}")
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), "")
    head = raw[:_PEEK]
    if not encoding and 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding:
        encoding = "utf-8" if _decodes(raw, "utf-8") else _legacy(raw, names)
    if not _decodes(raw, encoding):
        raise DataError(
            f"the file is not text, or is damaged; if it is text, give {option('encoding')}"
        )
    return encoding
