"""Cells that hold a duration, such as a workbook's 30:00, and the unit that they are counted in."""

from dataclasses import replace

from bayesdisc._reading import vocabulary
from bayesdisc._reading.table import Table

_IN_A_DAY = {"seconds": 86_400.0, "minutes": 1440.0, "hours": 24.0, "days": 1.0}
_SPELLINGS = {"sec": "seconds", "min": "minutes", "hour": "hours", "hr": "hours", "h": "hours"}


def _units_named_in(name: str) -> set[str]:
    words = vocabulary.words_of(name)
    return {_SPELLINGS.get(word.removesuffix("s"), word) for word in words} & _IN_A_DAY.keys()


def in_their_unit(table: Table) -> Table:
    """A workbook's durations in the one unit that their headings name; any others in days."""
    durations = [column for column in table.columns if column.in_days]
    named = {unit for column in durations for unit in _units_named_in(column.name)}
    unit = named.pop() if len(named) == 1 and table.frame is None else "days"
    table.notes.extend(f"{column.name!r} in {unit}" for column in durations)
    if unit == "days":
        return table
    # Durations are kept to the microsecond, and rounding gives back the whole hours among them.
    columns = [
        replace(column, number=(column.number * _IN_A_DAY[unit]).round(9), in_days=False)
        if column.in_days
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)
