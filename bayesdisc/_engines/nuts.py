"""NUTS, through nutpie or PyMC. A model is compiled once for each shape, and data swapped in."""

import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdisc import _checks
from bayesdisc._engines import modes
from bayesdisc._engines.log_posterior import LogPosterior
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._newton import Peaks, covariance_root

SAMPLERS = ("nutpie", "pymc")
TUNE, TARGET_ACCEPT = 400, 0.9
MAX_DRAWS = 10**7
_MODELS_KEPT = 64

_compiled: dict[tuple[Any, ...], Any] = {}
_compiling = threading.Lock()


class Settings(NamedTuple):
    draws: int
    tune: int
    chains: int
    seed: int
    target_accept: float
    sampler: str
    progress: bool
    automatic: bool  # whether tuning was left to us
    thin: int = 1

    @classmethod
    def checked(
        cls,
        draws: Any = 1000,
        tune: Any = None,
        chains: Any = 4,
        seed: Any = None,
        target_accept: Any = None,
        sampler: Any = "nutpie",
        progress: Any = False,
    ) -> "Settings":
        draws, chains = _checks.whole("draws", draws, 1), _checks.whole("chains", chains, 1)
        if draws * chains > MAX_DRAWS:
            raise ValueError(
                f"{chains:,} chains × {draws:,} draws is above the limit of {MAX_DRAWS:,}"
            )
        return cls(
            draws,
            _checks.whole("tune", TUNE if tune is None else tune, 10),
            chains,
            _checks.seed(seed),
            _checks.probability(
                "target_accept", TARGET_ACCEPT if target_accept is None else target_accept
            ),
            _checks.choice("sampler", sampler, SAMPLERS),
            bool(progress),
            tune is None and target_accept is None,
        )

    def attempts(self, terms: int) -> list["Settings"]:
        """These settings and, should they fail, smaller steps and more of them."""
        # Too few draws fail however they are made, and a large model would take too long again.
        affordable = 1000 <= self.draws * self.chains <= 10**5 and terms <= 1000
        careful = self._replace(tune=1000, target_accept=0.99, thin=4)
        return (
            [self, careful]
            if self.automatic and self.sampler == "nutpie" and affordable
            else [self]
        )

    @property
    def sizes(self) -> dict[str, Any]:
        sizes = {name: getattr(self, name) for name in ("tune", "chains", "target_accept")}
        return {"draws": self.draws * self.thin, **sizes}

    def recorded(self, sampled: bool = True) -> dict[str, Any]:
        """The settings that decide the draws."""
        names = ["draws", "chains", "seed", *["sampler"] * sampled]
        names += ["tune", "target_accept"] * (sampled and not self.automatic)
        return {name: getattr(self, name) for name in names}


class Sampled(NamedTuple):
    params: Parameters
    stats: dict[str, Array]


def _starter(log_posterior: LogPosterior, peaks: Peaks) -> Callable[[Any], Array]:
    """Starts scattered round the peaks. Chains on different peaks let R-hat expose them."""
    roots = covariance_root(peaks.hessian, widest=1.0)
    rivals = int((peaks.value > peaks.value[0] - 4).sum())

    def start(seed: Any) -> Array:
        rng = np.random.default_rng(seed)
        peak = rng.integers(rivals)
        move = roots[peak] @ rng.uniform(-2, 2, roots.shape[-1])
        points = peaks.z[peak] + np.outer([1, 0.5, 0.2, 0.05, 0], move)
        return points[np.argmax(log_posterior(points) > peaks.value[peak] - 10)]

    return start


def sample(log_posterior: LogPosterior, peaks: Peaks, settings: Settings) -> Sampled:
    from bayesdisc._pymc import model, samplers

    family, arrays = log_posterior.likelihood.family, log_posterior.likelihood.layout.arrays
    build, start = (
        partial(model.assemble, family, arrays, log_posterior.prior),
        _starter(log_posterior, peaks),
    )
    if settings.sampler == "nutpie":
        shape = model.model_shape(family, arrays, log_posterior.prior)
        z, stats = run_nutpie(
            shape, build, model.model_data(arrays, log_posterior.prior), start, settings
        )
    else:
        z, stats = samplers.sample_with_pymc(
            build(),
            start,
            random_seed=settings.seed,
            progressbar=settings.progress,
            **settings.sizes,
        )
    beyond = log_posterior.space.at_edge(z).mean(axis=(0, 1))
    if beyond.max() > 0.002:
        raise modes.beyond_reach(log_posterior, log_posterior.space.names[beyond.argmax()])
    params = log_posterior.space.params(np.clip(z, *log_posterior.space.reach))
    return Sampled({name: params[name] for name in log_posterior.space.names}, stats)


def run_nutpie(
    shape: tuple[Any, ...],
    build: Callable[[], Any],
    data: Mapping[str, Array],
    start: Callable[[Any], Array],
    settings: Settings,
) -> tuple[Array, dict[str, Array]]:
    """Draws of the unconstrained vector. `build` is called only for a new `shape` of model."""
    from bayesdisc._pymc.samplers import Compiled

    with _compiling:
        if shape not in _compiled:
            if len(_compiled) >= _MODELS_KEPT:
                del _compiled[next(iter(_compiled))]
            _compiled[shape] = Compiled(build())
        compiled = _compiled[shape]
    z, stats = compiled.sample(
        data, start, seed=settings.seed, progress_bar=settings.progress, **settings.sizes
    )
    # Thinning must not hide a divergence.
    diverged = stats["diverging"].reshape(settings.chains, settings.draws, -1).any(axis=-1)
    kept = {name: values[:, :: settings.thin] for name, values in stats.items()}
    return z[:, :: settings.thin], kept | {"diverging": diverged}


def describe(recorded: Mapping[str, Any]) -> str:
    text = "NUTS ({sampler}), {chains} chains × {draws:,} draws, seed {seed}".format(**recorded)
    if recorded["thin"] > 1:
        text += "; this run took smaller steps, because a first one failed its checks"
    return text
