"""Whether a model describes its data: one check, which is the same for every engine.

It is the score test. A small sample of a simple model leans on the bootstrap instead, since the
score test's p-values rest on large numbers. The parts share a false-alarm rate below 5%.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._engines import goodness, maximum
from bayesdisc._engines.goodness import FitTest
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._summary.score_test import ScoreTest, score_test
from bayesdisc._summary.verdict import Check

NAME = "predictive fit"
# The p-value below which each part fails.
_TREND_LEVEL, _SPIKE_LEVEL, _CAUSES_LEVEL = 0.02, 0.004, 0.005
_POOLED_LEVEL = 0.002
_TREND_LEVEL_BESIDE_BOOTSTRAP = 0.005
# Residuals are biased where each coefficient has few failures, so only a plain trend counts there.
_TREND_LEVEL_AMONG_MANY, _FAILURES_A_COEFFICIENT = 0.0005, 15
_PARAMETERS_LEVEL = 1e-6
_MANY_FAILURES, _FEWEST_FAILURES = 100, 10  # for the score test to stand alone; to be used at all
_MOST_BOOTSTRAPPED = 5000  # units × coefficients
_MOST_PARAMETERS = 3  # of a family that is refitted
# A gap between the curves is negligible below both: a probability, and a share of the failures.
_NEGLIGIBLE_GAP, _NEGLIGIBLE_SHARE = 0.01, 0.02
_MOST_RANKED = 20_000  # rows on which candidate points are compared


class Misfit(NamedTuple):
    check: Check
    by_age: pd.DataFrame | None = None
    bootstrap: FitTest | None = None


class _Part(NamedTuple):
    name: str
    p: float
    level: float

    def __str__(self) -> str:
        return f"{self.name} p < 0.001" if self.p < 0.001 else f"{self.name} p = {self.p:.3f}"


def likeliest(model: Model, points: Array) -> Array:
    """Of some points of a posterior, the nearest to the maximum of the likelihood."""
    if model.predictor.effects:  # only a real draw has the groups' effects at their true spread
        return points[-1]
    judged = model.thinned(_MOST_RANKED) if model.has_covariates else model
    return points[np.argmax(judged.loglik(points))]


def _suits_the_bootstrap(model: Model) -> bool:
    is_simple = not model.family.pieces and len(model.space.free) <= _MOST_PARAMETERS
    is_small = model.data.n * max(len(model.predictor.labels), 1) <= _MOST_BOOTSTRAPPED
    has_few_failures = model.data.n_failures < _MANY_FAILURES
    return is_simple and is_small and has_few_failures and not model.predictor.effects


def _bootstrapped(model: Model, maximum_at: Array | None) -> FitTest | None:
    """None where the data do not show how to repeat the experiment."""
    with suppress(FitError):
        if maximum_at is None:
            model = Model.holding(model.likelihood, model.space.fixed)
            maximum_at = maximum.find(model).z
        return goodness.sequential_test(model, maximum_at)
    return None


def _trend_level(model: Model, scored: ScoreTest, bootstrap: FitTest | None) -> float:
    if scored.failures < _FAILURES_A_COEFFICIENT * len(model.predictor.labels):
        return _TREND_LEVEL_AMONG_MANY
    return _TREND_LEVEL_BESIDE_BOOTSTRAP if bootstrap else _TREND_LEVEL


def _parts(
    model: Model, scored: ScoreTest, bootstrap: FitTest | None, is_foreign: bool
) -> list[_Part]:
    parts = []
    if bootstrap:
        tests = zip(goodness.NAMES, bootstrap.pvalues, strict=True)
        parts = [_Part(name, p, goodness.LEVEL) for name, p in tests]
    if scored.trend_p is not None:
        parts.append(_Part("trend", scored.trend_p, _trend_level(model, scored, bootstrap)))
    parts.append(_Part(f"age {scored.spike_label}", scored.spike_p, _SPIKE_LEVEL))
    parts.append(_Part("all ages", scored.pooled_p, _POOLED_LEVEL))
    if scored.causes_p is not None:
        parts.append(_Part("causes", scored.causes_p, _CAUSES_LEVEL))
    if is_foreign:
        parts.append(_Part("parameters", scored.parameters_p, _PARAMETERS_LEVEL))
    return parts


def _size_in_words(scored: ScoreTest) -> str:
    gap = f"{scored.gap:.2g} or more" if scored.gap_is_least else f"up to {scored.gap:.2g}"
    text = f"its survival curve is {gap} from the data's"
    if scored.causes_p is not None:
        text += f", and a cause's incidence up to {scored.cause_gap:.2g}"
    return text


def _judged(model: Model, scored: ScoreTest, parts: list[_Part]) -> Check:
    size = _size_in_words(scored)
    finding = f"{', '.join(map(str, parts))}; {size}"
    if sampled := scored.table.attrs.get("sampled"):
        finding += f"; in a random sample of {sampled:,} units"
    failing = ", ".join(str(part) for part in parts if part.p < part.level)
    if not failing:
        return Check(NAME, finding)
    key = model.likelihood.stated_family.key
    negligible = min(_NEGLIGIBLE_GAP, _NEGLIGIBLE_SHARE * scored.share_failing)
    if max(scored.gap, scored.cause_gap) < negligible and not scored.gap_is_least:
        note = (
            f"These data are many enough to show that the {key} model is not exact ({failing}), "
            f"but within their range the misfit of survival is negligible: {size}."
        )
        return Check(NAME, finding, note=note)
    problem = (
        f"The fitted {key} model does not describe these data ({failing}): {size}. Try other "
        "families with bd.compare (bayesdisc compare)."
    )
    return Check(NAME, finding, problem)


def misfit(model: Model, z: Array, is_maximum: bool, is_foreign: bool = False) -> Misfit:
    """At a point z near the maximum. `is_foreign` says that it may not come from these data."""
    if not model.data.n_failures:
        return Misfit(Check(NAME, "no unit has failed", done=False))
    try:
        scored = score_test(model, z)
    except FitError as error:
        return Misfit(Check(NAME, str(error), done=False))
    bootstrap = (
        _bootstrapped(model, z if is_maximum else None) if _suits_the_bootstrap(model) else None
    )
    check = _judged(model, scored, _parts(model, scored, bootstrap, is_foreign))
    needed_the_bootstrap = bootstrap is None and _suits_the_bootstrap(model)
    if bootstrap is None and scored.failures < _FEWEST_FAILURES:
        reason = f"{scored.failures:.0f} failures are too few to judge this model by"
        check = Check(NAME, reason, done=False)
    elif bootstrap is None and scored.trend_p is None and not check.problem:
        check = Check(NAME, "the model has a parameter for each age that the data show", done=False)
    elif needed_the_bootstrap and scored.gap_is_least and not check.problem:
        reason = "the intervals overlap, and so few of them show only a gross misfit"
        check = Check(NAME, reason, done=False)
    return Misfit(check, scored.table, bootstrap)


def bootstrap_rows(found: Misfit) -> list[Check]:
    """A row for each of the bootstrap's statistics. They fail only with the check itself."""
    if found.bootstrap is None:
        finding = "bd.goodness_of_fit gives it"
        return [Check(name, finding, is_needed=False) for name in goodness.NAMES]
    return [
        Check(
            name, f"{statistic:.3g}, p = {p:.3f}", found.check.problem if p < goodness.LEVEL else ""
        )
        for name, statistic, p in zip(goodness.NAMES, *found.bootstrap, strict=True)
    ]
