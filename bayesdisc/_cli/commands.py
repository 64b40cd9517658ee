"""The subcommands. Each imports what it needs as it runs, so that --help is quick."""

import os
from contextlib import ExitStack
from typing import Annotated, Any, Literal, cast

import typer

import bayesdisc as bd
from bayesdisc._cli import answers, fitting, parsing, printing, scoring
from bayesdisc._cli.options import (
    Covariates,
    DataOptions,
    Family,
    Fixed,
    Losses,
    Output,
    Progress,
    Quantities,
    Report,
    Sampling,
    Seed,
    Side,
    Source,
    grouped,
    option,
)
from bayesdisc._errors import printable

Save = Annotated[str | None, option("Save the fit as netCDF.", metavar="FILE")]
Interval = Annotated[str, option("hpd or equal_tailed.")]


@grouped
def fit(
    source: Source,
    *,
    family: Family = "dikum",
    rows: Quantities,
    losses: Losses,
    interval: Interval = "hpd",
    side: Side = "both",
    seed: Seed = None,
    report: Report = None,
    save: Save = None,
    output: Output,
    fixed: Fixed = None,
    sampling: Sampling,
    covariates: Covariates,
    reading: DataOptions,
) -> None:
    """Fit a family by Bayesian inference."""
    summary = fitting.rows(rows, family) | {"interval": interval, "side": side}
    summary["losses"] = parsing.losses(losses)
    printing.check_paths(source, output, report, save)
    fitting.check_summary(family, reading.start, summary)
    result = fitting.bayesian(source, family, fixed, seed, sampling, covariates, reading)
    fitting.finish(result, summary, output, report, save)


@grouped
def mle(
    source: Source,
    *,
    family: Family = "dikum",
    rows: Quantities,
    interval: Annotated[str, option("wald, log, profile or bootstrap.")] = "wald",
    side: Side = "both",
    seed: Seed = None,
    report: Report = None,
    save: Save = None,
    output: Output,
    fixed: Fixed = None,
    covariates: Covariates,
    reading: DataOptions,
) -> None:
    """Fit a family by maximum likelihood."""
    summary = fitting.rows(rows, family) | {"interval": interval, "seed": seed, "side": side}
    printing.check_paths(source, output, report, save)
    result = fitting.classical(source, family, fixed, covariates, reading)
    fitting.finish(result, summary, output, report, save)


@grouped
def compare(
    source: Source,
    *,
    families: Annotated[
        list[str] | None,
        option("Default: all that suit the data.", "--families", "--family", metavar="KEY..."),
    ] = None,
    method: Annotated[str, option("mle or bayes.")] = "mle",
    ks: Annotated[bool, option("Add the Kolmogorov-Smirnov test.", "--ks")] = False,
    rows: Quantities,
    seed: Seed = None,
    report: Report = None,
    progress: Progress = True,
    output: Output,
    reading: DataOptions,
) -> None:
    """Rank families on one data set."""
    from bayesdisc._families.keys import split
    from bayesdisc._report.display import Card

    printing.check_paths(source, output, report)
    keys = families and [key for word in families for key in split(word)]
    data = parsing.lifetimes(source, reading)
    school = cast("Literal['mle', 'bayes']", method)  # compare checks it
    table = bd.compare(
        data,
        keys or None,
        school,
        ks=ks,
        seed=seed,
        progress=progress,
        report=report,
        **parsing.rows(rows, ["S"]),
    )
    facts = {"Data": str(data), "Seed": str(table.attrs.get("seed", ""))}
    facts["Best fit"] = table.attrs["fit"]
    facts = {name: fact for name, fact in facts.items() if fact}
    minor = ["minus2loglik", "aicc", "bic", "hqic"] * ("answers" in table.attrs)
    brief = table.drop(columns=["loglik", "estimates", "note", *minor], errors="ignore")
    printing.show(Card("Families, best first", facts, brief), output, table)
    if not output.json:
        print(
            *(printable(f"\n{key}: {note}") for key, note in table["note"].items() if note), sep=""
        )
    if report:
        printing.wrote(report)


@grouped
def study(
    file: Annotated[str, typer.Argument(help="The study, as TOML.")],
    *,
    replications: Annotated[int | None, option("In place of the file's.", metavar="N")] = None,
    seed: Seed = None,
    checkpoint: Annotated[
        str | None, option("Save progress, and resume from it.", metavar="FILE")
    ] = None,
    scheduler: Annotated[str | None, option("Run on this Dask cluster.", metavar="ADDRESS")] = None,
    workers: Annotated[
        int | None, option("Local processes. Default: one a core.", metavar="N")
    ] = None,
    progress: Progress = True,
    output: Output,
) -> None:
    """Run a simulation study."""
    from bayesdisc._api.study_result import LABELS
    from bayesdisc._cli.study_file import arguments
    from bayesdisc._report.display import card_of

    printing.check_paths(file, output, checkpoint)
    given: dict[str, Any] = {
        "replications": replications,
        "seed": seed,
        "checkpoint": checkpoint,
        "workers": workers,
    }
    settings = arguments(file) | {name: value for name, value in given.items() if value is not None}
    with ExitStack() as stack:
        if scheduler:
            settings["client"] = stack.enter_context(_client(scheduler))
        try:
            result = bd.study(**settings, progress=progress)
        except TypeError as error:  # a setting of the wrong kind
            raise ValueError(f"{file}: {error}") from None
    table = result.table
    if output.json:
        table = table.set_axis(table.filter(LABELS).agg(" | ".join, axis=1))
    printing.show(card_of(result), Output(output.json), table)
    if output.export:
        for_print = output.export.lower().endswith((".md", ".tex"))
        bd.export(card_of(result).table if for_print else result.table, output.export)


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask: pip install 'bayesdisc[dask]'") from None
    return Client(address, timeout=10)


@grouped
def report(
    source: Annotated[
        str,
        typer.Argument(help="A saved fit, or data to fit as `fit` does.", metavar="FIT_OR_DATA"),
    ],
    *,
    path: Annotated[
        str | None,
        option(
            "Default: the source's name, as .html.", "--output", "-o", "--report", metavar="FILE"
        ),
    ] = None,
    title: Annotated[str | None, option("The report's title.", metavar="TEXT")] = None,
    rows: Quantities,
    losses: Losses,
    interval: Annotated[str | None, option("As for `fit` or `mle`.", metavar="KIND")] = None,
    side: Side = "both",
    ahead: Annotated[list[float] | None, option("Add a forecast.", metavar="TIME...")] = None,
    family: Annotated[
        str | None, option("For data: a key from `bayesdisc families`.", metavar="KEY")
    ] = None,
    seed: Seed = None,
    fixed: Fixed = None,
    sampling: Sampling,
    covariates: Covariates,
    reading: DataOptions,
) -> None:
    """Write the HTML report of a saved fit, or of a new Bayesian one."""
    path = (
        path
        or f"{'report' if source == '-' else os.path.splitext(os.path.basename(source))[0]}.html"
    )
    printing.check_paths(source, Output(), path)
    given = (family, seed is not None, fixed, *fitting.changed(sampling, covariates, reading))
    result = fitting.saved(source, *given) or fitting.bayesian(
        source, family or "dikum", fixed, seed, sampling, covariates, reading
    )
    summary = fitting.rows(rows, result.family) | {"side": side, "ahead": ahead}
    summary |= {"interval": interval} if interval else {}
    if losses != Losses():
        if result.method == "mle":
            raise ValueError(f"{source} is a maximum-likelihood fit, which has no losses")
        summary["losses"] = parsing.losses(losses)
    printing.wrote(result.report(path, title=title, **summary))


@grouped
def read(source: Source, *, reading: DataOptions) -> None:
    """Show how a table is understood."""
    from bayesdisc._cli import understood

    print(*map(printable, understood.lines(source, reading)), sep="\n")


def _list(table: Any, output: Output) -> None:
    from bayesdisc._report.display import Card

    if output.json:
        printing.show(Card("", {}, table), output)
        return
    cells = table.reset_index().astype(str)
    rows = [list(cells.columns), *cells.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if output.export:
        bd.export(table, output.export)


@grouped
def families(*, output: Output) -> None:
    """List the families."""
    _list(bd.families(), output)


@grouped
def datasets(*, output: Output) -> None:
    """List the bundled data sets."""
    _list(bd.datasets.describe(), output)


ALL = (
    *(read, answers.kaplan_meier, fit, mle, answers.forecast, scoring.score, answers.bound),
    *(compare, study, report, families, datasets),
)
