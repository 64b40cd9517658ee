"""Coverage of default 95% intervals under each kind of life test, and what a study of it costs.

Usage: life_tests.py [coverage|cost]
"""

import sys
import time
import warnings
from typing import Any

import bayesdisc as bd

TRUTHS = {"dikum": {"alpha": 2, "beta": 12}, "dweibull": {"q": 0.9, "beta": 1.4}}
PLAN = [1] * 10 + [0] * 29 + [10]  # 60 units, 40 failures
OPTIONS: dict[str, Any] = {
    "methods": "bayes",
    "at": 2,
    "quantities": "S",
    "seed": 1,
    "progress": False,
}


def designs(ties: Any) -> dict[str, Any]:
    return {
        "Type2(60, 40)": bd.Type2(60, 40, ties),
        "Hybrid(R, 5)": bd.Hybrid(PLAN, 5, ties=ties),
        'Hybrid(R, 5, "last")': bd.Hybrid(PLAN, 5, "last", ties),
        "Adaptive(R, 1)": bd.Adaptive(PLAN, 1, ties),
        "FirstFailure(R, 2)": bd.FirstFailure(PLAN, 2, ties),
        "Inspections(60, [0, 2, 4, 8], 0.1)": bd.Inspections(60, [0, 2, 4, 8], 0.1),
    }


def coverage() -> None:
    print('| Design | DIKum | … under `"at_least"` | Discrete Weibull | … under `"at_least"` |')
    print("|---" * 5 + "|")
    for name in designs("exact"):
        cells = []
        for key, truth in TRUTHS.items():
            for ties in ("exact", "at_least"):
                table = bd.study(
                    key, truth, designs(ties)[name], replications=2000, **OPTIONS
                ).table
                shares = table["coverage"] * (1 - table["failed"] / 2000)
                cells.append(" ".join(f"{100 * share:.1f}" for share in shares))
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


def cost() -> None:
    seconds = {}
    for name, design in designs("exact").items():
        began = time.process_time()
        bd.study("dikum", TRUTHS["dikum"], design, replications=10_000, workers=1, **OPTIONS)
        seconds[name] = time.process_time() - began
        print(
            f"{name}: {seconds[name]:.1f} s, {seconds[name] / seconds['Type2(60, 40)']:.2f}×",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.FitWarning)
    for part in (coverage, cost):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
