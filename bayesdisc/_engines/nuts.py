"""NUTS, through nutpie or PyMC. A model is compiled once for each shape, and data swapped in."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from bayesdisc import _checks
from bayesdisc._engines import centring, modes, several_modes
from bayesdisc._engines.ridges import STRAIGHT, Ridge
from bayesdisc._engines.several_modes import Basins, SamplerRun
from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._newton import Peaks, covariance_root
from bayesdisc._progress import paused
from bayesdisc._pymc import compat
from bayesdisc._pymc.kernel.bend import BEND

if TYPE_CHECKING:
    from bayesdisc._pymc.samplers import Compiled

Sampler: TypeAlias = Literal["nutpie", "pymc"]
Start: TypeAlias = Callable[[int | list[int]], Array]  # a seed -> a point
TUNE, TARGET_ACCEPT, CAREFUL = 400, 0.9, 0.99
MAX_DRAWS, MAX_CHAINS, MAX_VALUES = 10**7, 1000, 10**8
_NEARLY_NORMAL, _EASY_ACCEPT = 5000, 0.85  # a regression's records, and what then suffices
_EASIEST_ACCEPT = 0.8  # for as many failures and two parameters, with a second try in reserve
_FIRST_SPREAD = 0.3  # of group effects, where chains start
_MODELS_KEPT = 64

_compiled: dict[Hashable, "Compiled"] = {}
_compiling = threading.Lock()


@dataclass(frozen=True)
class Settings:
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
        draws: int = 1000,
        tune: int | None = None,
        chains: int = 4,
        seed: int | None = None,
        target_accept: float | None = None,
        sampler: str = "nutpie",
        progress: bool = False,
    ) -> "Settings":
        draws, chains = _checks.whole("draws", draws, 1), _checks.whole("chains", chains, 1)
        if draws * chains > MAX_DRAWS:
            raise ValueError(
                f"{chains:,} chains × {draws:,} draws is above the limit of {MAX_DRAWS:,}"
            )
        warm_up = _checks.whole("tune", TUNE if tune is None else tune, 10)
        if warm_up * chains > MAX_DRAWS or chains > MAX_CHAINS:
            raise ValueError(
                f"{chains:,} chains × {warm_up:,} for tune is above the limits of {MAX_CHAINS:,} "
                f"chains and {MAX_DRAWS:,} for their product"
            )
        return cls(
            draws,
            warm_up,
            chains,
            _checks.seed(seed),
            _checks.probability(
                "target_accept", TARGET_ACCEPT if target_accept is None else target_accept
            ),
            _checks.choice("sampler", sampler, get_args(Sampler)),
            bool(progress),
            tune is None and target_accept is None,
        )

    def attempts(self, model: Model) -> tuple["Settings", "Settings | None"]:
        """These settings and, should they fail, smaller steps and more of them."""
        if not self.automatic or self.sampler != "nutpie":
            return self, None
        terms = len(model.likelihood.weights)
        if model.has_covariates and terms > _NEARLY_NORMAL:
            return replace(self, target_accept=_EASY_ACCEPT), None
        # Too few draws fail however they are made, and a large model would take too long again.
        if 1000 <= self.draws * self.chains <= 10**5 and terms <= 1000:
            easy = model.size <= 2 and model.data.n_failures > _NEARLY_NORMAL
            first = replace(self, target_accept=_EASIEST_ACCEPT) if easy else self
            return first, replace(self, tune=1000, target_accept=CAREFUL, thin=4)
        return self, None

    @property
    def sizes(self) -> dict[str, int | float | str]:
        sizes = {name: getattr(self, name) for name in ("tune", "chains", "target_accept")}
        return {"draws": self.draws * self.thin, **sizes}

    def recorded(self, sampled: bool = True) -> dict[str, int | float | str]:
        """The settings that decide the draws."""
        names = ["draws", "chains", "seed", *["sampler"] * sampled]
        names += ["tune", "target_accept"] * (sampled and not self.automatic)
        return {name: getattr(self, name) for name in names}


def starter(target: LogPosterior, peak: Peaks) -> Start:
    """Starts scattered round one peak of the posterior without its group effects."""
    ungrouped = target.without_groups()
    root = covariance_root(peak.hessian[0], widest=1.0)
    of_groups = np.zeros(target.model.size - ungrouped.model.size)
    of_groups[: len(target.model.predictor.effects)] = np.log(_FIRST_SPREAD)

    def start(seed: int | list[int]) -> Array:
        rng = np.random.default_rng(seed)
        move = root @ rng.uniform(-2, 2, len(root))
        points = peak.z[0] + np.outer([1, 0.5, 0.2, 0.05, 0], move)
        point = points[np.argmax(ungrouped(points) > peak.value[0] - 10)]
        return np.append(point, of_groups + rng.uniform(-0.3, 0.3, len(of_groups)))

    return start


def basins_of(target: LogPosterior) -> Basins:
    return Basins(modes.find(target.without_groups()))


def sample(
    target: LogPosterior, basins: Basins, settings: Settings, ridge: Ridge = STRAIGHT
) -> SamplerRun:
    """From the highest peak, and from each of the others unless the chains cross to them freely."""

    def from_peak(peak: int) -> SamplerRun:
        start = starter(target, basins.peaks.take([peak]))
        return _run(target, start, replace(settings, seed=settings.seed + peak), ridge)

    first = from_peak(0)
    if len(basins) == 1 or basins.are_crossed_freely(first):
        return first
    runs = [first, *map(from_peak, range(1, len(basins)))]
    return several_modes.mixed(target, basins, runs, settings.seed)


def _run(target: LogPosterior, start: Start, settings: Settings, ridge: Ridge) -> SamplerRun:
    steps = settings.chains * (settings.tune + settings.draws * settings.thin)
    if steps * target.model.size > MAX_VALUES:
        raise ValueError(
            f"{steps:,} draws, warm-up included, of {target.model.size:,} parameters is above the "
            f"limit of {MAX_VALUES:,} values"
        )
    compat.pymc()  # before anything imports PyTensor in its own way
    if settings.sampler == "nutpie":
        z, stats = _with_nutpie(target, start, settings, ridge)
    else:
        from bayesdisc._pymc import model, samplers

        options = {"random_seed": settings.seed, "progressbar": settings.progress, **settings.sizes}
        with paused():
            z, stats = samplers.sample_with_pymc(model.assemble(target), start, **options)
    beyond = target.space.at_edge(z).mean(axis=(0, 1))
    if beyond.max() > 0.002:
        raise modes.beyond_reach(target, target.space.names[beyond.argmax()])
    return SamplerRun(target.ordered(np.clip(z, *target.space.reach)), stats)


def _with_nutpie(
    target: LogPosterior, start: Start, settings: Settings, ridge: Ridge
) -> tuple[Array, dict[str, Array]]:
    from bayesdisc._pymc import model, samplers

    centred = centring.chosen(target.model, start(settings.seed))
    shape = (model.model_shape(target), centred, ridge.bend)
    data = model.model_data(target) | {BEND: np.array(ridge.size)}
    with _compiling:
        if shape not in _compiled:
            if len(_compiled) >= _MODELS_KEPT:
                del _compiled[next(iter(_compiled))]
            _compiled[shape] = samplers.Compiled(model.assemble(target, centred), ridge.bend)
        compiled = _compiled[shape]

    def own_start(seed: int | list[int]) -> Array:
        return centring.converted(target.model, start(seed), centred, 1)

    options = {"seed": settings.seed, "progress_bar": settings.progress, **settings.sizes}
    with paused():
        z, stats = compiled.sample(data, own_start, **options)
    z = centring.converted(target.model, z, centred, -1)
    # Thinning must not hide a divergence.
    diverged = stats["diverging"].reshape(settings.chains, settings.draws, -1).any(axis=-1)
    kept = {name: values[:, :: settings.thin] for name, values in stats.items()}
    return z[:, :: settings.thin], kept | {"diverging": diverged}


def describe(recorded: Mapping[str, object], thin: int) -> str:
    text = "NUTS ({sampler}), {chains} chains × {draws:,} draws, seed {seed}".format(**recorded)
    if thin != 1:
        text += "; this run took smaller steps, because a first one failed its checks"
    return text
