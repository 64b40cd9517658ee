"""Every difference between PyMC 5 and 6, ArviZ 0 and 1, and the nutpie releases beside them.

Nothing heavy is imported until a function needs it.
"""

import atexit
import inspect
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np


def _can_hold(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return existing.is_dir() and os.access(existing, os.W_OK)


@contextmanager
def _with_a_home() -> Iterator[None]:
    """ArviZ 0 and PyTensor make folders as they are imported, and fail if they cannot."""
    home = Path(os.path.expanduser("~")).absolute()
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache").absolute()
    if _can_hold(caches / "arviz") and _can_hold(home / ".pytensor"):
        yield
        return
    folder, before = tempfile.mkdtemp(), {k: os.environ.get(k) for k in ("HOME", "XDG_CACHE_HOME")}
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ.update(dict.fromkeys(before, folder))
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name) if value is None else os.environ.update({name: value})


@cache
def arviz() -> Any:
    with warnings.catch_warnings(), _with_a_home():
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
        import arviz

    return arviz


@cache
def pymc() -> Any:
    arviz()  # first, so that PyMC's own import of it is quiet
    with _with_a_home():
        import pymc

    return pymc


def _arviz_is_legacy() -> bool:
    return arviz().__version__.startswith("0.")


def inference_data(groups: Mapping[str, Any]) -> Any:
    """xarray Datasets by group, in the container that the installed ArviZ takes."""
    if _arviz_is_legacy():
        return arviz().InferenceData(**groups)
    import xarray

    return xarray.DataTree.from_dict(dict(groups))


def groups(idata: Any) -> dict[str, Any]:
    """The Datasets of an InferenceData or a DataTree."""
    if hasattr(idata, "children"):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def smooth_weights(log_weights: Any, efficiency: float = 1.0) -> tuple[Any, Any]:
    """Pareto-smoothed, normalized log weights along the last axis, and their Pareto k."""
    rows = np.array(log_weights, dtype=float, ndmin=2)
    smoothed, k = np.full(rows.shape, -np.log(rows.shape[1])), np.zeros(len(rows))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # callers judge k themselves
        for index in np.flatnonzero(np.ptp(rows, axis=1) > 1e-12):
            smoothed[index], k[index] = _psis(rows[index], efficiency)
    return smoothed.reshape(np.shape(log_weights)), k.reshape(np.shape(log_weights)[:-1])


def _psis(log_weights: Any, efficiency: float) -> tuple[Any, Any]:
    if _arviz_is_legacy():
        return arviz().psislw(log_weights, reff=efficiency)
    from arviz_stats.base import array_stats
    from scipy.special import log_softmax

    try:
        return array_stats.psislw(-log_weights, r_eff=efficiency)  # it takes the negative
    except ValueError:  # too few distinct values in the tail to fit
        return log_softmax(log_weights), np.inf


def plain() -> Any:
    """The mode that evaluates a small graph without compiling it."""
    from pytensor.compile.mode import Mode

    return Mode("py", None)


def uniform(size: Any, rng: Any) -> tuple[Any, Any]:
    """The next generator state, and symbolic uniform draws."""
    import pytensor
    from pytensor.tensor.random import uniform

    if pytensor.__version__.startswith("2."):
        return tuple(uniform(size=size, rng=rng).owner.outputs)
    return uniform(size=size, rng=rng, return_next_rng=True)


def drawn(op: Any, *params: Any) -> Any:
    """The variable that one of PyTensor's random operations makes."""
    import pytensor

    if pytensor.__version__.startswith("2."):
        return op(*params)
    return op(*params, rng=pytensor.tensor.random.shared_rng(seed=None), return_next_rng=True)[1]


def storable(label: str) -> str:
    """netCDF keeps the slash for groups, and ArviZ two names for its axes."""
    return label.replace("/", "÷") + ("_" if label in ("chain", "draw") else "")


def low_rank_adaptation() -> dict[str, Any]:
    """The arguments that make nutpie learn the correlations between parameters."""
    import nutpie

    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def shared_names(compiled: Any) -> list[str]:
    """The names that a nutpie model's `with_data` takes."""
    if hasattr(compiled, "shared_var_keys"):
        return [variable.name for variable in compiled.shared_var_keys]
    return list(compiled.shared_data)


@contextmanager
def compiling_for_numba() -> Iterator[None]:
    """Keep PyTensor from building C code, which is slow and which nutpie never runs."""
    import pytensor

    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
        yield


def sample_with_pymc(model: Any, **options: Any) -> Any:
    """PyMC's own NUTS with a dense mass matrix; PyMC 6 would otherwise hand over to nutpie."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", "QuadPotentialFullAdapt is an experimental")
        warnings.filterwarnings("ignore", "overflow encountered", RuntimeWarning)
        warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
        return pymc().sample(
            model=model,
            nuts_sampler="pymc",
            init="adapt_full",
            compute_convergence_checks=False,
            idata_kwargs={"include_transformed": True},
            **options,
        )


def arviz_summary(idata: Any) -> Any:
    """ArviZ's own table of diagnostics, unrounded."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # the verdict reports short or stuck chains
        return arviz().summary(idata, kind="diagnostics", round_to="none")


def arviz_plot(kind: str, idata: Any, chains_agree: bool) -> Any:
    """The matplotlib figure of ArviZ's "trace", "rank", "pair", "energy" or "ess" plot."""
    az, count = arviz(), len(idata["posterior"].data_vars)
    columns = min(count, 2)
    rows = -(-count // columns)
    size = {
        "trace": (8, 0.5 + 1.6 * count),
        "pair": (max(5, 2 * count),) * 2,
        "energy": (6, 3.2),
    }.get(kind, (4 * columns, 0.3 + 2.5 * rows))
    diverged = "sample_stats" in groups(idata) and bool(idata["sample_stats"]["diverging"].any())
    if _arviz_is_legacy():
        by_panel = {"grid": (rows, columns), "textsize": 9} if kind == "ess" else {}
        options: dict[str, dict[str, Any]] = {
            "trace": {"compact": False, "divergences": "bottom" if diverged else None},
            "rank": {"grid": (rows, columns)},
            "pair": {"divergences": diverged, "textsize": 10, "scatter_kwargs": {"alpha": 0.25}},
            "energy": {"textsize": 10},
            "ess": {"kind": "quantile", **by_panel},
        }
        axes = getattr(az, f"plot_{kind}")(idata, figsize=size, show=False, **options[kind])
        return np.ravel(axes)[0].figure
    # ArviZ 1 tests the ranks. Unthinned, it takes autocorrelation for a faulty chain; but thinning
    # chains that disagree leaves too few draws to show that they do.
    options = {
        "trace": {"compact": False},
        "rank": {"col_wrap": columns, "thin": chains_agree},
        "pair": {"visuals": {"divergence": diverged}},
        "energy": {},
        "ess": {"kind": "quantile", "col_wrap": columns},
    }
    plot = getattr(az, "plot_trace_dist" if kind == "trace" else f"plot_{kind}")
    collection = plot(idata, backend="matplotlib", figure_kwargs={"figsize": size}, **options[kind])
    return collection.viz["figure"].item()
