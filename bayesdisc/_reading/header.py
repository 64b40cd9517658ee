"""Find the row of column names, under any title."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, table, vocabulary
from bayesdisc._reading.table import MISSING, Chooser, Table

PEEK = 200  # records
OF_AGES = "\0"  # among the names asked for, it says that ages or dates may head the columns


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


def _heads_a_triangle(records: Sequence[Sequence[str]]) -> bool:
    """Whether the first record has ages or dates, as "cohort,0,1,2" does, over emptier rows."""
    first, *rest = records
    ages = [cell for cell in first[1:] if numerals.is_number(cell)]
    are_ages = any(ages == [str(age + start) for age in range(len(ages))] for start in (0, 1))
    periods = ages if are_ages and ages else [cell for cell in first if numerals.DATE.match(cell)]
    if len(periods) < 3 or has_values(first[:1]):
        return False
    return len({sum(map(bool, cells)) for cells in rest if cells}) > 2


def locate(records: Sequence[Sequence[str]], names: Collection[str]) -> int | None:
    """The position of the header among the first records, if there is one."""
    asked = {vocabulary.key(name) for name in names if not numerals.is_number(name)}
    if OF_AGES in names:
        widest = max(map(len, records), default=0)
        for index, cells in enumerate(records):
            if len(cells) == widest > 2 and not has_values(cells[:1]):
                return index
    if records and _heads_a_triangle(records):
        return 0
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
    quoted: bool = False,
    length: int = 0,
) -> Table:
    """`header` is the number of the row of names, False if there is none, or None to find it.

    `quoted` says that every line starts with a quotation mark, as R's row names do. `length`
    is the number of records where that is known, so that too many are refused before they are read.
    """
    first = list(islice(records, PEEK + (header or 0)))
    peek = [cells_of(record) for record in first]
    at = locate(peek, names) if header is None else header - 1 if header else None
    if at is not None and (at >= len(peek) or not peek[at]):
        raise DataError(f"header is {header}, but that row is empty")
    table.check_rows(length - (0 if at is None else at + 1))
    if at is None:
        if not any(peek):
            raise DataError("there are no rows of data")
        labels = [str(number) for number in range(1, max(map(len, peek)) + 1)]
        like.notes.append("no header")
        return table.from_records(labels, chain(first, records), 1, like, choose)
    labels = [" ".join(label.split()) for label in peek[at]]
    body = [cells for cells in peek[at + 1 :] if cells]
    spaced = like.separator in (" ", "\t")
    if (spaced or quoted) and body and all(len(cells) == len(labels) + 1 for cells in body):
        firsts = [cells[0] for cells in body]
        numbered = firsts == [str(row) for row in range(1, len(body) + 1)]
        named = len(set(firsts)) == len(firsts) and (quoted or not has_values(firsts))
        if not (numbered or named):
            raise DataError(
                f"every row has one cell more than the header, row {at + 1}; name them all"
            )
        labels.insert(0, "")  # R writes no heading over its row names
    if above := sum(map(bool, peek[:at])):
        like.notes.append(f"{above} line{'s' * (above > 1)} above the header skipped")
    under = peek[at + 1] if len(body) > 1 else []
    has_letters = any(map(str.isalpha, "".join(under)))
    if (has_letters or (any(under) and len(labels) > 1)) and all(map(vocabulary.is_unit, under)):
        like.notes.append("a row of units skipped")
        at += 1
    return table.from_records(labels, chain(first[at + 1 :], records), at + 2, like, choose)
