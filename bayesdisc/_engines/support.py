"""Whether the data can bear a cure fraction, a mixture, each cause, or right truncation."""

from collections.abc import Iterator

import numpy as np

from bayesdisc._data.empirical import last_limit
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.definition import Piece
from bayesdisc._families.member import Member
from bayesdisc._model import mixtures
from bayesdisc._model.layout import cause_numbers
from bayesdisc._model.model import Model
from bayesdisc._newton import Objective, maximize
from bayesdisc._summary.verdict import Check

_MOST_UNSEEN, _MOST_UNCURED = 0.1, 0.5
_INSIGNIFICANT = 1.92  # half the 95% point of chi-square on one degree of freedom
_SHARES_SEEN = (0.5, 0.1, 0.01, 0.001)


def _of_cure(model: Model, piece: Piece, law: Member) -> Check:
    records, name = model.records, piece.parameter
    failed = np.isfinite(records.upper)
    cure, unseen = float(law.params[name]), float(law.part(piece.parts[0]).sf(records.last_time))
    uncured = (1 - cure) * unseen / (cure + (1 - cure) * unseen)
    finding = f"{unseen:.1%} of the failures would come after the last time seen"
    reason = ""
    if not (records.lower[~failed] >= records.upper[failed].max(initial=-np.inf)).any():
        reason = "no unit is known to have outlived the last failure, so there is no plateau"
    elif unseen > _MOST_UNSEEN or uncured > _MOST_UNCURED:
        reason = (
            f"follow-up is too short to show a plateau. By the fit, {uncured:.0%} of the units "
            f"running at {records.last_time:g} will still fail, which is {unseen:.0%} of all "
            "failures"
        )
    problem = (
        f"The data cannot show that some units never fail: {reason}. The estimate of {name} rests "
        "on the family's tail; report survival within the range of the data instead."
    )
    return Check(f"plateau for {name}", finding, problem if reason else "")


def _best_near(model: Model, starts: Array) -> float:
    peaks = maximize(model.objective, starts, 60, 1e-8)
    return float(mixtures.without_spikes(model, peaks).value.max())


def _with_one_part(model: Model, piece: Piece, law: Member, kept: int) -> float:
    """The highest log-likelihood when the other part has no weight."""
    other = [
        name for name in piece.parts[1 - kept].domains if name not in piece.parts[kept].domains
    ]
    held = {name: float(np.clip(law.natural(name), -1e300, 1e300)) for name in other}
    held |= {name: 0.5 for name in other if law.family.domains[name].stays_linked}
    held |= {**model.space.fixed, piece.parameter: 1e-12 if kept else 1 - 1e-12}
    single = Model.holding(model.likelihood, held)
    pooled = model.likelihood.guess_at(0.999 if kept == 0 else 0.001)
    starts = np.array([single.space.locate(params) for params in (pooled, law.params)])
    return float(maximize(single.objective, starts, 100, 1e-8).value.max())


def _of_mixture(model: Model, piece: Piece, law: Member, z: Array) -> Check:
    name, advice = (
        f"parts of {piece.parameter}",
        "Fit one family alone, or give priors that you believe.",
    )
    for number, part in enumerate(piece.parts, 1):
        if mixtures.is_spike(model, law.part(part)):
            time = float(law.part(part).among_failures(0.5))
            where = f"part {number} of the mixture has collapsed on the time {time:.4g}"
            return Check(
                name, where, f"{where.capitalize()}, so its parameters mean nothing. {advice}"
            )
    alone = max(_with_one_part(model, piece, law, kept) for kept in range(1 if piece.alike else 2))
    gain = max(_best_near(model, z[None]) - alone, 0)
    # What BIC asks of the added parameters.
    added = 1 + min(len(part.domains.keys() & model.space.free.keys()) for part in piece.parts)
    needed = added / 2 * np.log(max(model.data.n_failures, 3))
    finding = f"the second part gains {gain:.1f} in log-likelihood, and needs {needed:.1f}"
    problem = (
        f"The data do not show two kinds of unit: {finding}. The parts merge or fit noise, so "
        f"their parameters and {piece.parameter} mean little. {advice}"
    )
    return Check(name, finding, problem if gain < needed else "")


def _of_causes(model: Model, piece: Piece) -> Check:
    numbers = cause_numbers(model.data, model.family)[model.records.cause.astype(np.intp)]
    counts = np.bincount(numbers + 1, model.records.count, len(piece.labels) + 1)[1:]
    finding = ", ".join(f"{k} {count:,.0f}" for k, count in zip(piece.labels, counts, strict=True))
    empty = [
        label
        for label, part, count in zip(piece.labels, piece.parts, counts, strict=True)
        if not count and part.domains.keys() & model.space.free.keys()
    ]
    problem = (
        f"No failure is known to be due to {' or '.join(empty)}, so the data say little of that "
        "cause's parameters. Give the data their causes, leave that one out, or fix its parameters."
    )
    return Check("failures by cause", finding, problem if empty else "")


def _of_truncation(model: Model, z: Array) -> Check:
    """Follow the likelihood's profile towards laws of which ever less lies below the limits."""
    limit, law_of = last_limit(model.records), model.law_at(model.predictor.centre)
    peak = maximize(model.objective, z[None], 60, 1e-8)
    seen, z = float(np.exp(law_of(z).at_bound(limit).logcdf)), peak.z
    check = Check("truncation", f"{seen:.1%} of lifetimes end by the last limit, {limit:g}")
    for share in _SHARES_SEEN:

        def spring(points: Array, rows: Array, share: float = share) -> Array:
            return -50 * np.maximum(law_of(points).at_bound(limit).logcdf - np.log(share), 0) ** 2

        z = maximize(model.objective.plus(Objective(spring)), z, 100, 1e-8).z
        reached = law_of(z[0]).at_bound(limit).logcdf < np.log(2 * share)
        if not (reached and model.loglik(z[0]) > peak.value[0] - _INSIGNIFICANT):
            return check
    return check._replace(
        problem="The truncated data put no bound on the time scale: they fit about as well if "
        f"only {share:.1%} of lifetimes end by the last limit, {limit:g}. They show the law's "
        "shape before that time. Give a prior that you believe, or add units with no limit."
    )


def is_needed(model: Model) -> bool:
    return bool(model.family.pieces) or last_limit(model.records) < np.inf


def _checks(model: Model, z: Array) -> Iterator[Check]:
    law = model.law_at(model.predictor.centre)(z)
    for piece in model.family.pieces:
        if piece.kind == "causes":
            yield _of_causes(model, piece)
        elif piece.parameter in model.space.free:
            is_cure = piece.kind == "cure"
            yield _of_cure(model, piece, law) if is_cure else _of_mixture(model, piece, law, z)
    if last_limit(model.records) < np.inf and model.size:
        yield _of_truncation(model, z)


def checks(model: Model, z: Array) -> list[Check]:
    """At an estimate, or a typical point of a posterior."""
    if not is_needed(model):
        return []
    model = model.without_groups()
    with quietly():
        return list(_checks(model, z[: model.size]))


def is_lacking(model: Model, z: Array) -> bool:
    return any(check.problem for check in checks(model, z))
