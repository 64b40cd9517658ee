"""Many distinct times as a few weighted ones.

A likelihood's terms are smooth in ln t. So in each panel of ln t the data can give way to
their own Gaussian rule, whose m times and weights sum any polynomial of degree 2m - 1 exactly. The
weights are positive, so the result is still the likelihood of a sample, and has no false peaks.
"""

import numpy as np
from scipy import linalg, special

from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.scaling import stretches
from bayesdisc._model.layout import Arrays

FINENESSES = (1, 4)
_NODES = 6  # in a panel
_PANELS = 1.4  # for each factor of e in the number of times, at fineness 1
_WORTH_IT, _SHRUNK = 40, 0.7  # times; the share of the terms that may be left


def panel_ends(count: int, panels: int) -> Array:
    """Ranks that are evenly spaced in their logits, which is the scale on which laws change."""
    inner = special.expit(np.linspace(-1, 1, panels + 1)[1:-1] * np.log(count))
    return np.unique(np.concatenate([[0], np.round(inner * count), [count]]).astype(np.intp))


def _gaussian_rule(x: Array, weight: Array) -> tuple[Array, Array]:
    """By Lanczos's recurrence."""
    centre, half, total = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2, weight.sum()
    if len(x) <= _NODES or not half:
        return x, weight
    u, before, now = (x - centre) / half, 0.0, np.sqrt(weight / total)
    means, steps = list[float](), [0.0]
    while len(means) < _NODES:
        means.append(float((u * now * now).sum()))
        following = (u - means[-1]) * now - steps[-1] * before
        steps.append(float(np.sqrt((following * following).sum())))
        if steps[-1] < 1e-9:
            break
        before, now = now, following / steps[-1]
    nodes, vectors = linalg.eigh_tridiagonal(means, steps[1:-1])
    return centre + half * nodes, total * vectors[0] ** 2


def _few(t: Array, weight: Array, fineness: int) -> tuple[Array, Array]:
    """For positive weights. A discrete lifetime may be 0, which has no logarithm."""
    if (zero := t == 0).any():
        times, weights = _few(t[~zero], weight[~zero], fineness)
        return np.append(0.0, times), np.append(weight[zero].sum(), weights)
    if len(t) <= _WORTH_IT * fineness:
        return t, weight
    order = np.argsort(t, kind="stable")
    ends = panel_ends(len(t), round(_PANELS * fineness * np.log(len(t))))[1:-1]
    panels = zip(np.split(np.log(t[order]), ends), np.split(weight[order], ends), strict=True)
    nodes, weights = zip(*(_gaussian_rule(*panel) for panel in panels), strict=True)
    return np.exp(np.concatenate(nodes)), np.concatenate(weights)


def _spans(arrays: Arrays, fineness: int) -> Arrays:
    first, last = (arrays["knots"][arrays[end]] for end in ("span_from", "span_to"))
    weight = arrays["span_weight"]
    above, below = (first > 0) & np.isinf(last), (first == 0) & np.isfinite(last)
    period = (last == first + 1) & ~above & ~below & (weight > 0)
    t, size = _few(first[period], weight[period], fineness)
    parts = [
        np.array([first, last, weight])[:, ~(above | below | period)],
        np.array([t, t + 1, size]),
    ]
    for sign in (1, -1):  # truncation's are negative
        own = sign * weight > 0
        t, size = _few(first[above & own], sign * weight[above & own], fineness)
        parts.append(np.array([t, t + np.inf, sign * size]))
        t, size = _few(last[below & own], sign * weight[below & own], fineness)
        parts.append(np.array([0 * t, t, sign * size]))
    *ends, weight = np.hstack(parts)
    knots, codes = np.unique(np.concatenate(ends), return_inverse=True)
    span_from, span_to = codes.reshape(2, -1)
    return {"knots": knots, "span_from": span_from, "span_to": span_to, "span_weight": weight}


def _causes(arrays: Arrays, fineness: int) -> Arrays:
    parts = []
    for number in np.unique(arrays["cause_number"]):
        own = arrays["cause_number"] == number
        t, weight = _few(arrays["cause_time"][own], arrays["cause_weight"][own], fineness)
        parts.append(np.array([t, 0 * t + number, weight]))
    return dict(zip(("cause_time", "cause_number", "cause_weight"), np.hstack(parts), strict=True))


def is_smooth(family: Definition) -> bool:
    """A mixture is not: one of its parts may be narrower than a panel, and go unseen."""
    kinked = family.cuts or any(piece.kind == "mixture" for piece in family.pieces)
    return not kinked and (not family.discrete or stretches(family))


def condensed(arrays: Arrays, fineness: int) -> Arrays | None:
    """The arrays of a layout with no covariates; None where they would hardly shrink."""
    before = sum(map(len, arrays.values()))
    few = dict(arrays)
    if "points" in arrays:
        few["points"], few["point_weight"] = _few(
            arrays["points"], arrays["point_weight"], fineness
        )
    if "knots" in arrays:
        few |= _spans(arrays, fineness)
    if "cause_time" in arrays:
        few |= _causes(arrays, fineness)
    return few if sum(map(len, few.values())) < _SHRUNK * before else None
