"""Find the row of column names, under any title."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, table, vocabulary
from bayesdisc._reading.table import MISSING, Chooser, Table

PEEK = 200  # records


def cells_of(record: Sequence[Any]) -> list[str]:
    """The record as text, without empty cells at its end."""
    cells = ["" if cell is None else str(cell).strip() for cell in record]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def has_values(cells: Sequence[str]) -> bool:
    return any(numerals.is_number(cell) or numerals.DATE.match(cell) for cell in cells)


def usual_width(records: Sequence[Sequence[str]]) -> int:
    widths = Counter(len(cells) for cells in records if has_values(cells))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def locate(records: Sequence[Sequence[str]], names: Collection[str]) -> int | None:
    """The position of the header among the first records, if there is one."""
    asked = {vocabulary.key(name) for name in names if not numerals.is_number(name)}
    width, plain, named = usual_width(records), list[int](), list[tuple[int, int, int]]()
    in_preamble = True
    for index, cells in enumerate(records):
        filled = [cell for cell in cells if cell]
        if not filled:
            continue
        if asked & set(map(vocabulary.key, filled)):
            return index
        if has_values(filled):
            # A line such as "Sample size; 21" may stand above the header; a row of data may not.
            in_preamble = False
            if has_values(filled[:1]) or named:
                break
        elif len(cells) >= min(width, max(width - 1, 2)) and not MISSING & set(
            map(str.casefold, filled)
        ):
            score = sum(map(vocabulary.is_heading, filled))
            if score and (in_preamble or "time" in map(vocabulary.role_of, filled)):
                named.append((score, -len(" ".join(filled).split()), -index))
            elif in_preamble:
                plain.append(index)
    if named:
        return -max(named)[2]
    return (plain[-1] if width == 1 else plain[0]) if plain else None


def tabulate(
    records: Iterator[Sequence[Any]],
    header: Any,
    names: Collection[str],
    like: Table,
    choose: Chooser,
) -> Table:
    """`header` is the number of the row of names, False if there is none, or None to find it."""
    first = list(islice(records, PEEK + (header or 0)))
    peek = [cells_of(record) for record in first]
    at = locate(peek, names) if header is None else header - 1 if header else None
    if at is not None and (at >= len(peek) or not peek[at]):
        raise DataError(f"header is {header}, but that row is empty")
    if at is None:
        if not any(peek):
            raise DataError("there are no rows of data")
        labels = [str(number) for number in range(1, max(map(len, peek)) + 1)]
        like.notes.append("no header")
        return table.from_records(labels, chain(first, records), 1, like, choose)
    labels = [" ".join(label.split()) for label in peek[at]]
    body = [cells for cells in peek[at + 1 :] if cells]
    if like.separator in (" ", "\t") and body and all(len(c) == len(labels) + 1 for c in body):
        if [cells[0] for cells in body] != [str(row) for row in range(1, len(body) + 1)]:
            raise DataError(
                f"every row has one cell more than the header, row {at + 1}; name them all"
            )
        labels.insert(0, "")  # R writes no heading over its row numbers
    if above := sum(map(bool, peek[:at])):
        like.notes.append(f"{above} line{'s' * (above > 1)} above the header skipped")
    return table.from_records(labels, chain(first[at + 1 :], records), at + 2, like, choose)
