"""Where a number is: a whole number, the row, or an expression of those."""

from typing import Final, NamedTuple, TypeAlias

ROW: Final = "row"


class Stored(NamedTuple):
    """The whole number that the packed data hold at a position."""

    position: "Position"


class Offset(NamedTuple):
    """start + stride·steps."""

    start: "Position"
    steps: "Position"
    stride: int = 1


Position: TypeAlias = int | str | Stored | Offset


def start_of(array: int) -> Stored:
    return Stored(2 * array)


def size_of(array: int) -> Stored:
    return Stored(2 * array + 1)


def follows_row(position: Position) -> bool:
    return any(map(follows_row, position)) if isinstance(position, tuple) else position == ROW
