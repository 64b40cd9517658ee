"""The library's exceptions and warnings."""

import re
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class DataError(ValueError):
    """The data, or the file that holds them, cannot be used as given."""


class FitError(RuntimeError):
    """There is no answer to give, for the reason stated."""


class FitWarning(UserWarning):
    """There is an answer, and a reason to doubt it."""


class EntryError(DataError):
    """One bad entry. A file reader uses the parts to name the row instead of the position."""

    def __init__(self, column: str, position: int, problem: str) -> None:
        super().__init__(column, position, problem)
        self.column, self.position, self.problem = column, position, problem

    def __str__(self) -> str:
        return f"{self.column} at position {self.position} {self.problem}"


def printable(text: str) -> str:
    """With any character that a terminal would obey, and not show, spelt out."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def warn(messages: Iterable[str]) -> None:
    """Issue FitWarnings that point at the user's line, however deep the call is."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(printable(message), FitWarning, stacklevel=level)
