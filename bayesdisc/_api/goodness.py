"""Goodness of fit, by parametric bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._api.classical import MaximumLikelihood
from bayesdisc._engines import bootstrap
from bayesdisc._errors import FitError, warn
from bayesdisc._families.law import Law
from bayesdisc._report.display import Card, Shown
from bayesdisc._summary.cells import chi_square_table
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.verdict import Check, Diagnosis

REPLICATIONS = 999
_MIN_P = 0.025  # for each of two statistics


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit(Shown):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    statistic, pvalue : float
        The Kolmogorov-Smirnov distance and its p-value.
    tail_statistic, tail_pvalue : float
        The same for the Anderson-Darling distance, which weighs the tails more.
    table : DataFrame or None
        `observed`, `expected` and `chi_square` by cell, for a discrete family. The last cell opens
        at the first censoring. None for intervals or delayed entry.
    replications, seed : int
    """

    statistic: float
    pvalue: float
    tail_statistic: float
    tail_pvalue: float
    table: pd.DataFrame | None
    replications: int
    seed: int

    def _card(self) -> Card:
        tests = pd.DataFrame(
            [[self.statistic, self.pvalue], [self.tail_statistic, self.tail_pvalue]],
            ["Kolmogorov–Smirnov", "Anderson–Darling"],
            ["statistic", "pvalue"],
        )
        method = f"parametric bootstrap, {self.replications:,} refits, seed {self.seed}"
        return Card("Goodness of fit", {"Method": method}, tests)


def goodness_of_fit(
    ml: MaximumLikelihood, seed: int | None = None, *, replications: int = REPLICATIONS
) -> GoodnessOfFit:
    """Test a maximum-likelihood fit, allowing for ties, censoring and estimated parameters.

    Each replication draws from the fitted law, repeats the censoring and refits.
    """
    if not isinstance(ml, MaximumLikelihood):
        raise TypeError("goodness_of_fit takes the result of bd.mle; a Bayesian fit has diagnose()")
    result = bootstrap_test(ml, _checks.seed(seed), _checks.whole("replications", replications, 19))
    if ml._best.problem:
        warn(["The fit has no proper maximum, so the p-values are those of the best point found."])
    return result


def bootstrap_test(ml: MaximumLikelihood, seed: int, replications: int) -> GoodnessOfFit:
    family, space = ml.family, ml._space
    observed = np.array(distances(Staircase.of(ml.data, family.discrete), ml.law))
    farther = np.ones(2)
    for block in bootstrap.refits(ml._likelihood, space, ml._best.z, replications, seed):
        for sample, z in zip(block.samples, block.z, strict=True):
            law = Law(family, space.params(z), sample.start)
            found = np.array(distances(Staircase.of(sample, family.discrete), law))
            # Equal samples must tie, whatever the last digits of their fits.
            farther += found >= observed * (1 - 1e-5) - 1e-7
    p = (farther / (replications + 1)).tolist()
    table = chi_square_table(ml.data, ml.law)
    return GoodnessOfFit(
        observed[0].item(), p[0], observed[1].item(), p[1], table, replications, seed
    )


def checks_of(ml: MaximumLikelihood, seed: int) -> tuple[Diagnosis, pd.DataFrame | None]:
    """The verdict of a report, and the chi-square table."""
    peak = ml._best.check
    try:
        test = bootstrap_test(ml, seed, REPLICATIONS)
    except FitError as error:
        return Diagnosis((peak, Check("goodness of fit", str(error), done=False))), None
    checks = [peak]
    for name, (statistic, p) in test._card().table.iterrows():
        problem = (
            f"The fitted {ml.family.key} model does not describe these data ({name} p = {p:.3f}). "
            "Try other families with bd.compare."
        )
        checks.append(Check(name, f"{statistic:.3g}, p = {p:.3f}", problem if p < _MIN_P else ""))
    return Diagnosis(tuple(checks)), test.table
