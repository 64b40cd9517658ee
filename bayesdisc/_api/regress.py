"""Regression on covariates and groups."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._api import fitting, provenance
from bayesdisc._api.laws import Family, definition_of, family_of
from bayesdisc._api.priors import Prior, chosen_by_user
from bayesdisc._data import spells
from bayesdisc._data.rounding import Rule
from bayesdisc._data.sample import Indices, Sample
from bayesdisc._engines import nuts
from bayesdisc._errors import DataError, EntryError, warn
from bayesdisc._families.definition import Definition
from bayesdisc._formulas import design, parsing
from bayesdisc._formulas.covariates import canonical, is_missing
from bayesdisc._model import predictor, targets
from bayesdisc._model.layout import check_support
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._reading.assembly import Meaning
from bayesdisc._reading.covariates import read_covariates
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.table import option

RegressionMethod: TypeAlias = Literal["nuts", "bayes", "quadrature", "mle", "lindley"]
Missing: TypeAlias = Literal["error", "drop"]
_COLUMNS = (
    "event",
    "censored",
    "count",
    "entry",
    "lower",
    "upper",
    "removed",
    "cause",
    "limit",
    "id",
)
_DIALECT = tuple(field.name for field in fields(Dialect))


def regress(
    formula: str,
    frame: Source,
    family: str | Family = "dikum",
    event: str | bool | None = None,
    on: str | Sequence[str] | None = None,
    *,
    method: RegressionMethod = "nuts",
    prior: Prior = None,
    fixed: Mapping[str, float] | None = None,
    start: int = 0,
    discretize: Rule | None = None,
    unit: float = 1,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = True,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: nuts.Sampler = "nutpie",
    missing: Missing = "error",
    **reading: Any,
) -> Any:
    """Fit a family whose parameters, or whose time scale, depend on covariates and groups.

    Parameters
    ----------
    formula : str
        Such as "weeks ~ arm + log(dose) + (1 | site)".
    frame : DataFrame, or anything else that `read` takes
    family : key or Family
    event : str
        The event column. As in `read`, an obvious one is found unasked.
    on : "time", "hazard", the name of a parameter or a cause, or a list of those
        What covariates act on. A parameter moves on its log or logit scale; "time" gives
        S(t·exp(-η)); "hazard" gives S^exp(η), and a cause's name does so for that cause. Default:
        "time" for a family with a scale, beta for the IKum families, each of competing causes.
    method : "nuts" (or "bayes"), "quadrature", "mle" or "lindley"
        Only NUTS takes group effects. Quadrature takes three parameters, coefficients included.
    prior
        As in `fit`, for the parameters at the covariates' centre. A dict may also give a normal
        or Student t for a coefficient and a positive prior for a spread, by their table labels.
    discretize, unit
        The rule and unit of `Lifetimes.discretize`, if times are to be rounded.
    fixed, start, draws, chains, seed, progress, tune, target_accept, sampler
        As in `fit`.
    missing : "error" or "drop"
        What to do with a row that lacks a covariate. The result counts those that are left out.
    **reading
        `censored`, `count`, `entry`, `removed`, `cause`, `limit`, `ties`, `failed`, `sep`,
        `decimal`, `header`, `encoding` and `sheet`, as in `read`. For covariates that change over
        time, `id` names the unit of each spell, or with `layout="person_period"` of each period.
        With `upper`, times are intervals and the formula names their lower end. With `removed`,
        each setting of the covariates is its own life test.

    Returns
    -------
    BayesianRegression, MaximumLikelihoodRegression or Lindley

    Examples
    --------
    >>> trial = bd.datasets.frame("leukemia_trial")
    >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
    >>> round(fit.params["arm[placebo]"], 3)
    -1.267
    """
    _checks.choice("method", method, get_args(RegressionMethod))
    method = "nuts" if method == "bayes" else method
    settings = nuts.Settings.checked(draws, tune, chains, seed, target_accept, sampler, progress)
    groups = parsing.parse(formula).formula.groups
    if method == "mle" and (groups or prior is not None):
        raise ValueError("method='mle' takes no prior and no group effect such as (1 | site)")
    if method != "nuts" and groups:
        raise ValueError(f"method={method!r} takes no group effect such as (1 | site); use 'nuts'")
    options: dict[str, Any] = {"event": event, "on": on, "prior": prior, "fixed": fixed}
    options |= {"start": start, "discretize": discretize, "unit": unit, **reading}
    options["missing"] = missing
    likelihood = likelihood_of(formula, frame, family, **options)
    recorded, usual = (
        fitting.settings_used(method, settings),
        {"start": 0, "unit": 1, "missing": "error"},
    )
    given = {name: value for name, value in options.items() if usual.get(name, ...) != value}
    subject = provenance.code(family_of(likelihood.stated_family))
    call = provenance.call("regress", repr(formula), "frame", subject, **given, **recorded)
    script = provenance.with_imports(f"# frame: {likelihood.data}\n{call}")
    return fitting.run(likelihood, prior, fixed, settings, provenance.Provenance(recorded, script))


def likelihood_of(
    formula: str,
    frame: Source,
    family: str | Family,
    *,
    prior: Prior,
    fixed: Mapping[str, float] | None,
    on: str | Sequence[str] | None = None,
    start: int = 0,
    discretize: Rule | None = None,
    unit: float = 1,
    missing: Missing = "error",
    **reading: Any,
) -> Likelihood:
    """From the arguments of `regress`."""
    if unknown := reading.keys() - {*_COLUMNS, "failed", "ties", "layout", *_DIALECT}:
        raise TypeError(f"a regression has no argument {sorted(unknown)[0]!r}")
    drop = _checks.choice("missing", missing, get_args(Missing)) == "drop"
    parsed, definition = parsing.parse(formula), definition_of(family)
    chosen = targets.checked(definition, on)
    if unit != 1 and discretize is None:
        raise ValueError("unit needs a rounding rule; give discretize='floor', 'ceil' or 'nearest'")
    data, coded, id_column = _inputs(
        parsed, frame, definition, reading, start, discretize, unit, drop
    )
    if spells.vary_within_units(data, coded.columns):
        _check_target_of_spells(definition, chosen, id_column, is_asked=bool(reading.get("id")))
    own_scale = predictor.scales_time_itself(definition, chosen, fixed or ())
    linear = predictor.predictor_of(
        coded, chosen, definition, own_scale, data, chosen_by_user(prior)
    )
    return Likelihood(data, definition, linear)


def _check_target_of_spells(
    family: Definition, chosen: Collection[str], id_column: str, is_asked: bool
) -> None:
    """Spells give the right likelihood only if the hazard depends on the present covariates."""
    remembering = {targets.TIME, *(piece.parameter for piece in family.pieces)} & set(chosen)
    if not remembering:
        return
    problem = (
        f"spells cannot go with on={min(remembering)!r}, under which a unit's hazard depends on "
        "its past covariates; give on='hazard'"
    )
    if is_asked:
        raise ValueError(problem)
    warn(
        [
            f"The rows were read as spells of the units in {id_column!r}, and {problem} and "
            f"{option('id', repr(id_column))}. If each row is a unit, give {option('id', 'False')}."
        ]
    )


def _inputs(
    parsed: parsing.Parsed,
    source: Source,
    family: Definition,
    reading: Mapping[str, Any],
    start: int,
    rule: str | None,
    unit: float,
    drop: bool,
) -> tuple[Sample, design.DesignMatrix, str]:
    """The lifetimes, their covariates, and the name of any column that was read as `id`."""
    formula = parsed.formula
    if formula.response in formula.columns:
        raise DataError(f"{formula.response!r} is on both sides of the formula")
    asked = {"id": None} | {role: reading[role] for role in _COLUMNS if role in reading}
    if asked.get("lower"):
        raise DataError("put the lower ends on the left of the formula, and name only upper")
    asked["lower" if asked.get("upper") else "time"] = formula.response
    # Times that are yet to be rounded have no first period.
    meaning = Meaning(
        reading.get("failed"),
        None,
        reading.get("ties", "exact"),
        0 if rule else start,
        reading.get("layout"),
    )
    labels = set(formula.columns) - set(formula.fixed_columns)
    dialect = Dialect(*map(reading.get, _DIALECT))
    data, frame, table, id_column = read_covariates(
        source, asked, dialect, meaning, formula.columns, labels
    )
    kept = np.arange(len(frame))
    if drop:
        data, kept = _complete_rows(data, frame)

    def place(row: int) -> str:
        return table.place(int(kept[row]))

    remedy = "" if drop else f", or leave their rows out with {option('missing', repr('drop'))}"
    frame = canonical(formula, frame.iloc[kept], place, remedy)
    try:
        if data.rows.removed is not None:
            data = data.as_tests(design.settings(frame))
        if rule:
            data = data.discretized(rule, unit, start)
        check_support(data, family)
    except EntryError as error:
        raise DataError(f"{place(error.position)}: {formula.response!r} {error.problem}") from None
    return data, design.build(parsed, frame, place, data.rows.units), id_column


def _complete_rows(data: Sample, frame: pd.DataFrame) -> tuple[Sample, Indices]:
    gaps = {name: is_missing(column) for name, column in frame.items()}
    lacking = np.any([np.zeros(len(frame), bool), *gaps.values()], axis=0)
    kept, names = np.flatnonzero(~lacking), [repr(name) for name in gaps if gaps[name].any()]
    if not names:
        return data, kept
    if data.rows.removed is not None:
        raise DataError(f"a life test needs all of its rows, and some lack {' or '.join(names)}")
    if not data.rows.count[kept].any():
        raise DataError(f"every row lacks {' or '.join(names)}, so none is left")
    rows, units = int(lacking.sum()), int(data.rows.count[lacking].sum())
    counted = f"{rows:,} row{'s' * (rows > 1)}" + f" of {units:,} units" * (units != rows)
    origin = data.origin.then(f"{counted} with no {' or '.join(names)} left out", "")
    return replace(data.part(kept), origin=origin._replace(code="")), kept
