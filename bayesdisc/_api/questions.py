"""One question, put to every fit of a comparison."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._engines.fits import Fit
from bayesdisc._families.definition import Definition
from bayesdisc._summary import extrapolation, rows
from bayesdisc._summary.quantities import Asked, select

_ENDS = {"estimate": "", "lower": " lower", "upper": " upper"}


class Question(NamedTuple):
    at: ArrayLike | None
    quantities: Asked
    prob: float

    @property
    def _asked(self) -> Asked:
        return "S" if self.quantities is None and self.at is not None else self.quantities

    def check(self, family: Definition, start: int) -> None:
        """Before any fit is made."""
        select(family, (), start, self.at, self._asked)

    def _rows(self, fit: Fit) -> list[rows.Row]:
        self.check(fit.model.family, fit.model.data.start)
        every = rows.of_model(fit.model, fit.typical, self.at, self._asked, seed=fit.seed)
        return every[len(rows.of_model(fit.model, fit.typical)) :]

    def added_to(self, ranked: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
        """With its answers as columns, and their labels and extrapolations in `attrs`."""
        cells, labels, clauses = {}, list[str](), None
        for key in (key for key in ranked.index if key in fits and self._asked is not None):
            if not (chosen := self._rows(fits[key])):
                continue
            found = fits[key].answers(chosen, prob=self.prob)
            cells[key] = {
                k + word: found.loc[k, end] for k in found.index for end, word in _ENDS.items()
            }
            labels += found.index.tolist()
            if clauses is None:
                fit = fits[key]
                clauses = extrapolation.beyond(fit.model, chosen, found["estimate"], fit.typical)
                if clauses:  # the shares differ from family to family
                    clauses[0] = f"under {key}, {clauses[0]}"
        if not cells:
            return ranked
        answered = ranked.join(pd.DataFrame.from_dict(cells, orient="index"))
        answered.attrs = {"answers": list(dict.fromkeys(labels)), extrapolation.ATTRIBUTE: []}
        return extrapolation.with_note(answered, clauses or [])
