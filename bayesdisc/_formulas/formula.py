"""What a formula uses, as a plain record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Formula:
    text: str = ""
    response: str = ""
    terms: tuple[tuple[str, ...], ...] = ()  # the columns that each fixed term uses
    groups: tuple[tuple[str, ...], ...] = ()  # the columns that make each grouping factor
    factors: tuple[str, ...] = ()  # columns that a call turns into categories
    offsets: tuple[str, ...] = ()  # the columns that an offset uses

    @property
    def fixed_columns(self) -> list[str]:
        return list(dict.fromkeys(name for term in (*self.terms, self.offsets) for name in term))

    @property
    def group_columns(self) -> list[str]:
        return list(dict.fromkeys(name for group in self.groups for name in group))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.fixed_columns, *self.group_columns]))
