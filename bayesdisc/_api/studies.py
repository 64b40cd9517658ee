"""Monte Carlo studies of estimators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._api.study_result import Study
from bayesdisc._engines import quadrature
from bayesdisc._errors import warn
from bayesdisc._families import catalogue
from bayesdisc._families.family import Family
from bayesdisc._files import PathLike
from bayesdisc._priors.resolve import Prior, stated
from bayesdisc._study import plan, runner
from bayesdisc._study.designs import Design
from bayesdisc._summary import intervals
from bayesdisc._summary.losses import as_losses

MAX_REPLICATIONS = 10**8


def study(
    family: str | Family,
    truth: Mapping[str, float] | Sequence[Mapping[str, float]],
    designs: Design | Sequence[Design],
    methods: str | Sequence[str] = ("mle", "bayes"),
    losses: Any = None,
    prior: Prior = None,
    at: Any = None,
    replications: int = 1000,
    seed: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
    *,
    quantities: Any = None,
    fixed: Mapping[str, float] | None = None,
    prob: float = 0.95,
    interval: str = "hpd",
    ml_interval: str = "wald",
    workers: int | None = None,
) -> Study:
    """Simulate life tests from known parameters, and measure how well each estimator does.

    Parameters
    ----------
    truth : dict, or a list of them
        The true parameter values.
    designs : list of Complete, Type2, Progressive or FixedTime
    methods : list of "mle", "bayes" and "lindley"
        "bayes" is by quadrature, so it takes up to three free parameters.
    losses, at, quantities, prob, interval
        As in `Posterior.summary`.
    prior, fixed
        As in `fit`. A default prior is scaled to each sample.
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
    """
    family = catalogue.family(family)
    replications = _checks.whole("replications", replications, 2)
    if replications > MAX_REPLICATIONS:
        raise ValueError(f"replications is above the limit of {MAX_REPLICATIONS:,}")
    if client is not None and not hasattr(client, "submit"):
        raise TypeError(f"client must be a distributed.Client, not {client!r}")
    shared: dict[str, Any] = {
        "methods": tuple(
            _checks.choice("each method", m, plan.METHODS) for m in _listed("methods", methods, str)
        ),
        "losses": tuple(as_losses(losses)),
        "at": at,
        "asked": quantities,
        "prob": _checks.probability("prob", prob),
        "interval": _checks.choice("interval", interval, intervals.KINDS),
        "ml_interval": _checks.choice("ml_interval", ml_interval, ("wald", "log")),
    }
    cells, notes = [], list[str]()
    for values in _listed("truth", truth, Mapping):
        true, held, notes = _true_and_held(family, values, prior, fixed)
        partial = stated(family, prior, held)
        cells += [
            plan.Cell(family, true, d, partial._fixed, partial, **shared)
            for d in _listed("designs", designs, Design)
        ]
    for cell in cells:
        _check(cell)
    workers = workers and _checks.whole("workers", workers, 1)
    state = runner.run(cells, replications, seed, client, checkpoint, progress, workers)
    result = Study(cells, replications, state, notes)
    warn(result.warnings)
    return result


def _listed(name: str, value: Any, kind: type) -> list[Any]:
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
    family: Family, values: Mapping[str, Any], prior: Prior, fixed: Mapping[str, float] | None
) -> tuple[dict[str, float], dict[str, float], list[str]]:
    law = family(**values)
    if law._shape or law.start:
        raise ValueError("a truth has one value for each parameter; give several truths as a list")
    true, held = {name: float(value) for name, value in law.params.items()}, dict(fixed or {})
    notes = []
    # Held at 1, as a fit would, its twin would estimate something other than its true value.
    for name in stated(family, prior, fixed)._fixed.keys() - held.keys():
        if name in dict(family._confounded):
            held[name], twin = true[name], dict(family._confounded)[name]
            notes.append(
                f"Data cannot tell {name} from {twin}, so {name} is held at its true value."
            )
    return true, held, notes


def _check(cell: plan.Cell) -> None:
    """Fail now, and not on a worker."""
    cell.design.sample(cell.law, 0)
    if not np.isfinite(cell.true_values).all():
        label = cell.quantities[int(np.isfinite(cell.true_values).argmin())].label
        raise ValueError(
            f"{label} is not finite at {cell.setting}, so errors in it cannot be measured"
        )
    free = len(cell.family.parameters) - len(cell.fixed)
    if "bayes" in cell.methods and free > quadrature.MAX_PARAMETERS:
        raise ValueError(
            f"a Bayesian study takes up to {quadrature.MAX_PARAMETERS} free parameters, and "
            f"{cell.family.key} has {free}; hold one with fixed"
        )
