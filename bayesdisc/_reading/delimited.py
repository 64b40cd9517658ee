"""Text files: find the separator, or see that there is no table at all."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from bayesdisc._errors import DataError
from bayesdisc._reading import header as headers
from bayesdisc._reading import pasted, table
from bayesdisc._reading.table import Chooser, Table

_SEPARATORS = ("\t", ";", "|", ",", " ")
_NONE = "\x1f"  # a separator that splits nothing
_END = "\x1e"
_BYTES_AT_ONCE = 2**24


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    def closed() -> Iterator[str]:
        for line in lines:
            yield line.replace("\t", " ").strip() if separator == " " else line.lstrip(" ")
        yield _END

    reader = csv.reader(closed(), delimiter=separator, skipinitialspace=True)
    try:
        record = next(reader)
        for following in reader:
            yield record
            record = following
    except csv.Error as error:
        raise DataError(f"line {reader.line_num} cannot be split into cells: {error}") from None
    # Otherwise an open quotation mark has swallowed the last rows, and the end mark with them.
    if record != [_END]:
        raise DataError(
            f"a quotation mark is never closed, in the row that starts {record[0][:30]!r}"
        )


def _peek(lines: Sequence[str], separator: str) -> list[list[str]]:
    records: list[list[str]] = []
    with suppress(DataError):  # the lines seen so far may end inside a quoted cell
        records.extend(map(headers.cells_of, _records(lines, separator)))
    return records


def _separator(lines: Sequence[str], names: Collection[str], header: Any) -> str:
    """The first that gives a header of several cells, and rows to match."""
    headerless = _NONE
    for separator in _SEPARATORS:
        records = _peek(lines, separator)
        at = header - 1 if header else None if header is False else headers.locate(records, names)
        body = [cells for cells in records[0 if at is None else at + 1 :] if cells]
        if 2 * sum(separator in line.strip(" \r\n") for line in lines[(at or 0) :]) <= len(body):
            continue
        if at is None:
            if headerless == _NONE and (
                header is False or headers.locate(_peek(lines, _NONE), names) is None
            ):
                headerless = separator
        elif separator == " ":
            if len(records[at]) > 1 and headers.usual_width(body) > 1:
                return separator
        elif separator != "," or "," in "".join(lines[at : at + 1]):
            return separator
    return headerless


def _list_starts_at(lines: Sequence[str]) -> int | None:
    """The first line of a bare list: the top, or under a title if it has many numbers a line."""
    first = len(lines)
    while first and pasted.is_list(lines[first - 1]):
        first -= 1
    if not first:
        return 0
    body = [line for line in lines[first:] if line.strip()]
    if not body or any(line.strip() and pasted.is_list(line) for line in lines[:first]):
        return None
    across = len(re.split(r"[,;\s]+", body[0].strip(" ,;\r\n")))
    title = lines[first - 1] if lines[first - 1].strip() else ""
    is_title = not re.search(r"[,;\t|]", title) and abs(len(title.split()) - across) > 1
    return (
        first if across >= 4 and is_title and not re.search(r"\d[,.]\d{3}[,.]", body[0]) else None
    )


def _count_records(raw: bytes, encoding: str) -> int:
    """The line ends outside quotation marks, counted without splitting the text into cells."""
    if encoding.startswith(("utf-16", "utf-32")):
        raw = raw.decode(encoding, "replace").encode()
    line_end = b"\n" if b"\n" in raw else b"\r"
    lines = raw.count(line_end)
    if lines > table.MAX_ROWS and b'"' in raw:
        lines, is_quoted = 0, False
        for first in range(0, len(raw), _BYTES_AT_ONCE):
            block = np.frombuffer(raw[first : first + _BYTES_AT_ONCE], np.uint8)
            quoted = np.logical_xor.accumulate(block == ord('"')) ^ is_quoted
            lines += int(np.count_nonzero((block == ord(line_end)) & ~quoted))
            is_quoted = bool(quoted[-1])
    return lines if raw.endswith(line_end) else lines + 1


def tabulate(
    raw: bytes,
    encoding: str,
    separator: str | None,
    decimal: str | None,
    header: Any,
    names: Collection[str],
    choose: Chooser,
) -> Table:
    def lines() -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(raw), encoding, newline=None)
        # DOS ends a file with Ctrl-Z, and files joined together keep their byte-order marks.
        return (line.strip("\x1a\ufeff") for line in text)

    peek = list(islice(lines(), headers.PEEK))
    length = _count_records(raw, encoding)
    if header == "list" or (
        header is None and separator is None and set(names) <= {headers.OF_AGES}
    ):
        first = _list_starts_at(peek)
        if first is not None or header == "list":
            if all(line.strip() for line in peek[first:]):  # so each line has a number or more
                table.check_rows(length - (first or 0))
            return pasted.tabulate(peek, lines(), first or 0, decimal, header == "list", choose)
    if (
        separator is None
        and peek
        and (hint := re.fullmatch(r'"?sep=(.)"?\s*', peek[0], re.IGNORECASE))
    ):
        separator = hint[1]  # Excel's own way to name it
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise DataError(f"sep must be one character, not {separator!r}")
    separator = separator or _separator(peek, names, header)
    notes = [f"{encoding.removesuffix('-sig')} text"] * (not encoding.startswith("utf-8"))
    like = Table([], None, notes, separator)
    quoted = all(line.startswith('"') for line in peek if line.strip())
    records = _records(lines(), separator)
    return headers.tabulate(records, header, names, like, choose, quoted, length)
