"""What cross-validation leaves out: one unit, which is a record or, with spells, several."""

from dataclasses import dataclass

import numpy as np

from bayesdisc._data.columns import Floats
from bayesdisc._data.records import Records
from bayesdisc._data.sample import Indices, Sample


@dataclass(frozen=True)
class Cases:
    count: Floats
    of_row: Indices  # the user's rows, or with spells the units; it lines models up
    row_count: Floats
    members: Indices  # the records of each case in turn, a unit's last spell last
    first: Indices  # where each case's members begin

    @classmethod
    def of(cls, data: Sample, records: Records) -> "Cases":
        rows = data.rows
        if rows.id is None:
            each = np.arange(len(records.count))
            return cls(records.count, records.of_row, records.row_count, each, each)
        order = np.lexsort((rows.lower, rows.id))
        first = np.flatnonzero(np.diff(rows.id[order], prepend=-1))
        ones = np.ones(len(first))
        return cls(ones, np.arange(len(first)), ones, records.of_row[order], first)

    def of_unit(self) -> Indices:
        return np.repeat(self.of_row, self.row_count.astype(np.intp))

    @property
    def last(self) -> Indices:
        """The record that says what became of each."""
        return self.members[np.append(self.first[1:], len(self.members)) - 1]

    def records_of(self, case: int) -> Indices:
        return np.split(self.members, self.first[1:])[case]

    def summed(self, by_record: Floats) -> Floats:
        """Along a last axis."""
        return np.add.reduceat(by_record[..., self.members], self.first, axis=-1)
