"""A hazard that is constant between given times."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from bayesdisc import _checks
from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.baselines import mean_rate
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE
from bayesdisc._families.sketch import Sketch

MAX_CUTS = 29


def piecewise(*cuts: object) -> Definition:
    if not 0 < len(cuts) <= MAX_CUTS:
        raise ValueError(f"piecewise takes from 1 to {MAX_CUTS} cuts, as in piecewise(1, 3, 6)")
    times = tuple(_checks.positive("each cut", cut) for cut in cuts)
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError(f"the cuts must be in rising order, not {times}")
    return _with_cuts(times)


@lru_cache(maxsize=256)
def _with_cuts(cuts: tuple[float, ...]) -> Definition:
    edges = [0.0, *cuts, np.inf]
    spans = {f"rate_{index}": span for index, span in enumerate(pairwise(edges), 1)}

    def curve(xp: Namespace, t: Array, **rates: Array) -> ls.Tails:
        # A failure exactly at a cut has the earlier rate.
        hazard = sum(
            rates[name]
            * (xp.where(t > low, t if high == np.inf else xp.where(t > high, high, t), low) - low)
            for name, (low, high) in spans.items()
        )
        return ls.from_cloglog(xp, xp.log(hazard))

    def inverse(xp: Namespace, tails: ls.Tails, **rates: Array) -> Array:
        left, t = xp.exp(ls.to_cloglog(xp, tails)), 0.0
        for name, (low, high) in spans.items():
            t = t + xp.minimum(xp.maximum(left, 0.0) / rates[name], high - low)
            left = left - rates[name] * (high - low)
        return t

    def guess(s: Sketch) -> dict[str, float]:
        seen = np.minimum(edges, s.t.max())
        rises = np.diff(np.interp(seen, [0, *s.t], [0, *-s.tails.logsf]))
        rates = np.where(rises > 0, rises / np.diff(seen), mean_rate(s))
        return dict(zip(spans, rates.tolist(), strict=True))

    key = f"piecewise({', '.join(map(_checks.plain, cuts))})"
    doc = "The hazard is rate_1 up to the first cut, rate_2 from there to the second, and so on."
    domains = dict.fromkeys(spans, POSITIVE)
    return Definition(
        key, "piecewise exponential", domains, curve, guess, inverse, cuts=cuts, recipe=key, doc=doc
    )
