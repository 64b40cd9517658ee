"""Fuzz one of the parsers. Anything but an error that bayesdisc itself raises is a finding.

Usage: fuzz.py reader|formulas|keys|studies [libFuzzer's options]
"""

import contextlib
import io
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import atheris
import numpy as np
import pandas as pd

with atheris.instrument_imports(include=["bayesdisc"]):
    import bayesdisc as bd
    from bayesdisc._api import regress, studies
    from bayesdisc._cli.main import main
    from bayesdisc._reading import read  # noqa: F401

ROOT, FOLDER = Path(__file__).parent.parent, Path(tempfile.mkdtemp())
FRAME = pd.DataFrame({"t": np.arange(1, 13), "x": np.arange(12.0) ** 1.5, "a": list("pqr" * 4)})
FRAME["z"], FRAME["b"] = np.cos(FRAME["x"]), FRAME["t"] % 2 == 0
LAYOUTS = (None, None, None, "life_table", "survivors", "returns")
FOUND = set()


def reader(data: bytes) -> None:
    (path := FOLDER / "table.csv").write_bytes(data)
    dated = {"until": "2025-01-01", "period": "month"} if b"20" in data[:40] else {}
    bd.read(path, layout=LAYOUTS[sum(data[-1:]) % len(LAYOUTS)], **dated)


def formulas(data: bytes) -> None:
    text = "t ~ " + data.decode(errors="replace")
    regress.likelihood_of(text, FRAME, "weibull", prior=None, fixed=None, event=False)


def keys(data: bytes) -> None:
    bd.family(data.decode(errors="replace"))


def _refuse_to_run(*arguments: object) -> None:
    raise KeyboardInterrupt


def study_files(data: bytes) -> None:
    (path := FOLDER / "study.toml").write_bytes(data)
    studies.runner.run = _refuse_to_run
    with contextlib.redirect_stderr(io.StringIO()):
        main(["study", str(path)])


TARGETS = {
    "reader": (reader, [path.read_bytes()[:600] for path in ROOT.glob("[bt]*/**/*.csv")]),
    "formulas": (
        formulas,
        b"""x + a;a*x - a:x;(x + z + b)**2;a/z + (1 | a);I(x**2 > 3) + offset(log(x + 1))
        ;poly(x, 2);bs(x, df=4, degree=2);T(a, 'q'):scale(z);C(a, Sum) + {x / 2}
        ;arrhenius(`x`);I(a == "p")""".split(b";"),
    ),
    "keys": (
        keys,
        b"""cured(weibull);mixture(gamma, lognormal);competing(a=dikum, b=geometric)
        ;discretized(piecewise(1, 2.5, 1e3));kumaraswamy(marshall_olkin(itl, m), p, q)""".split(
            b";"
        ),
    ),
    "studies": (study_files, [path.read_bytes() for path in ROOT.glob("studies/*.toml")]),
}


def is_ours(error: Exception) -> bool:
    last = traceback.extract_tb(error.__traceback__)[-1]
    raised_here = Path(last.filename).is_relative_to(Path(bd.__file__).parent)
    return isinstance(error, ValueError) and raised_here and (last.line or "").startswith("raise")


def attempt(data: bytes) -> None:
    try:
        TARGETS[sys.argv[1]][0](data)
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "bayesdisc" in f.filename]
        if not is_ours(error) and (place := (frames[-1].filename, frames[-1].lineno)) not in FOUND:
            FOUND.add(place)
            print(f"Found at {place}: {error!r:.200} from {data!r}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (corpus := FOLDER / "corpus").mkdir()
    for number, seed in enumerate(TARGETS[sys.argv[1]][1]):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), "-timeout=30", "-max_len=800", *sys.argv[2:]], attempt)
    atheris.Fuzz()
