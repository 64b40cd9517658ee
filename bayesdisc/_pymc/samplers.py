"""Run nutpie or PyMC's sampler on a model, and return draws of its unconstrained vector."""

import dataclasses
import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._progress import saying
from bayesdisc._pymc import compat
from bayesdisc._pymc.kernel.bend import BEND, Bend

if TYPE_CHECKING:
    from bayesdisc._pymc.kernel.program import Kernel

Start = Callable[[Any], Array]  # a seed -> a point
Trace = tuple[Array, dict[str, Array]]  # chains × draws × size, and the statistics

_LOG = logging.getLogger("bayesdisc")
SLOW_ROUTE = "The fast compiler cannot take this model, so nutpie's far slower one is used"

_NUTPIE_NAMES = {"lp": "logp", "tree_depth": "depth", "acceptance_rate": "mean_tree_accept"}
_STATS = ("diverging", "energy", "n_steps", "step_size", *_NUTPIE_NAMES)


class Compiled:
    """A model's log density, compiled once, for any values of its shared variables.

    The size of a bend is among those. A model that nutpie compiles does without the bend.
    """

    def __init__(self, model: Any, bend: Bend | None = None) -> None:
        self._model = model
        self.kernel: Kernel | None = None
        self._bend: Bend | None = None
        try:
            from bayesdisc._pymc.kernel import program

            self.kernel, self._bend = program.Kernel(model, bend), bend
        except Exception as error:  # the private parts of Numba and SciPy can fail in any way
            import nutpie

            _LOG.warning("%s (%s: %s)", SLOW_ROUTE, type(error).__name__, error)
            with saying(SLOW_ROUTE), compat.compiling_for_numba():
                self._general = nutpie.compile_pymc_model(model)

    def bind(self, data: Mapping[str, Array]) -> tuple[Any, Array, Any]:
        """The C function, its data, and whatever must outlive their use."""
        if self.kernel is not None:
            return self.kernel.function, self.kernel.pack(data), None
        names = compat.shared_names(self._general)
        general = self._general.with_data(**{name: data[name] for name in names if name in data})
        return general.compiled_logp_func, general.user_data, general

    def _for_nutpie(self, data: Mapping[str, Array], start: Start) -> Any:
        """A class that nutpie does not document, round our own function."""
        from nutpie.compile_pymc import CompiledPyMCModel

        function, packed, owner = self.bind(data)
        size = len(start(0))
        parts = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel)) | {
            "compiled_logp_func": function,
            "compiled_expand_func": _identity(),
            "initial_point_func": start,
            "user_data": packed,
            "logp_func": owner,
            "n_expanded": size,
            "shape_info": (["z"], [slice(0, size)], [(size,)]),
            "_n_dim": size,
        }
        return CompiledPyMCModel(**parts)

    def _directly(self, data: Mapping[str, Array], start: Start, **options: Any) -> Trace:
        def bent(z: Array, sign: int) -> Array:
            return self._bend.applied(z, sign * data[BEND]) if self._bend else z

        compiled = self._for_nutpie(data, lambda seed: bent(start(seed), -1))
        trace = _run(compiled, return_raw_trace=True, **options)
        points, stats = trace.get_arrow_trace()
        kept, size = slice(-options["draws"], None), len(start(0))
        z = np.stack([_column(chain, "z").reshape(-1, size)[kept] for chain in points])
        return bent(z, 1), {
            name: np.stack([_column(chain, _NUTPIE_NAMES.get(name, name))[kept] for chain in stats])
            for name in _STATS
        }

    def _publicly(self, data: Mapping[str, Array], start: Start, **options: Any) -> Trace:
        import nutpie

        # The starting point is compiled in, and so cannot serve other data.
        first = {
            "initial_points": _by_name(self._model, start(options["seed"])),
            "jitter_rvs": set(),
        }
        with compat.compiling_for_numba():
            compiled = nutpie.compile_pymc_model(self._model, **first)
        compiled = compiled.with_data(
            **{k: data[k] for k in compat.shared_names(compiled) if k in data}
        )
        stats = compat.groups(_run(compiled, store_unconstrained=True, **options))["sample_stats"]
        z = stats["unconstrained_draw"].to_numpy()
        return z, {name: stats[_NUTPIE_NAMES.get(name, name)].to_numpy() for name in _STATS}

    def sample(self, data: Mapping[str, Array], start: Start, **options: Any) -> Trace:
        try:
            return self._directly(data, start, **options)
        except (ImportError, AttributeError, TypeError, LookupError) as error:
            warnings.warn(
                f"This release of nutpie does not take bayesdisc's compiled model ({error}), so "
                "its own compiler is used. The results hold, but each fit takes longer, and its "
                "chains start from one point.",
                RuntimeWarning,
                stacklevel=2,
            )
        return self._publicly(data, start, **options)


def _copy(size: int, same_size: int, x: Any, out: Any, data: Any) -> int:
    for k in range(size):
        out[k] = x[k]
    return 0


@cache
def _identity() -> Any:
    """What nutpie calls to turn a point into a draw: here, the point itself."""
    import numba

    pointer = numba.types.CPointer(numba.float64)
    return numba.cfunc(numba.int64(numba.uint64, numba.uint64, *[pointer] * 3))(_copy)


def _run(compiled: Any, **options: Any) -> Any:
    import nutpie

    # When it blocks, nutpie answers Ctrl-C with a short trace, as if it had finished.
    sampler = nutpie.sample(compiled, blocking=False, **compat.low_rank_adaptation(), **options)
    try:
        return sampler.wait()
    except RuntimeError as error:
        raise FitError(f"the sampler stopped: {error}") from error
    except KeyboardInterrupt:
        sampler.cancel()
        raise


def _by_name(model: Any, z: Array) -> dict[str, Array]:
    shapes = {variable.name: variable.type.shape for variable in model.value_vars}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])[:-1]
    parts = zip(shapes.items(), np.split(z, ends), strict=True)
    return {name: part.reshape(shape) for (name, shape), part in parts}


def _column(batch: Any, name: str) -> Array:
    import pyarrow

    column = pyarrow.array(batch.column(name))
    return (column.flatten() if hasattr(column, "flatten") else column).to_numpy(False)


@contextmanager
def _without_pymc_log() -> Iterator[None]:
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def sample_with_pymc(model: Any, start: Start, **options: Any) -> Trace:
    starts = (start([options["random_seed"], chain]) for chain in range(options["chains"]))
    initvals = [_by_name(model, z) for z in starts]
    with _without_pymc_log():
        groups = compat.groups(compat.sample_with_pymc(model, initvals=initvals, **options))
    z = np.dstack([groups["posterior"][name].to_numpy() for name in initvals[0]])
    if z.shape[:2] != (options["chains"], options["draws"]):
        raise KeyboardInterrupt  # PyMC answers Ctrl-C with whatever it has so far
    return z, {name: groups["sample_stats"][name].to_numpy() for name in _STATS}
