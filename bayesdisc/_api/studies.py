"""Monte Carlo studies of estimators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._api.designs import Design, scheme_of
from bayesdisc._api.laws import Family, Quantities, asked, definition_of
from bayesdisc._api.priors import FilledPrior, Prior, stated_of
from bayesdisc._api.study_result import Study
from bayesdisc._engines import quadrature
from bayesdisc._errors import warn
from bayesdisc._families.backend import quietly
from bayesdisc._families.definition import Definition
from bayesdisc._files import PathLike
from bayesdisc._model import mixtures
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.model import Model
from bayesdisc._model.priors.joint import AlHussainiJaheen, Reciprocal
from bayesdisc._model.priors.resolve import Stated, stated
from bayesdisc._study import plan, runner
from bayesdisc._summary import intervals, sides
from bayesdisc._summary.estimators import Expansion, estimator_of
from bayesdisc._summary.losses import Losses, as_losses

MAX_REPLICATIONS, MAX_ESTIMATES = 10**8, 2000


def study(
    family: str | Family,
    truth: Mapping[str, float] | Sequence[Mapping[str, float]],
    designs: Design | Sequence[Design],
    methods: plan.Method | Sequence[plan.Method] = ("mle", "bayes"),
    losses: Losses = None,
    prior: Prior | Sequence[Prior] | Mapping[str, Prior] = None,
    at: ArrayLike | None = None,
    replications: int = 1000,
    seed: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
    *,
    quantities: Quantities = None,
    fixed: Mapping[str, float] | None = None,
    prob: float = 0.95,
    interval: intervals.Credible = "hpd",
    ml_interval: Literal["wald", "log"] = "wald",
    workers: int | None = None,
    side: sides.Bound = "both",
) -> Study:
    """Simulate life tests from known parameters, and measure how well each estimator does.

    Parameters
    ----------
    truth : dict, or a list of them
        The true parameter values.
    designs : list of life tests, such as Complete, Type2 or Adaptive
    methods : list of "mle", "bayes" and "lindley"
        "bayes" is by quadrature, so it takes up to three free parameters.
    losses, at, quantities, prob, interval, side
        As in `Posterior.summary`.
    prior, fixed
        As in `fit`. A default prior is scaled to each sample. Several priors, as a list or a dict
        from labels to priors, are compared on the same samples.
    replications : int
        For each truth and design.
    seed : int
        The same seed gives the same table, however the work is shared out.
    client : distributed.Client
        Run on that Dask cluster, whose workers need bayesdisc installed.
    checkpoint : path
        Save progress there, and resume from it.
    ml_interval : "wald" or "log"
    workers : int
        Local processes. Default: one for each core.

    Examples
    --------
    >>> study = bd.study("geometric", {"p": 0.3}, bd.Complete(20), "mle", seed=1)
    >>> study.table[["quantity", "truth", "average"]].round(2)
      quantity  truth  average
    0        p    0.3     0.31
    """
    definition, given = definition_of(family), _priors(prior)
    replications = _checks.whole("replications", replications, 2)
    if replications > MAX_REPLICATIONS:
        raise ValueError(f"replications is above the limit of {MAX_REPLICATIONS:,}")
    if client is not None and not hasattr(client, "submit"):
        raise TypeError(f"client must be a distributed.Client, not {client!r}")
    sides.central(prob, side)
    every = [
        _checks.choice("each method", m, plan.METHODS) for m in _listed("methods", methods, str)
    ]
    if len(given) > 1 and every == ["mle"]:
        raise ValueError("several priors need the method 'bayes' or 'lindley'")
    shared: dict[str, Any] = {
        "losses": tuple(as_losses(losses)),
        "at": at,
        "asked": asked(quantities),
        "prob": _checks.probability("prob", prob),
        "interval": _checks.choice("interval", interval, intervals.KINDS),
        "ml_interval": _checks.choice("ml_interval", ml_interval, ("wald", "log")),
        "side": side,
    }
    cells, notes = [], list[str]()
    for values in _listed("truth", truth, Mapping):
        for design in _listed("designs", designs, Design):
            for index, (label, own) in enumerate(given.items()):
                true, held, notes = _true_and_held(definition, values, own, fixed)
                partial = stated(definition, own, held)
                used = tuple(method for method in every if method != "mle" or not index)
                setting = (definition, true, scheme_of(design), partial.fixed, partial, used)
                cells.append(plan.Cell(*setting, prior_label=label, **shared))
    for cell in cells:
        _check(cell)
    workers = workers and _checks.whole("workers", workers, 1)
    state = runner.run(cells, replications, seed, client, checkpoint, progress, workers)
    result = Study(cells, replications, state, notes)
    warn(result.warnings)
    return result


def _priors(prior: Any) -> dict[str, Stated]:
    """By label, which is empty where there is only one."""
    whole = (type(None), Mapping, AlHussainiJaheen, Reciprocal, FilledPrior)
    if isinstance(prior, list | tuple) and prior:
        prior = {f"prior {number}": own for number, own in enumerate(prior, 1)}
    elif not (isinstance(prior, Mapping) and any(isinstance(v, whole) for v in prior.values())):
        return {"": stated_of(prior)}
    return {str(label): stated_of(own) for label, own in prior.items()}


def _listed(name: str, value: object, kind: type) -> list[Any]:
    items = [value] if isinstance(value, kind) or not isinstance(value, Sequence) else list(value)
    if not items or not all(isinstance(item, kind) for item in items):
        example = {
            "truth": "{'alpha': 3, 'beta': 5}",
            "designs": "bd.Type2(n=30, r=18)",
            "methods": "'mle'",
        }
        raise TypeError(f"{name} must be one or more like {example[name]}, not {value!r}")
    return [item for index, item in enumerate(items) if item not in items[:index]]


def _true_and_held(
    family: Definition,
    values: Mapping[str, float],
    prior: Stated,
    fixed: Mapping[str, float] | None,
) -> tuple[dict[str, float], dict[str, float], list[str]]:
    params = family.checked(family.bind((), values))
    if any(value.ndim for value in params.values()):
        raise ValueError("a truth has one value for each parameter; give several truths as a list")
    true, held = {name: float(value) for name, value in params.items()}, dict(fixed or {})
    notes = []
    # Held at 1, as a fit would, its twin would estimate something other than its true value.
    for name in stated(family, prior, fixed).fixed.keys() - held.keys():
        if name in dict(family.confounded):
            held[name], twin = true[name], dict(family.confounded)[name]
            notes.append(
                f"Data cannot tell {name} from {twin}, so {name} is held at its true value."
            )
    return true, held, notes


def _check(cell: plan.Cell) -> None:
    """Fail now, and not on a worker."""
    if (estimates := len(cell.quantities) * len(cell.losses)) > MAX_ESTIMATES:
        raise ValueError(
            f"quantities × losses is {estimates:,}, above a study's limit of {MAX_ESTIMATES:,}"
        )
    (drawn,) = cell.design.draw(cell.law, np.random.default_rng(0), 1)
    model = Model.holding(
        Likelihood(cell.design.recorded(drawn, cell.family), cell.family), cell.fixed
    )
    z = model.space.link(cell.law.params)
    if (mixtures.ordered(model, z, {}) != z).any():
        raise ValueError(
            f"at {cell.setting}, put the part with the lower median first, as a fit does"
        )
    if not np.isfinite(cell.true_values).all():
        label = cell.quantities[int(np.isfinite(cell.true_values).argmin())].label
        raise ValueError(
            f"{label} is not finite at {cell.setting}, so errors in it cannot be measured"
        )
    if "lindley" in cell.methods:
        for loss in cell.losses:  # one with no closed form says so
            with quietly():
                estimator_of(loss).approximate(Expansion(*np.ones(4)))
    if "bayes" in cell.methods and (free := len(cell.free)) > quadrature.MAX_PARAMETERS:
        raise ValueError(
            f"a Bayesian study takes up to {quadrature.MAX_PARAMETERS} free parameters, and "
            f"{cell.family.key} has {free}; hold one with fixed"
        )
