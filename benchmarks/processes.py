"""What a new process costs: imports, first fits and memory."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from fits import COVID
from timing import Row, duration, in_new_process, require_agreement

import bayesdisc as bd

FIT = "bd.fit(x, 'dikum', bd.AlHussainiJaheen(2, 0.5, 2), seed=1, progress=False).summary(at=1)"


def imports() -> Iterator[Row]:
    def median(code: str) -> float:
        return statistics.median(in_new_process(code).seconds for _ in range(5))

    pymc = median("import pymc")
    silenced = "import sys, io; sys.stdout = io.StringIO()"
    cases = {
        "import bayesdisc": "import bayesdisc",
        "bayesdisc --help": f"{silenced}; from bayesdisc._cli.main import main; main(['--help'])",
    }
    for name, code in cases.items():
        seconds = median(code)
        yield Row(
            f"`{name}`", duration(seconds), f"`import pymc` {duration(pymc)}", pymc / seconds, 5
        )


def first_fit() -> Iterator[Row]:
    data = f"import numpy as np; x = np.array({COVID.tolist()})"
    codes = [
        f"{data}; import bayesdisc as bd; print({FIT}.loc['alpha', 'SE'])",
        f"{data}; import rivals; print(rivals.with_nutpie(x)['alpha'])",
    ]
    runs = []
    for code in codes:
        with tempfile.TemporaryDirectory() as cache:
            empty = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
            runs.append([in_new_process(code, empty) for _ in range(2)])
    for caches, own, other in zip(("cold", "warm"), *runs, strict=True):
        require_agreement("first fit", own.result, other.result, 0.04)
        rival = f"nutpie {duration(other.seconds)}"
        yield Row(
            f"First NUTS fit in a process, {caches} caches",
            duration(own.seconds),
            rival,
            other.seconds / own.seconds,
            1,
        )


def memory() -> Iterator[Row]:
    loaded = "import bayesdisc as bd, nutpie; bd.DIKum"
    before = in_new_process(loaded).megabytes
    after = in_new_process(
        f"{loaded}; x = bd.family('dikum')(1.5, 2).rvs(10**6, random_state=1); {FIT}"
    ).megabytes
    yield Row(
        "A million rows: memory above the imports",
        f"{after:.0f} MB",
        f"imports {before:.0f} MB",
        after - before,
        most=500,
        unit=" MB",
    )


def comparison() -> Iterator[Row]:
    run = in_new_process(
        "import bayesdisc as bd; x = bd.family('weibull')(1.5, 10).rvs(20_000, random_state=1); "
        "bd.compare([bd.fit(x, key, seed=1, progress=False) for key in ('weibull', 'gamma')])"
    )
    work = "`compare` of two posteriors, 20,000 distinct times: memory, imports included"
    yield Row(work, f"{run.megabytes:.0f} MB", "", run.megabytes, most=600, unit=" MB")


_CUSTOMERS = """
import time, numpy as np, pandas as pd, bayesdisc as bd
rng = np.random.default_rng(1)
def customers(rows):
    frame = pd.DataFrame(rng.normal(size=(rows, 4)), columns=list("wxyz"))
    return frame.assign(plan=rng.choice(["a", "b", "c"], rows), age=rng.integers(0, 30, rows))
past = customers(2000)
past["t"] = np.floor(20 * rng.weibull(1.3, len(past)) * np.exp(past["x"] / 3))
"""


def scoring() -> Iterator[Row]:
    for method, rows, prob, most in (("mle", 10**6, None, 2), ("nuts", 10**5, 0.9, 20)):
        run = in_new_process(
            f"{_CUSTOMERS}fit = bd.regress('t ~ w + x + y + z + plan', past, 'dweibull', "
            f"on='time', method={method!r}, seed=1, progress=False)\n"
            f"new = customers({rows}); start = time.perf_counter()\n"
            f"fit.score(new, 12, 'F', survived='age', prob={prob})\n"
            "print(time.perf_counter() - start)"
        )
        engine = "an ML fit" if prob is None else "a posterior, with intervals"
        work = f"F(12) from each unit's age, {rows:,} distinct rows, by {engine}"
        yield Row(work, duration(run.result), "", run.result, most=most, unit=" s")
        memory = f"{run.megabytes:.0f} MB"
        yield Row(
            "… its memory, imports included", memory, "", run.megabytes, most=1000, unit=" MB"
        )


def files() -> Iterator[Row]:
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (500_000, 5_000_000):
            path, life = (
                Path(folder) / "data.csv",
                bd.family("dikum")(1.5, 20).rvs(rows, random_state=1),
            )
            pd.DataFrame({"time": np.minimum(life, 200), "event": 1 * (life <= 200)}).to_csv(
                path, index_label="unit"
            )
            runs[rows] = in_new_process(
                "import time, bayesdisc as bd; x = bd.Lifetimes([1, 2, 5, 9], [1, 1, 1, 0]); "
                f"{FIT}\nstart = time.perf_counter(); x = bd.read({str(path)!r}); table = "
                f"{FIT}\nprint([time.perf_counter() - start, table.loc['alpha', 'SE'].item()])"
            )
            require_agreement("a large file", runs[rows].result[1], 1.5, 0.01)
    small, large = (run.result[0] for run in runs.values())
    yield Row(
        "Read and fit 5 million rows, against 500,000",
        duration(large),
        duration(small),
        large / small,
        most=12,
    )
    peak = runs[5_000_000].megabytes
    yield Row("… its memory, imports included", f"{peak:.0f} MB", "", peak, most=1000, unit=" MB")
