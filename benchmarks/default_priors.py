"""Coverage of default 95% intervals.

Usage: default_priors.py [share of the replications] [keys...]
"""

import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import bayesdisc as bd

UNITS = 60
REPLICATIONS, SLOW_REPLICATIONS = 300, 150
MEDIANS = (8, 800)
LEVELS = (np.arange(400) + 0.5) / 400
# A truth is the family's fit to the quantiles of a lognormal, unless that lies on a boundary.
STATED: dict[str, Callable[[float], tuple[float, ...]]] = {
    "burr12": lambda median: (2, np.log(2) / np.log1p(median**2)),
    "dburr12": lambda median: (2, np.log(2) / np.log1p(median**2)),
    "dmir": lambda median: (0.3 * median, 0.4 * median**2),
    "tdl": lambda median: (np.exp(-1.3 / median), 3 / median),
    "dgompertz": lambda median: (0.7, 1.1 / median),
    "gompertz": lambda median: (0.7 / median, 0.5 / median),
    "beta_geometric": lambda median: (1.5, 1.7 * median),
    "dapikum": lambda median: (2, 0.5 * (1 + median) ** 2, 3),
    "kumburr3": lambda median: (1, 1.5, 1.5, median**1.5),
}
SURVIVAL_ONLY = ("dapikum", "kumburr3")
SHORT_NUTS = {"draws": 600, "chains": 2, "tune": 400, "target_accept": 0.95, "progress": False}
REGRESSIONS = [("dikum", "beta"), ("dweibull", "time"), ("weibull", "time")]


class Cell(NamedTuple):
    key: str
    median: float
    censored: bool
    on: str = ""


def two_parameter_keys() -> list[str]:
    counts = bd.families()["parameters"].str.count(",") + 1
    return [*counts.index[counts == 2], "dgiw"]  # dgiw holds its third


def true_fit(cell: Cell) -> Any:
    family = bd.family(cell.key)
    if cell.key in STATED:
        return bd.mle(
            [1.0], family, dict(zip(family.parameters, STATED[cell.key](cell.median), strict=True))
        )
    times = stats.lognorm(0.8, scale=cell.median).ppf(LEVELS)
    return bd.mle(np.floor(times) if family.discrete else times, family)


def sample_trial(cell: Cell) -> Callable[[np.random.Generator], tuple[Any, list[bool]]]:
    truth = true_fit(cell)
    law, stop = truth.law, float(truth.law.ppf(0.25))
    known = truth.params | truth.summary(interval="log")["estimate"].to_dict()
    known[survival := f"S({max(round(stop), 1)})"] = law.survival(max(round(stop), 1))
    design = bd.FixedTime(UNITS, stop) if cell.censored else bd.Complete(UNITS)
    # Quadrature takes seconds on the long ridges of three parameters.
    engine = SHORT_NUTS if cell.key in SURVIVAL_ONLY else {"method": "quadrature"}

    def trial(rng: np.random.Generator) -> tuple[Any, list[bool]]:
        fit = bd.fit(design.sample(law, rng), cell.key, seed=1, **engine)
        table = fit.summary(at=max(round(stop), 1), quantities="S")
        # A q that underflows is judged by the row that stands in for it.
        names = [name for name in law.family.parameters if name in table.index]
        names = [
            next((k for k in table.index if f"ln({name})" in k and k in known), name)
            for name in names
        ]
        rows = table.loc[[*names * (cell.key not in SURVIVAL_ONLY), survival]]
        return fit, [
            low <= known[k] <= high for k, (low, high) in rows[["lower", "upper"]].iterrows()
        ]

    return trial


def regression_trial(cell: Cell) -> Callable[[np.random.Generator], tuple[Any, list[bool]]]:
    """Two arms, of which the second lives several times as long."""
    effect, arm, family = 2.0, np.arange(UNITS) % 2, bd.family(cell.key)
    if cell.on == "beta":
        law = family(2, 0.3 * (1 + cell.median) ** 2 * np.exp(effect * arm))
    else:
        effect, twin = 1.0, bd.family("weibull")
        law = (bd.discretized(twin) if family.discrete else twin)(
            1.5, cell.median * np.exp(effect * arm)
        )
    stop = law.ppf(0.25) if cell.censored else np.inf

    def trial(rng: np.random.Generator) -> tuple[Any, list[bool]]:
        time = law.rvs(random_state=rng)
        frame = pd.DataFrame({"time": np.minimum(time, stop), "event": time <= stop, "arm": arm})
        fit = bd.regress("time ~ arm", frame, family, on=cell.on, method="quadrature", seed=1)
        low, high = fit.summary().loc["arm", ["lower", "upper"]]
        return fit, [low <= effect <= high]

    return trial


def is_about_the_model(doubt: str) -> bool:
    """And not about the sampler, whose runs are kept short here."""
    return not any(word in doubt for word in ("Raise draws", "divergent"))


def measure(cell: Cell, share: float) -> dict[str, Any]:
    warnings.simplefilter("ignore", bd.FitWarning)
    trial = (regression_trial if cell.on else sample_trial)(cell)
    slow = bool(cell.on) or cell.key in SURVIVAL_ONLY
    count = round(share * (SLOW_REPLICATIONS if slow else REPLICATIONS))
    rng = np.random.default_rng(zlib.crc32(repr(cell).encode()))
    covered, warned, refused = [], [], 0
    for _ in range(count):
        try:
            fit, hits = trial(rng)
        except (bd.FitError, bd.DataError):
            refused += 1
            continue
        covered.append(hits)
        warned.append(any(map(is_about_the_model, fit.warnings)))
    mostly_warned = 2 * sum(warned) > count
    judged = np.array(covered)[mostly_warned | ~np.array(warned)]
    found = {
        "coverage": 100 * judged.sum(axis=0) / (len(judged) + refused),
        "warned": 100 * sum(warned) / count,
        "refused": refused,
    }
    print(*cell, found, file=sys.stderr, flush=True)
    return cell._asdict() | found


def cells(keys: list[str]) -> Iterator[Cell]:
    models = [(key, "") for key in [*two_parameter_keys(), *SURVIVAL_ONLY]] + REGRESSIONS
    for key, on in models:
        if not keys or (f"{key}~{on}" if on else key) in keys:
            yield from (Cell(key, m, censored, on) for m in MEDIANS for censored in (False, True))


def text_of(row: pd.Series) -> str:
    shares = [f"{c:.0f}" if 92 <= round(c) <= 98 else f"**{c:.0f}**" for c in row["coverage"]]
    return " ".join(shares) + f" ({row['warned']:.0f})" * bool(row["warned"] >= 0.5)


def main(share: float, keys: list[str]) -> None:
    rows = pd.DataFrame(Parallel(-1)(delayed(measure)(cell, share) for cell in cells(keys)))
    rows["model"] = rows["key"] + (" ~ arm, on " + rows["on"]).where(rows["on"] != "", "")
    print("| Model | Median 8 | … 75% censored | Median 800 | … 75% censored |")
    print("|---" * 5 + "|")
    for model, own in rows.groupby("model", sort=False):
        texts = " | ".join(own.apply(text_of, axis=1))
        print(f"| {model} | {texts} |")
    print(f"\nRefused: {rows['refused'].sum()}.")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 1.0, sys.argv[2:])
