"""A bare list of numbers, as pasted from a paper."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, table
from bayesdisc._reading.table import Chooser, Table, option

_WRAPPING = re.compile(r"^\s*(c\(|[\[{(])|[\]})]?\.?\s*$")
_GAPS = re.compile(r"[ \t;]+|(?<=,)\s+")
_FEWEST_ACROSS = 4  # fewer to a line look like the columns of a table


def _items(line: str, commas_part: bool) -> list[str]:
    line = re.sub(r"(?<=\d) \+(?!\d)", "+", _WRAPPING.sub("", line))
    pieces = _GAPS.split(line.replace(",", ", ") if commas_part else line)
    return [piece.strip(',"') for piece in pieces if piece.strip(',"')]


def is_list(line: str) -> bool:
    """Whether most of the line is numbers, and it starts with one."""
    items = _items(line[:10_000], commas_part=True)
    known = [numerals.is_number(item) for item in items]
    return all(known) or (
        known[0] and len(items) >= 2 * _FEWEST_ACROSS and 4 * sum(known) > 3 * len(known)
    )


def _commas_part(lines: Sequence[str], decimal: str | None, sure: bool) -> bool:
    """Whether a comma between two digits parts two numbers."""
    if decimal == ",":
        return False
    items = [item for line in lines for item in _items(line, commas_part=False)]
    joined = [item for item in items if "," in item]
    if not all(map(numerals.is_number, joined)) or not joined or sure:
        return True
    if len(items) == 1 and items[0].count(",") > 1 and not re.search(r",0\d", items[0]):
        return True
    if decimal == "." and not any(math.isnan(numerals.parse(item, ".")) for item in joined):
        return False
    spaced = any(len(_items(line, commas_part=False)) > 1 for line in lines)
    if decimal == "." or (spaced and not any(re.search(r",\s", line.strip()) for line in lines)):
        return decimal == "."
    row = next(number for number, line in enumerate(lines, 1) if joined[0] in line)
    raise DataError(
        f"row {row}: {joined[0]!r} may be one number or two. Give {option('decimal', repr(','))} "
        f"if the comma is a decimal mark, {option('decimal', repr('.'))} if it groups thousands, "
        f"or {option('header', repr('list'))} if it parts times; if these are columns, add a row "
        "of names"
    )


def _refuse_a_table(rows: Sequence[Sequence[str]]) -> None:
    if len(rows) < 2 or max(map(len, rows)) == 1:
        return
    tabular = max(map(len, rows)) < _FEWEST_ACROSS
    if len(rows) > 3 and len(set(map(len, rows))) == 1:
        columns = list(zip(*rows, strict=True))
        tabular |= any(set(column) == {"0", "1"} for column in columns)
        tabular |= columns[0] == tuple(str(number) for number in range(1, len(rows) + 1))
    if tabular:
        raise DataError(
            "there is no header, and the numbers may be one list of times or the columns of a "
            f"table. Give {option('header', repr('list'))} for a list; for a table, add a row of "
            f"names, or number its columns as in {option('time', '1')} and {option('event', '2')}"
        )


def tabulate(
    peek: Sequence[str],
    lines: Iterable[str],
    first: int,
    decimal: str | None,
    sure: bool,
    choose: Chooser,
) -> Table:
    """The numbers from line `first` on. `sure` says that the user called it a list."""
    peek = [""] * first + [line[:100_000] for line in peek[first:]]
    commas_part = _commas_part(peek, decimal, sure)
    if not sure:
        _refuse_a_table([items for line in peek if (items := _items(line, commas_part))])

    def records() -> Iterator[list[str]]:
        for number, line in enumerate(lines, 1):
            if number <= first:
                continue
            if re.search(r"[,;]\s*[,;]", line) or line.strip() == '""':
                raise DataError(f"row {number} has an empty place in its list; fill or delete it")
            text = line.strip()
            yield from (
                [item] for item in ([text] if text.isdigit() else _items(line, commas_part))
            )

    notes = ["a bare list of numbers", *["title skipped"] * bool(first)]
    like = Table([], None, notes, unit="value number")
    return table.from_records(["time"], records(), 1, like, choose)
