"""Columns of cells, stored by distinct value, that know which row each came from."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._reading import vocabulary

MAX_ROWS, MAX_COLUMNS = 20_000_000, 20_000
MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "–", "—", "?"])
UNCALCULATED = ": uncalculated"  # follows the place of a workbook's formula that has no value
_CELLS_AT_ONCE = 100_000
_TEXT = np.dtypes.StringDType()


def option(name: str, value: str = "") -> str:
    """An argument as both the library and the command line spell it."""
    if value == "False":
        return f"{name}=False (--{name} none)"
    flag = value.strip("'") if value.strip("'").isalnum() else value
    return f"{name}={value or '...'} (--{name}{' ' * bool(flag)}{flag})"


@dataclass(frozen=True)
class Column:
    name: str
    codes: NDArray[np.int32]  # of each row's cell
    text: NDArray[Any]  # stripped; empty for a cell that is a number already
    number: Floats  # NaN for a text cell
    in_days: bool = False  # the cells were durations, and are now numbers of days

    @classmethod
    def of(cls, name: str, values: Any) -> "Column":
        try:
            codes, cells = pd.factorize(values, use_na_sentinel=False)
        except TypeError:
            raise DataError(f"column {name!r} holds lists or tables, not single values") from None
        in_days = cells.dtype.kind in "mO" and "timedelta" in pd.api.types.infer_dtype(cells)
        if in_days:
            cells = pd.to_timedelta(cells) / pd.Timedelta(days=1)
        number, text = np.full(len(cells), np.nan), np.zeros(len(cells), _TEXT)
        if getattr(cells.dtype, "kind", "") in "iuf":
            number = pd.Series(cells).to_numpy(float, na_value=np.nan)
            return cls(name, codes.astype(np.int32), text, number, in_days)
        if pd.api.types.infer_dtype(cells, skipna=False) == "string" and not pd.isna(cells).any():
            text[:] = np.asarray(cells, object)
        else:
            for index, cell in enumerate(cells):
                if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
                    number[index] = float(cell)
                elif not pd.isna(cell):
                    text[index] = str(cell)
        return cls(name, codes.astype(np.int32), np.strings.strip(text), number)

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        offsets = np.cumsum([0, *(len(part.text) for part in parts)], dtype=np.int32)
        return cls(
            parts[0].name,
            np.concatenate([part.codes + at for part, at in zip(parts, offsets, strict=False)]),
            np.concatenate([part.text for part in parts]),
            np.concatenate([part.number for part in parts]),
            any(part.in_days for part in parts),
        )

    def take(self, rows: Indices) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(
            self, codes=codes.astype(np.int32), text=self.text[used], number=self.number[used]
        )

    def may_repeat(self) -> bool:
        """False only if every row has a cell of its own. It is far cheaper than `identities`."""
        if len(self.text) < len(self.codes):
            return True
        hashes = np.fromiter(map(hash, self.text), np.int64, len(self.text))
        hashes = np.where(np.isnan(self.number), hashes, self.number.view(np.int64))
        hashes.sort()
        return bool((hashes[1:] == hashes[:-1]).any())

    def identities(self) -> Indices:
        """For each row, a number that equal cells share, from 0; or -1 for a missing cell.

        `codes` will not do, since a long file is coded block by block.
        """
        cells = np.where(np.isnan(self.number), self.text.astype(object), self.number)
        short = np.flatnonzero(np.isnan(self.number) & (np.strings.str_len(self.text) <= 4))
        cells[short[np.isin(np.strings.lower(self.text[short]), list(MISSING))]] = None
        return pd.factorize(cells)[0][self.codes]

    def shown(self, cell: int) -> str:
        return str(self.text[cell]) if np.isnan(self.number[cell]) else f"{self.number[cell]:.15g}"

    def words(self) -> list[str]:
        """Each distinct cell in lower case, with 1.0 and 1,0 written as 1."""
        cells = (self.shown(cell).casefold() for cell in range(len(self.text)))
        return [
            c.rstrip("0")[:-1] if c.rstrip("0")[-1:] in (".", ",") and c[0].isdigit() else c
            for c in cells
        ]


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Any  # the row number, or the index label, of each row
    notes: list[str] = field(default_factory=list)
    separator: str = ""
    unit: str = "row"
    frame: pd.DataFrame | None = None  # what it was made from, whose own types covariates keep
    index_names: frozenset[str] = frozenset()  # of the columns that were a DataFrame's index
    is_whole: bool = True  # or else these are only the first rows of a longer table

    def take(self, rows: Indices) -> "Table":
        frame = None if self.frame is None else self.frame.iloc[rows]
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[rows], frame=frame)

    def place(self, position: int) -> str:
        return f"{self.unit} {self.rows[position]}"

    def reject(self, column: Column, bad_cells: NDArray[np.bool_], problem: str) -> None:
        """Raise for the first row that holds a bad cell."""
        if bad_cells.any():
            position = int(bad_cells[column.codes].argmax())
            cell = column.shown(column.codes[position])
            shown = repr(cell[:40]) if cell else "empty"
            if cell.endswith(UNCALCULATED):
                places = [
                    c.removesuffix(UNCALCULATED) for c in column.text if c.endswith(UNCALCULATED)
                ]
                raise DataError(
                    f"in {column.name!r}, the formulas in {', '.join(places[:10])} have no stored "
                    "value. Open the workbook in a spreadsheet program and save it"
                )
            raise DataError(f"{self.place(position)}: {column.name!r} is {shown}: {problem}")


Chooser = Callable[[Table], Iterable[int]]


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise DataError(
            f"there are more than {MAX_ROWS:,} rows, which is the limit; give a frequency table, "
            "with a count column"
        )


def _is_blank(record: Sequence[Any]) -> bool:
    # A lone "" is how a table of one column writes a missing value.
    return record != [""] and not any(cell is not None and str(cell).strip() for cell in record)


def _squared(record: Sequence[Any], width: int, row: int) -> list[Any]:
    if not _is_blank([*record[width:], ""]) and len(record) > width:
        raise DataError(
            f"row {row} has {len(record)} cells and the header has {width}. If commas are decimal "
            f"marks or thousands separators, quote those cells; or give {option('sep')} or "
            f"{option('header')}"
        )
    return [*record[:width], *[""] * (width - len(record))]


def _blocks(
    records: Iterator[Sequence[Any]], size: int, notes: list[str]
) -> Iterator[list[Sequence[Any]]]:
    """The records, less a last row of totals."""
    block = list(islice(records, size))
    while following := list(islice(records, size)):
        yield block
        block = following
    filled = [index for index, record in enumerate(block) if not _is_blank(record)]

    def is_total(index: int) -> bool:
        return any(vocabulary.is_total(str(cell)) for cell in block[index][:2])

    if filled and is_total(filled[-1]) and not any(map(is_total, filled[:-1])):
        del block[filled[-1] :]
        notes.append("a row of totals skipped")
    yield block


def from_records(
    names: Sequence[str],
    records: Iterator[Sequence[Any]],
    first_row: int,
    like: Table,
    choose: Chooser,
) -> Table:
    """Read in blocks, keeping the columns that `choose` picks when it sees the first block."""
    if (width := len(names)) > MAX_COLUMNS:
        raise DataError(f"there are {width:,} columns, and the limit is {MAX_COLUMNS:,}")
    kept: list[int] | None = None
    blocks, numbers, blank, next_row = [], [], 0, first_row
    block_size = max(_CELLS_AT_ONCE // width, 200)
    for block in _blocks(records, block_size, like.notes):
        rows = np.arange(next_row, next_row + len(block), dtype=np.int32)
        next_row += len(block)
        check_rows(next_row - first_row)
        plain = [len(r) == width and r[0].__class__ is str and r[0][:1].isalnum() for r in block]
        if not all(plain):
            used = [fine or not _is_blank(r) for fine, r in zip(plain, block, strict=True)]
            rows, blank = rows[used], blank + used.count(False)
            block = [
                _squared(r, width, int(row))
                for r, row in zip(compress(block, used), rows, strict=True)
            ]
        if not block:
            continue
        wanted = range(width) if kept is None else kept
        columns = [Column.of(names[i], np.array([r[i] for r in block], object)) for i in wanted]
        if kept is None:
            is_whole = next_row - first_row < block_size - 1
            kept = sorted(set(choose(replace(like, columns=columns, rows=rows, is_whole=is_whole))))
            columns = [columns[index] for index in kept]
        blocks.append(columns)
        numbers.append(rows)
    if not blocks:
        raise DataError("there are no rows of data")
    rows = np.concatenate(numbers)
    blank -= next_row - 1 - int(rows[-1])  # those at the end go without saying
    notes = like.notes + [f"{blank:,} blank row{'s' * (blank > 1)} skipped"] * bool(blank)
    joined = [Column.joined(parts) for parts in zip(*blocks, strict=True)]
    return replace(like, columns=joined, rows=rows, notes=notes)


def _with_index_as_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, frozenset[str]]:
    """The frame with each named level of its index as a column in front, and their names."""
    taken = {str(label).strip() for label in frame.columns}
    levels = {
        str(name).strip(): frame.index.get_level_values(place)
        for place, name in enumerate(frame.index.names)
        if name is not None and str(name).strip() not in taken
    }
    if not levels:
        return frame, frozenset()
    widened = frame.set_axis(frame.columns.to_flat_index().astype(object), axis="columns").copy(
        deep=False
    )
    for place, (name, values) in enumerate(levels.items()):
        widened.insert(place, name, values.array)
    return widened, frozenset(levels)


def from_frame(frame: pd.DataFrame, choose: Chooser) -> Table:
    if frame.empty:
        raise DataError("there are no rows of data")
    check_rows(len(frame))
    frame, index_names = _with_index_as_columns(frame)

    def table(part: pd.DataFrame, wanted: Sequence[int]) -> Table:
        columns = [Column.of(str(part.columns[i]).strip(), part.iloc[:, i]) for i in wanted]
        is_whole = len(part) == len(frame)
        return Table(columns, part.index, frame=part, index_names=index_names, is_whole=is_whole)

    sample = frame.iloc[:10_000]
    # A column of lists is no reason to refuse the others.
    flat = [
        i
        for i, (_, column) in enumerate(sample.items())
        if column.dtype.kind in "biuf" or all(map(pd.api.types.is_hashable, column))
    ]
    return table(frame, [flat[index] for index in sorted(set(choose(table(sample, flat))))])
