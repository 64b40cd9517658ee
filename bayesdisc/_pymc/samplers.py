"""Run nutpie or PyMC's sampler on a model, and return draws of its unconstrained vector."""

import dataclasses
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat
from bayesdisc._pymc.kernel.program import Kernel, identity
from bayesdisc._pymc.kernel.sums import Unsupported

Start = Callable[[Any], Array]  # a seed -> a point
Trace = tuple[Array, dict[str, Array]]  # chains × draws × size, and the statistics

_NUTPIE_NAMES = {"lp": "logp", "tree_depth": "depth", "acceptance_rate": "mean_tree_accept"}
_STATS = ("diverging", "energy", "n_steps", "step_size", *_NUTPIE_NAMES)


class Compiled:
    """A model's log density, compiled once, for any values of its shared variables."""

    def __init__(self, model: Any) -> None:
        self.kernel: Kernel | None
        try:
            self.kernel = Kernel(model)
        except Unsupported:
            import nutpie

            with compat.compiling_for_numba():
                self.kernel, self._general = None, nutpie.compile_pymc_model(model)

    def bind(self, data: Mapping[str, Array]) -> tuple[Any, Array, Any]:
        """The C function, its data, and whatever must outlive their use."""
        if self.kernel is not None:
            return self.kernel.function, self.kernel.pack(data), None
        names = compat.shared_names(self._general)
        general = self._general.with_data(**{name: data[name] for name in names if name in data})
        return general.compiled_logp_func, general.user_data, general

    def sample(self, data: Mapping[str, Array], start: Start, **options: Any) -> Trace:
        import nutpie
        from nutpie.compile_pymc import CompiledPyMCModel

        function, packed, owner = self.bind(data)
        size = len(start(0))
        parts = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel)) | {
            "compiled_logp_func": function,
            "compiled_expand_func": identity(),
            "initial_point_func": start,
            "user_data": packed,
            "logp_func": owner,
            "n_expanded": size,
            "shape_info": (["z"], [slice(0, size)], [(size,)]),
            "_n_dim": size,
        }
        sampler = nutpie.sample(
            CompiledPyMCModel(**parts),
            return_raw_trace=True,
            # When it blocks, nutpie answers Ctrl-C with a short trace, as if it had finished.
            blocking=False,
            **compat.low_rank_adaptation(),
            **options,
        )
        try:
            points, stats = sampler.wait().get_arrow_trace()
        except RuntimeError as error:
            raise FitError(f"the sampler stopped: {error}") from error
        except KeyboardInterrupt:
            sampler.cancel()
            raise
        kept = slice(-options["draws"], None)
        z = np.stack([_column(chain, "z").reshape(-1, size)[kept] for chain in points])
        return z, {
            name: np.stack([_column(chain, _NUTPIE_NAMES.get(name, name))[kept] for chain in stats])
            for name in _STATS
        }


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
    shapes = {variable.name: variable.type.shape for variable in model.value_vars}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])[:-1]

    def by_name(z: Array) -> dict[str, Array]:
        parts = zip(shapes.items(), np.split(z, ends), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}

    initvals = [by_name(start([options["random_seed"], k])) for k in range(options["chains"])]
    with _without_pymc_log():
        groups = compat.groups(compat.sample_with_pymc(model, initvals=initvals, **options))
    z = np.dstack([groups["posterior"][name].to_numpy() for name in shapes])
    if z.shape[:2] != (options["chains"], options["draws"]):
        raise KeyboardInterrupt  # PyMC answers Ctrl-C with whatever it has so far
    return z, {name: groups["sample_stats"][name].to_numpy() for name in _STATS}
