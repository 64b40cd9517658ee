"""Regression on covariates and groups."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bayesdisc import _checks
from bayesdisc._api import provenance
from bayesdisc._api.regression_bayes import BayesianRegression
from bayesdisc._api.regression_ml import MaximumLikelihoodRegression
from bayesdisc._data.reading.assembly import Meaning
from bayesdisc._data.reading.sources import Dialect
from bayesdisc._engines import maximum as pooled_maximum
from bayesdisc._engines import nuts
from bayesdisc._errors import FitError, warn
from bayesdisc._families import catalogue
from bayesdisc._families.family import Family
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._likelihood.space import Space, settle_fixed
from bayesdisc._priors import defaults
from bayesdisc._priors.resolve import resolve
from bayesdisc._regression import formula as formulas
from bayesdisc._regression import inputs, maximum, priors, sampling, targets
from bayesdisc._regression.model import Model, Spec
from bayesdisc._regression.sample import RegressionSample
from bayesdisc._summary.verdict import problems

METHODS = ("nuts", "bayes", "mle")
_MANY_ROWS = 5000
_COLUMNS = ("event", "censored", "count", "entry", "upper")


def regress(
    formula: str,
    frame: Any,
    family: str | Family = "dikum",
    event: str | bool | None = None,
    on: str | Sequence[str] | None = None,
    *,
    method: str = "nuts",
    prior: Any = None,
    fixed: Mapping[str, float] | None = None,
    start: int = 0,
    discretize: str | None = None,
    unit: float = 1,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = True,
    tune: int | None = None,
    target_accept: float | None = None,
    **reading: Any,
) -> BayesianRegression | MaximumLikelihoodRegression:
    """Fit a family whose parameters, or whose time scale, depend on covariates and groups.

    Parameters
    ----------
    formula : str
        Such as "weeks ~ arm + log(dose) + (1 | site)".
    frame : DataFrame, or anything else that `read` takes
    family : key or Family
    event : str
        The event column. As in `read`, an obvious one is found unasked.
    on : "time", a parameter's name, or a list of those
        What covariates act on. A parameter moves on its log or logit scale; "time" gives
        S(t·exp(-η)). Default: "time" for a family with a scale, beta for the IKum families.
    method : "nuts" (or "bayes") or "mle"
        "mle" takes no group effects.
    prior
        As in `fit`, for the parameters at the covariates' centre. A dict may also give a `Normal`
        for a coefficient and a `Gamma` or `LogNormal` for a spread, by their labels in the table.
    discretize, unit
        The rule and unit of `Lifetimes.discretize`, if times are to be rounded.
    fixed, start, draws, chains, seed, progress, tune, target_accept
        As in `fit`.
    **reading
        `censored`, `count`, `entry`, `failed`, `sep`, `decimal`, `header`, `encoding` and `sheet`,
        as in `read`. With `upper`, times are intervals and the formula names their lower end.
    """
    if unknown := reading.keys() - {*_COLUMNS, "failed", *Dialect._fields}:
        raise TypeError(f"regress has no argument {sorted(unknown)[0]!r}")
    bayes = _checks.choice("method", method, METHODS) != "mle"
    settings = nuts.Settings.checked(draws, tune, chains, seed, target_accept, "nutpie", progress)
    parsed, family = formulas.parse(formula), catalogue.family(family)
    chosen = targets.checked(family, on)
    if not bayes and (parsed.groups or prior is not None):
        raise ValueError("method='mle' takes no prior and no group effect such as (1 | site)")
    if unit != 1 and discretize is None:
        raise ValueError("unit needs a rounding rule; give discretize='floor', 'ceil' or 'nearest'")
    data, design = inputs.gather(
        parsed,
        frame,
        {"event": event} | {role: reading[role] for role in _COLUMNS if role in reading},
        Dialect(*map(reading.get, Dialect._fields)),
        Meaning(reading.get("failed"), start=start),
        family,
        (discretize, unit),
    )
    held = dict(fixed or {})
    own_scale = targets.TIME in chosen and targets.has_scale(family, held)
    spec = Spec(data, design, family, chosen, own_scale)
    if own_scale:
        held[targets.LOG_SCALE] = 0.0
    options = {"event": event, "on": on, "prior": prior, "fixed": fixed, "start": start or None}
    options |= {"discretize": discretize, "unit": None if unit == 1 else unit, **reading}
    recorded = {"method": "nuts", **settings.recorded()} if bayes else {"method": "mle"}
    options |= {name: value for name, value in recorded.items() if name != "sampler"}
    call = provenance.call("regress", repr(formula), "frame", provenance.code(family), **options)
    made = provenance.Provenance(recorded, f"import bayesdisc as bd\n\n# frame: {data}\n{call}")
    result = _bayes(spec, prior, held, settings, made) if bayes else _ml(spec, held, made)
    warn(result.warnings)
    return result


def _ml(
    spec: Spec, fixed: Mapping[str, float], made: provenance.Provenance
) -> MaximumLikelihoodRegression:
    inputs.require_failures(spec.data, spec.design)
    held, notes = settle_fixed(spec.working_family, fixed)
    space = Space.of(spec.working_family, held)
    model, pooled = Model(spec, space), Likelihood(spec.data, spec.working_family)
    starts = [space.locate(defaults.pilot(pooled, held))]
    with suppress(FitError):
        if len(pooled.layout.weights) < 2000:  # beyond that, one peak dominates
            starts.append(pooled_maximum.find(pooled, space).z)
    return MaximumLikelihoodRegression(model, made, notes, maximum.find(model, starts))


def _bayes(
    spec: Spec,
    prior: Any,
    fixed: Mapping[str, float],
    settings: nuts.Settings,
    made: provenance.Provenance,
) -> BayesianRegression:
    own, given = priors.split(prior, spec.working_family.parameters)
    if not any("sd(" not in str(label) for label in given):
        inputs.require_failures(spec.data, spec.design)
    pooled = Likelihood(spec.data, spec.working_family)
    baseline = resolve(pooled, own, fixed)
    if not baseline._proper:
        raise ValueError("a regression needs a proper prior, and Reciprocal is not one")
    model = Model(spec, baseline._space)
    joint = priors.complete(model, replace(baseline, _notes=()), given)
    start = baseline._space.locate(defaults.pilot(pooled, baseline._fixed))
    if settings.automatic and len(model.rows.count) > _MANY_ROWS:
        settings = settings._replace(target_accept=0.85)  # the posterior is then close to normal
    for attempt in settings.attempts(len(model.rows.count)):
        sample = RegressionSample(model, joint, *sampling.sample(model, joint, start, attempt))
        if not problems(sample.chain_checks):
            break
    made = replace(made, settings={**made.settings, "thin": attempt.thin})
    return BayesianRegression(sample, made, baseline._notes, problems(sample.quick_checks()))
