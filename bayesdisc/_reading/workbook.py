"""The rows of an xlsx sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from bayesdisc._errors import DataError
from bayesdisc._reading.header import PEEK, cells_of, has_values
from bayesdisc._reading.table import UNCALCULATED, option
from bayesdisc._reading.vocabulary import key

MAGIC = b"PK\x03\x04"
MAX_UNPACKED = 2 * 10**9


def _holds_data(sheet: Any) -> bool:
    """Notes are mostly words."""
    rows = [cells for cells in map(cells_of, islice(sheet.values, PEEK)) if cells]
    return 2 * sum(map(has_values, rows)) >= max(len(rows) - 1, 1)


def _with_formulas(values: Any, formulas: Any) -> Iterator[Sequence[Any]]:
    """A formula that was never calculated would otherwise pass for an empty cell."""
    formulas.reset_dimensions()
    for stored, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            source.coordinate + UNCALCULATED
            if source.data_type == "f" and cell.value is None and cell.data_type == "n"
            else cell.value
            for cell, source in zip(stored, written, strict=True)
        ]


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        with archive.open(name) as member:
            tail = b""
            while "worksheets/" in name and (block := member.read(2**20)):
                if re.search(rb"<(\w+:)?f[ >/]", tail + block):
                    return True
                tail = block[-20:]
    return False


def _chosen(book: Any, name: Any, notes: list[str]) -> Any:
    titles = ", ".join(repr(sheet.title) for sheet in book.worksheets)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would drop rows
    if name is not None:
        for sheet in book.worksheets:
            if key(sheet.title) == key(name):
                return sheet
        raise DataError(f"there is no sheet {name!r}, only {titles}")
    used = [s for s in book.worksheets if any(map(cells_of, islice(s.values, PEEK)))]
    if len(used) > 1 and len(numeric := list(filter(_holds_data, used))) == 1:
        notes.append(f"sheet {numeric[0].title!r}, the others being notes")
        return numeric[0]
    if len(used) > 1:
        raise DataError(f"several sheets hold data ({titles}); choose with {option('sheet')}")
    return (used or book.worksheets)[0]


def records(raw: bytes, sheet: Any, notes: list[str]) -> Iterator[Sequence[Any]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise DataError(
                    f"the workbook unpacks to more than the limit, {MAX_UNPACKED:,} bytes"
                )
            has_formulas = _has_formulas(archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            chosen = _chosen(book, sheet, notes)
            rows = chosen.values
            if has_formulas:
                written = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
                rows = _with_formulas(chosen, written[chosen.title])
        yield from rows
    except DataError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in the zip and XML parsers
        raise DataError(f"the file is not a readable xlsx workbook ({error})") from error
