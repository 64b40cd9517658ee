"""From whatever the user passed to a table."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._errors import DataError
from bayesdisc._reading import decoding, delimited, header, numerals, table, vocabulary, workbook
from bayesdisc._reading.table import Chooser, Table

MAX_BYTES = 10**9

Source: TypeAlias = (
    str
    | bytes
    | os.PathLike[str]
    | IO[str]
    | IO[bytes]
    | pd.DataFrame
    | Mapping[str, ArrayLike]
    | ArrayLike
)


@dataclass(frozen=True)
class Dialect:
    sep: str | None = None
    decimal: str | None = None
    header: Any = None
    encoding: str | None = None
    sheet: str | None = None


def _is_pasted(source: Any) -> bool:
    if not isinstance(source, str) or os.path.exists(source):
        return False
    return "\n" in source or bool(
        re.fullmatch(r"[\[{(]?\s*\.?\d[\d\s,;.+eE]*[\]})]?", source.strip())
    )


def name_of(source: Any) -> str:
    """What to call the source; nothing for data that are already in memory."""
    if isinstance(source, str | os.PathLike) and not _is_pasted(source):
        return "standard input" if source == "-" else Path(source).name
    return ""


def _limited(file: Any, size: int = 0) -> Any:
    parts, total = [], 0
    while size <= MAX_BYTES and total <= MAX_BYTES and (part := file.read(2**24)):
        parts.append(part)
        total += len(part)
    if max(size, total) > MAX_BYTES:
        raise DataError(
            f"the file is above the limit of {MAX_BYTES:,} bytes; give a frequency table"
        )
    return parts[0][:0].join(parts) if parts else b""


def _content(source: Any) -> bytes | str:
    if isinstance(source, bytes) or _is_pasted(source):
        return source
    if hasattr(source, "read") or source == "-":
        try:
            return _limited(getattr(sys.stdin, "buffer", sys.stdin) if source == "-" else source)
        except UnicodeError:
            raise DataError("the open file is not text in its encoding; pass its path") from None
    try:
        with Path(source).expanduser().open("rb") as file:
            return _limited(file, os.fstat(file.fileno()).st_size)
    except OSError as error:
        raise DataError(f"the file cannot be opened: {error.strerror}") from None


def _unpacked(raw: bytes) -> bytes:
    try:
        return _limited(gzip.open(io.BytesIO(raw)))
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"the gzip file is damaged ({error})") from None


def _binary_frame(raw: bytes, name: str) -> pd.DataFrame | None:
    if raw.startswith(b"PAR1") and b"\0" in raw:
        kind, reader = "Parquet", pd.read_parquet
    elif raw.startswith(b"<stata_dta>") or name.casefold().endswith((".dta", ".dta.gz")):
        kind, reader = "Stata", pd.read_stata
    else:
        return None
    try:
        return reader(io.BytesIO(raw))
    except Exception as error:  # a damaged file can fail anywhere in these parsers
        raise DataError(f"the file cannot be read as {kind} ({error})") from error


def _name_of_values(series: pd.Series) -> Hashable:
    if series.name is not None:
        return series.name
    levels = [str(name) for name in series.index.names if name is not None]
    is_indexed_by_time = any(vocabulary.role_of(name) == "time" for name in levels)
    return vocabulary.UNNAMED_VALUES if is_indexed_by_time else "time"


def _counts_its_index(frame: pd.DataFrame) -> bool:
    """Whether it is what `value_counts` makes of a Series that has no name."""
    if list(frame.columns) not in (["count"], ["proportion"]) or frame.index.names != [None]:
        return False
    if frame.index.dtype.kind not in "iuf" or not frame.index.is_unique:
        return False
    return not isinstance(frame.index, pd.RangeIndex) or frame.index.start > 0


def _frame(source: Any) -> pd.DataFrame | None:
    if hasattr(source, "to_pandas"):  # polars and Arrow
        source = source.to_pandas()
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = pd.DataFrame(source)
        source = source.map(lambda cell: cell.decode() if isinstance(cell, bytes) else cell)
    if isinstance(source, pd.Series):
        source = source.to_frame(_name_of_values(source))
    if isinstance(source, pd.DataFrame):
        return source.rename_axis("time") if _counts_its_index(source) else source
    if not isinstance(source, Mapping | list | tuple | np.ndarray):
        return None
    try:
        return pd.DataFrame(source if isinstance(source, Mapping) else {"time": source})
    except ValueError as error:
        raise DataError(f"these values do not make a table: {error}") from None


def open_table(source: Any, dialect: Dialect, names: Collection[str], choose: Chooser) -> Table:
    """`names` are columns that the user asked for, which help to find the header."""
    if dialect.decimal is not None:
        _checks.choice("decimal", dialect.decimal, numerals.MARKS, DataError)
    row = dialect.header
    if row is not None and row is not False and row != "list":
        row = _checks.whole(
            "header, the number of the row of names,", 1 if row is True else row, 1, DataError
        )
    if (frame := _frame(source)) is not None:
        return table.from_frame(frame, choose)
    if not (isinstance(source, str | bytes | os.PathLike) or hasattr(source, "read")):
        raise DataError(f"bd.read takes a path, a DataFrame or text, not a {type(source).__name__}")
    raw, encoding = _content(source), dialect.encoding
    if isinstance(raw, str):
        raw, encoding = raw.encode("utf-8", "replace"), "utf-8"
    if raw.startswith(b"\x1f\x8b\x08"):
        raw = _unpacked(raw)
    if (frame := _binary_frame(raw, name_of(source))) is not None:
        return table.from_frame(frame, choose)
    if raw.startswith(workbook.MAGIC):
        like = Table([], None)
        records = workbook.records(raw, dialect.sheet, like.notes)
        if row == "list":
            records, row = (
                ([cell] for record in records for cell in record if cell is not None),
                False,
            )
        return header.tabulate(records, row, names, like, choose)
    if dialect.sheet is not None:
        raise DataError("sheet is for xlsx workbooks, and this is not one")
    encoding = decoding.encoding_of(raw, encoding, names)
    return delimited.tabulate(raw, encoding, dialect.sep, dialect.decimal, row, names, choose)
