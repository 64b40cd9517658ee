"""The rows of an xlsx sheet."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from bayesdisc._errors import DataError
from bayesdisc._reading.header import PEEK, cells_of
from bayesdisc._reading.table import option
from bayesdisc._reading.vocabulary import key

MAGIC = b"PK\x03\x04"
MAX_UNPACKED = 2 * 10**9


def _chosen(book: Any, name: Any) -> Any:
    titles = ", ".join(repr(sheet.title) for sheet in book.worksheets)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would drop rows
    if name is not None:
        for sheet in book.worksheets:
            if key(sheet.title) == key(name):
                return sheet
        raise DataError(f"there is no sheet {name!r}, only {titles}")
    used = [s for s in book.worksheets if any(map(cells_of, islice(s.values, PEEK)))]
    if len(used) > 1:
        raise DataError(f"several sheets hold data ({titles}); choose with {option('sheet')}")
    return (used or book.worksheets)[0]


def records(raw: bytes, sheet: Any) -> Iterator[Sequence[Any]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise DataError(
                    f"the workbook unpacks to more than the limit, {MAX_UNPACKED:,} bytes"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            rows = _chosen(book, sheet).values
        yield from rows
    except DataError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in the zip and XML parsers
        raise DataError(f"the file is not a readable xlsx workbook ({error})") from error
