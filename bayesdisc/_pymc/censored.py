"""Censored lifetimes as an observed PyMC variable, with an entry for each unit."""

from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.graph.basic import Constant
from pytensor.raise_op import CheckAndRaise

from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError
from bayesdisc._families import evaluate
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import from_logsf
from bayesdisc._model.layout import Layout, lay_out
from bayesdisc._model.likelihood import for_rows, terms
from bayesdisc._pymc import compat
from bayesdisc._pymc.backend import PYTENSOR, as_float
from bayesdisc._pymc.distribution import as_value, carried, pm, with_checked_parameters
from bayesdisc._pymc.potential import unpacked

MAX_UNITS = 10**6
_OTHER_VALUES = (
    "bd.Censored scores the Lifetimes that it was given, and no other values; make a new variable "
    "for new data"
)
_UNEQUAL_TIES = "under ties='exact', the failures of one period of a test must share parameters"


class _Units:
    """Data laid out for a family, whose parameters are scalars or have a value for each row."""

    def __init__(self, family: Definition, data: Sample, layout: Layout, natural: bool) -> None:
        self.family, self.start, self.layout, self.natural = family, data.start, layout, natural
        records = layout.records
        self.record = records.of_unit()
        time = records.time
        if family.discrete:  # what is certain, in whole periods
            time = np.where(np.isfinite(records.upper), np.ceil(time), np.floor(time)).astype(int)
        self.times = time[self.record]

    def _by_record(self, values: tuple[Array, ...]) -> Parameters:
        params = dict(zip(self.family.parameters, values, strict=True))
        own = carried(self.family, params) if self.natural else params
        return for_rows(own, self.layout.records.example)

    def _checked(self, values: tuple[Array, ...], result: Array) -> Array:
        params = dict(zip(self.family.parameters, values, strict=True))
        return with_checked_parameters(self.family, params, result) if self.natural else result

    def logp(self, *values: Array) -> Array:
        layout, params = self.layout, self._by_record(values)
        arrays = {key: pt.constant(array) for key, array in layout.arrays.items()}
        each = pt.concatenate([value for value, _ in terms(PYTENSOR, self.family, arrays, params)])
        return self._checked(values, layout.by_record(each, PYTENSOR)[self.record])

    def lifetimes(self, log_u: Array, *values: Array) -> Array:
        """From the logs of uniform numbers."""
        family, records, params = self.family, self.layout.records, self._by_record(values)
        least = np.floor(records.entry) + 1 if family.discrete else records.entry
        if (self.layout.entry >= 0).any():
            tails = (
                evaluate.tails_between if "span_between" in self.layout.arrays else evaluate.tails
            )
            clocks = np.maximum(
                np.array([records.entry, records.limit]) - self.start + family.discrete, 0
            )
            ends = (tails(PYTENSOR, family, as_float(t), params).logsf[self.record] for t in clocks)
            log_u = evaluate.within(PYTENSOR, log_u, *ends)
        own = for_rows(params, self.record)
        x = evaluate.quantile(PYTENSOR, family, from_logsf(PYTENSOR, log_u), own) + self.start
        return as_value(family, self._checked(values, pt.maximum(x, least[self.record])))


class CensoredRV(pm.SymbolicRandomVariable):  # type: ignore[misc, name-defined]
    """Each variable has a subclass of its own, which survives PyMC's copying of graphs."""

    units: ClassVar[_Units]
    name = "censored"

    @classmethod
    def rv_op(cls, *values: Array, rng: Any = None) -> Array:
        inner, rng = [value.type() for value in values], pm.pytensorf.normalize_rng_param(rng)
        next_rng, u = compat.uniform((len(cls.units.times),), rng)
        x = cls.units.lifetimes(pt.log1p(-u), *inner)
        x = pt.specify_shape(x, len(cls.units.times))
        return cls(inputs=[rng, *inner], outputs=[next_rng, x])(rng, *values)


@pm.logprob.abstract._logprob.register(CensoredRV)  # type: ignore[untyped-decorator]
def _logp(op: CensoredRV, values: list[Array], rng: Any, *params: Array, **options: Any) -> Array:
    (value,), logp = values, op.units.logp(*params)
    if not isinstance(value, Constant):
        return CheckAndRaise(ValueError, _OTHER_VALUES)(logp, pt.eq(value, op.units.times).all())
    if not np.array_equal(value.data, op.units.times):
        raise ValueError(_OTHER_VALUES)
    return logp


@pm.distributions.distribution._support_point.register(CensoredRV)  # type: ignore[untyped-decorator]
def _support_point(op: CensoredRV, *inputs: Array) -> Array:
    return pt.constant(op.units.times)


def variable(
    family: Definition, params: Parameters, data: Sample, natural: bool, by_test: bool = False
) -> Array:
    """`natural` parameters are checked, and others are carried values.

    With `by_test`, the rows of each life test are known to share their parameters.
    """
    if data.n > MAX_UNITS:
        raise DataError(
            f"bd.Censored has an entry for each unit, and {data.n:,} is above its limit of "
            f"{MAX_UNITS:,}; bd.observe gives their sum"
        )
    by_row = any(value.ndim for value in params.values())
    layout = lay_out(data, family, [np.arange(len(data.rows.lower))] * by_row)
    values = [as_float(params[name]) for name in family.parameters]
    if "run_row" in layout.arrays and not by_test:
        values = [_equal_within_runs(value, layout) if value.ndim else value for value in values]
    shown = f"Censored{family.class_name}"
    body = {
        "units": _Units(family, data, layout, natural),
        "extended_signature": f"[rng]{',()' * len(values)}->[rng],()",
        "_print_name": (shown, rf"\operatorname{{{shown}}}"),
    }
    metaclass: Any = type(CensoredRV)
    return metaclass("CensoredRV", (CensoredRV,), body).rv_op(*values)


def _equal_within_runs(value: Array, layout: Layout) -> Array:
    """A run is one term, which takes the parameters of one of its rows."""
    leaders, row = layout.arrays["run_row"], layout.records.example
    run = layout.own - (len(layout.weights) - len(leaders))
    same = pt.eq(value[row[run >= 0]], value[row[leaders[run[run >= 0]]]]) | pt.isnan(value).any()
    return CheckAndRaise(ValueError, _UNEQUAL_TIES)(value, same.all())


def register(name: str, rv: Array, dims: Any) -> Array:
    model, times = pm.modelcontext(None), rv.owner.op.units.times
    dims = pm.distributions.shape_utils.convert_dims(dims)
    if dims is not None and len(dims) != 1:
        raise ValueError(f"dims must be one name, for the units, not {dims!r}")
    if dims and dims[0] not in model.dim_lengths:
        model.add_coord(dims[0], np.arange(len(times)))
    if dims and (length := int(model.dim_lengths[dims[0]].eval(mode=compat.plain()))) != len(times):
        raise ValueError(
            f"{dims[0]!r} has {length:,} entries, and the data have {len(times):,} units; a row "
            "with a count, or with withdrawals, stands for several"
        )
    return model.register_rv(rv, name, observed=times, dims=dims)


class Censored(pm.Distribution):  # type: ignore[misc, name-defined]
    """`Lifetimes` as an observed variable of the PyMC model in context.

    It has a log-probability for each unit, and they sum to `Law.loglik`. Its draws are the units'
    whole lifetimes, given their entry and limit: they are not censored. Its observed values are
    the times of failure or last sighting. It takes up to a million units; `observe` has no limit.

    Parameters
    ----------
    name : str
    dist : a bayesdisc distribution made by `.dist(...)`
        Each parameter is a scalar, or has one value for each row of the data.
    observed : Lifetimes, or a sequence of failure times
    dims : str
        The dimension of the units. They are in the order of the rows, and those withdrawn at a
        failure follow it.

    Examples
    --------
    >>> import pymc as pm
    >>> with pm.Model():
    ...     p = pm.Beta("p", 1, 1)
    ...     y = bd.Censored("y", bd.Geometric.dist(p), observed=bd.Lifetimes([3, 5], [1, 0]))
    """

    rv_type = CensoredRV

    def __new__(
        cls, name: str, dist: Array, *, observed: Lifetimes | ArrayLike, dims: Any = None
    ) -> Any:
        return register(name, cls.dist(dist, observed), dims)

    @classmethod
    def dist(cls, dist: Array, data: Lifetimes | ArrayLike) -> Array:
        """The variable outside any model, for `pm.draw`."""
        if hasattr(data, "owner"):
            raise TypeError("bd.Censored takes Lifetimes or plain numbers, and not pm.Data")
        sample = sample_of(data)
        return variable(*unpacked(dist, sample), sample, natural=True)
