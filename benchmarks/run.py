"""Run the benchmarks, or those named, and print a Markdown table."""

import os
import platform
import sys
import warnings
from importlib.metadata import version

import continuous
import fits
import processes
import simulations

BENCHMARKS = [
    *(fits.samplers, fits.maximum_likelihood, fits.laws),
    *(processes.imports, processes.first_fit, processes.memory, processes.files),
    *(processes.comparison, processes.scoring),
    *(simulations.bayesian_study, simulations.ml_study, simulations.regression),
    *(continuous.weibull_regression, continuous.many_times, continuous.continuous_study),
    continuous.against_surpyval,
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    by_name = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"There is no benchmark {min(unknown)}; there are {', '.join(by_name)}.")
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("pymc", "nutpie", "emcee", "lifelines", "surpyval")
    )
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"{packages}\n"
    )
    print("| Work | bayesdisc | Against | Measured | Target | |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or by_name:
        for row in by_name[name]():
            print(row, flush=True)
