"""What the readers of tables of counts share."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError
from bayesdisc._reading import numerals, vocabulary
from bayesdisc._reading.table import Column, Table, option


class Tallies(NamedTuple):
    data: Sample
    parts: dict[str, str]  # the role of each column that was used, by name
    doubts: Sequence[str] = ()


def numeric_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if numerals.is_numeric(column)]


def likely_counts(table: Table) -> list[Column]:
    """The numeric columns of a table of counts, less those of its times and its labels."""
    columns = [
        column
        for column in numeric_columns(table)
        if vocabulary.role_of(column.name) not in ("lower", "upper")
        if not (
            vocabulary.role_of(column.name) == "time" and vocabulary.names_a_lifetime(column.name)
        )
        or re.search(r"\d", column.name)
    ]
    first = table.columns[0]
    is_named = vocabulary.tally_of(first.name) or vocabulary.names_a_size(first.name)
    if len(table.columns) == 1 or is_named:
        return columns
    return [column for column in columns if column is not first]


def whole_numbers(table: Table, column: Column, mark: str, may_be_open: bool = False) -> Floats:
    values = numerals.numbers(table, column, mark, may_be_open=may_be_open).values
    bad = np.zeros(len(column.text), bool)
    bad[column.codes] = (values < 0) | (values > np.floor(values)) | np.isinf(values)
    problem = "a whole number of units is needed, and not a share"
    if mark == "." and any(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in column.text[bad]):
        problem += f". If the point parts thousands, give {option('decimal', repr(','))}"
    table.reject(column, bad, problem)
    return values


def drops(table: Table, left: Floats, position: int | None) -> Floats:
    """The failures between the numbers left, which run along the row `position`, or else down."""
    if (rises := np.diff(left) > 0).any():
        at = int(rises.argmax())
        raise DataError(
            f"{table.place(at + 1 if position is None else position)}: the number left rises from "
            f"{left[at]:.0f} to {left[at + 1]:.0f}, which survivors cannot do"
        )
    return -np.diff(left)


def doubts_of_percentages(sizes: Floats) -> list[str]:
    if not (sizes == 100).all():
        return []
    return [
        "Every curve starts at 100. If those are percentages, give counts: the intervals depend on "
        "the number of units."
    ]
