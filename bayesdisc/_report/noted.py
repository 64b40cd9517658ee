"""A table that shows its notes when it is printed."""

import html
import textwrap

import pandas as pd

from bayesdisc._summary.extrapolation import ATTRIBUTE


class NotedTable(pd.DataFrame):  # type: ignore[misc]
    """An ordinary DataFrame in all else. Whatever is made from it is a plain one."""

    def __repr__(self) -> str:
        notes = (textwrap.fill(note, 100) for note in self.attrs.get(ATTRIBUTE, []))
        return "\n".join([super().__repr__(), *notes])

    def _repr_html_(self) -> str | None:
        notes = (
            f"<p><small>{html.escape(note)}</small></p>" for note in self.attrs.get(ATTRIBUTE, [])
        )
        table = super()._repr_html_()
        return table and table + "".join(notes)


def noted(table: pd.DataFrame) -> pd.DataFrame:
    if not table.attrs.get(ATTRIBUTE):
        return table
    shown = NotedTable(table)
    shown.attrs = table.attrs
    return shown
