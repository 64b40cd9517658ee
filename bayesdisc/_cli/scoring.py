"""`bayesdisc score`: a saved fit's answers for each row of a file, a block of rows at a time."""

import sys
from contextlib import ExitStack
from typing import Annotated

import typer

from bayesdisc import _files
from bayesdisc._cli import fitting, printing
from bayesdisc._cli.options import Output, Progress, Quantities, grouped, option
from bayesdisc._errors import printable, warn


@grouped
def score(
    saved: Annotated[str, typer.Argument(help="A saved fit.", metavar="FIT")],
    source: Annotated[str, typer.Argument(help="A CSV or Parquet file.", metavar="DATA")],
    *,
    at: Annotated[
        list[float] | None, option("Times for survival and hazards.", metavar="TIME...")
    ] = None,
    quantities: Annotated[
        list[str] | None, option("Others, such as F median mean.", metavar="NAME...")
    ] = None,
    discount: Annotated[
        list[float] | None, option("Add discounted life, at 0.1 for 10%.", metavar="RATE...")
    ] = None,
    survived: Annotated[
        str | None, option("Each unit's age, from which its answers count.", metavar="COLUMN")
    ] = None,
    prob: Annotated[float | None, option("Add intervals of this probability.", metavar="P")] = None,
    path: Annotated[
        str | None,
        option("A CSV file. Default: standard output.", "--output", "-o", metavar="FILE"),
    ] = None,
    sep: Annotated[str | None, option("The separator, or 'tab'.", metavar="CHARACTER")] = None,
    decimal: Annotated[str, option("The decimal mark.")] = ".",
    encoding: Annotated[str, option("The text encoding.")] = "utf-8-sig",
    progress: Progress = True,
) -> None:
    """Add a saved fit's answers to each row of a file."""
    import pandas as pd

    from bayesdisc._api.results import full_fit_of
    from bayesdisc._progress import track
    from bayesdisc._reading import blocks

    for read in (saved, source):
        printing.check_paths(read, Output(), path)
    if path and not path.lower().endswith(".csv"):
        raise ValueError(f"score writes CSV, so end {path} with .csv")
    result = fitting.saved(saved)
    if result is None:
        raise ValueError(f"{saved} is not a saved fit; make one with --save")
    warn(result.warnings)
    asked = fitting.rows(Quantities(at, quantities, discount=discount), result.family)
    design = full_fit_of(result).model.predictor.design
    numeric = [
        name for name in design.formula.fixed_columns if design.frame[name].dtype != "category"
    ]
    numeric += [survived] if survived else []
    table = blocks.opened(source, "\t" if sep == "tab" else sep, encoding)
    notes: list[str] = []
    with ExitStack() as stack:
        file = sys.stdout
        if path:
            temporary = stack.enter_context(_files.atomic(path))
            file = stack.enter_context(temporary.open("w", encoding="utf-8", newline=""))
        for number, block in enumerate(track(table.blocks, "Scoring", progress, table.total)):
            typed = blocks.typed(block, design.formula.columns, numeric, decimal)
            answers = result.score(
                typed, asked["at"], asked["quantities"], survived=survived, prob=prob
            )
            notes = notes or answers.attrs.get("extrapolations", [])
            pd.concat([block, answers], axis="columns").to_csv(
                file, header=not number, index=False, lineterminator="\n"
            )
    for note in notes:
        print(printable(note), file=sys.stderr)
    if path:
        printing.wrote(path)
