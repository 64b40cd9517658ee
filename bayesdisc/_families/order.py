"""The family of an order statistic."""

from dataclasses import replace
from functools import lru_cache

from bayesdisc._families import evaluate, special
from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.definition import Definition


@lru_cache(maxsize=256)
def order_statistic(base: Definition, i: int, n: int) -> Definition:
    """The i-th smallest of n independent lifetimes: F = I_G(i, n - i + 1)."""
    below, above = float(i), float(n - i + 1)

    def curve(xp: Namespace, t: Array, **params: Array) -> ls.Tails:
        return special.beta_tails(xp, below, above, base.curve(xp, t, **params))

    ranked = replace(base, curve=curve)

    def log_mass(xp: Namespace, x: Array, **params: Array) -> Array:
        ends = [evaluate.tails(xp, ranked, x + step, params) for step in (0, 1)]
        outer, fall = ls.smaller_side(xp, *ends)
        # Where that difference drowns, the base's mass times the beta density is exact.
        middle = evaluate.tails(xp, base, x + 0.5, params)
        density = (below - 1) * middle.logcdf + (above - 1) * middle.logsf
        smooth = evaluate.log_mass(xp, base, x, params) + density
        drowned = (x >= evaluate.FINE_FROM) & (fall < 1e-5)
        return xp.where(
            drowned, smooth - special.log_beta(xp, below, above), ls.log_share(xp, outer, fall)
        )

    def log_never(xp: Namespace, **params: Array) -> Array:
        assert base.log_never is not None
        spared = ls.from_logsf(xp, base.log_never(xp, **params))
        return special.beta_tails(xp, below, above, spared).logsf

    return replace(
        ranked,
        log_density=None,
        log_never=log_never if base.log_never else None,
        pieces=(),
        key=f"order_statistic({base.key}, {i}, {n})",
        name=f"order statistic {i} of {n}, {base.name}",
        inverse=None,
        log_mass=log_mass if base.log_mass else None,
        tail_index=lambda **params: above * base.tail_index(**params),
        absorbs={},
        recipe=None,
        class_name="",
        doc="",
    )
