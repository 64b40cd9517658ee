"""The subcommands that answer one question each."""

from dataclasses import replace
from typing import Annotated

import typer

import bayesdisc as bd
from bayesdisc._cli import fitting, parsing, printing
from bayesdisc._cli.options import (
    Covariates,
    DataOptions,
    Family,
    Fixed,
    Output,
    Quantities,
    Report,
    Sampling,
    Seed,
    Source,
    grouped,
    option,
)

Prob = Annotated[float, option("The probability of the intervals.")]


@grouped
def kaplan_meier(
    source: Source,
    *,
    prob: Prob = 0.95,
    plot: Annotated[str | None, option("Draw it, as .png, .svg or .pdf.", metavar="FILE")] = None,
    output: Output,
    reading: DataOptions,
) -> None:
    """Estimate survival from the data alone."""
    from bayesdisc._report.display import Card

    printing.check_paths(source, output, plot)
    data = parsing.lifetimes(source, reading)
    printing.show(
        Card("Survival, P(X > time)", {"Data": str(data)}, data.kaplan_meier(prob)), output
    )
    if plot:
        from matplotlib.figure import Figure

        from bayesdisc._files import atomic

        figure = Figure(figsize=(5.6, 3.7), layout="constrained")
        bd.plot(data, ax=figure.add_subplot(), prob=prob)
        with atomic(plot) as temporary:
            figure.savefig(temporary, dpi=200)
        printing.wrote(plot)


@grouped
def forecast(
    source: Annotated[
        str, typer.Argument(help="A saved fit, or data to fit.", metavar="FIT_OR_DATA")
    ],
    *,
    ahead: Annotated[list[float], option("The lengths of time from now.", metavar="TIME...")],
    prob: Prob = 0.95,
    family: Annotated[
        str | None, option("Default: weibull, or dweibull for counted periods.", metavar="KEY")
    ] = None,
    seed: Seed = None,
    report: Report = None,
    output: Output,
    fixed: Fixed = None,
    sampling: Sampling,
    covariates: Covariates,
    reading: DataOptions,
) -> None:
    """Forecast failures among the units still running. --method also takes mle."""
    from bayesdisc._report.display import card_of

    printing.check_paths(source, output, report)
    given = (family, seed is not None, fixed, *fitting.changed(sampling, covariates, reading))
    if (result := fitting.saved(source, *given)) is None:
        if covariates.formula and not family:
            raise ValueError("with --formula, name a --family")
        data = None if covariates.formula else parsing.lifetimes(source, reading)
        family = family or fitting.usual_family(data)
        if sampling.method == "mle":
            if sampling.prior:
                raise ValueError("--method mle takes no --prior")
            result = fitting.classical(data or source, family, fixed, covariates, reading)
        else:
            result = fitting.bayesian(
                data or source, family, fixed, seed, sampling, covariates, reading
            )
    table, card = result.forecast(ahead, prob), card_of(result)
    running = (
        f"failures among the {table.attrs['running']:,} units still running, added up from now"
    )
    facts = {**card.facts, **fitting.verdict(result), "Forecast": running}
    printing.show(replace(card, facts=facts, table=table), output)
    if report:
        printing.wrote(result.report(report, ahead=ahead, prob=prob))


@grouped
def bound(
    source: Source,
    *,
    family: Family = "weibull",
    fixed: Fixed = None,
    rows: Quantities,
    output: Output,
    reading: DataOptions,
) -> None:
    """Bound life after a test with no failures."""
    import pandas as pd

    from bayesdisc._api.laws import member_of
    from bayesdisc._report.display import Card
    from bayesdisc._summary import quantities

    printing.check_paths(source, output)
    data, asked = parsing.lifetimes(source, reading), parsing.rows(rows, ["S"])
    law = member_of(bd.zero_failure_bound(data, family, parsing.fixed(fixed), rows.prob))
    names = asked["quantities"] or ["S"] * bool(rows.at) + ["B10"]
    chosen = quantities.select(law.family, law.family.parameters, law.start, rows.at, names, law)
    table = pd.DataFrame({"bound": {q.label: float(quantities.evaluate(q, law)) for q in chosen}})
    title = f"The {law.family.key} law at the {100 * rows.prob:g}% confidence bound"
    verdict = "not checked. With no failures, the data cannot show whether the family fits."
    printing.show(Card(title, {"Data": str(data), "Verdict": verdict}, table), output)
