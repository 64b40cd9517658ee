"""Whether Markov chains can be trusted, in plain words."""

from collections.abc import Mapping

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._summary.draws import Chains
from bayesdisc._summary.verdict import Check

MAX_R_HAT = 1.01
MIN_ESS = 400
MIN_ENERGY_FRACTION = 0.3
_OR_QUADRATURE = ", or use method='quadrature'"
_MOST_INTEGRATED = 3


def _worst(values: Mapping[str, float], pick: str) -> tuple[str, float]:
    """The worst parameter; a diagnostic that cannot be computed is the worst of all."""
    scores = np.array(list(values.values()))
    index = int(getattr(np, pick)(scores))  # NumPy's argmin and argmax both stop at a NaN
    return list(values)[index], float(scores[index])


def check_chains(
    draws: Mapping[str, Array],
    stats: Mapping[str, Array],
    at_smallest_steps: bool = False,
    ours: bool = False,
) -> list[Check]:
    """`draws` are chains × draws, by label. If they are `ours`, so may another engine be."""
    instead = _OR_QUADRATURE if ours and len(draws) <= _MOST_INTEGRATED else ""
    chains = Chains(np.stack(list(draws.values()), axis=-1))
    found = {name: chains.diagnostics(values) for name, values in draws.items()}
    checks = [_r_hat(*_worst({k: v["r_hat"] for k, v in found.items()}, "argmax"), instead)]
    bulk = {name: row["ess"] for name, row in found.items()}
    tail = {name: chains.tail_ess(values) for name, values in draws.items()}
    checks += [_ess("bulk", *_worst(bulk, "argmin")), _ess("tail", *_worst(tail, "argmin"))]
    if "diverging" in stats:
        advice = (
            "Fix a parameter or give it a prior" if at_smallest_steps else "Raise target_accept"
        )
        checks.append(_divergences(np.asarray(stats["diverging"]), advice + instead))
    if "energy" in stats:
        checks.append(_energy(np.asarray(stats["energy"]), instead))
    return checks


def _r_hat(name: str, value: float, instead: str) -> Check:
    problem = (
        f"The chains disagree about {name} (R-hat {value:.3f}, above {MAX_R_HAT}), so the "
        f"estimates would change from run to run. Raise draws{instead}; if "
        "that does not help, the data do not pin this family down: fix a parameter or give it a "
        "prior."
    )
    return Check("R-hat", f"at most {value:.3f}", "" if value <= MAX_R_HAT else problem)


def _ess(part: str, name: str, value: float) -> Check:
    affected = "estimates" if part == "bulk" else "interval ends"
    problem = (
        f"The draws of {name} are worth only {value:.0f} independent ones ({part} effective sample "
        f"size; {MIN_ESS} are needed), so its {affected} are noisy. Raise draws."
    )
    return Check(f"{part} ESS", f"at least {value:.0f}", "" if value >= MIN_ESS else problem)


def _divergences(diverging: Array, advice: str) -> Check:
    finding = f"{diverging.sum():,} of {diverging.size:,} draws"
    problem = (
        f"{finding} were divergent: the sampler could not enter part of the posterior, so the "
        f"estimates may be biased. {advice}; "
        "a parameter that the data barely constrain is the usual cause."
    )
    return Check("divergences", finding, problem if diverging.any() else "")


def _energy(energy: Array, instead: str) -> Check:
    with np.errstate(all="ignore"):
        fraction = np.min(np.mean(np.diff(energy) ** 2, axis=1) / np.var(energy, axis=1))
    problem = (
        f"The sampler moves slowly between the centre and the tails (energy fraction "
        f"{fraction:.2f}, below {MIN_ENERGY_FRACTION}). Raise draws{instead}."
    )
    finding = f"E-BFMI at least {fraction:.2f}"
    return Check("energy", finding, "" if fraction >= MIN_ENERGY_FRACTION else problem)
