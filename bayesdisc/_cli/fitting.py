"""The steps that the fitting commands share."""

from dataclasses import replace
from typing import Any

import bayesdisc as bd
from bayesdisc._cli import parsing, printing
from bayesdisc._cli.options import Covariates, DataOptions, Fixed, Output, Report, Sampling, Seed


def regress(
    source: str, family: str, covariates: Covariates, reading: DataOptions, **options: Any
) -> Any:
    given = reading.of_file()
    if refused := given.keys() & {
        "time",
        "lower",
        "n",
        "begin",
        "end",
        "until",
        "period",
        "dayfirst",
    } or (reading.censor_type2 and {"censor-type2"}):
        raise ValueError(
            f"--{min(refused)} does not go with --formula, whose left side names the times"
        )
    assert covariates.formula is not None
    frame = bd.datasets.frame(source) if parsing.is_bundled(source) else source
    options |= {"start": reading.start, "discretize": reading.discretize, "unit": reading.unit}
    options["missing"] = covariates.missing
    if covariates.id is not None:
        options["id"] = False if covariates.id == "none" else covariates.id
    if reading.ties != "exact":
        options["ties"] = reading.ties
    return bd.regress(covariates.formula, frame, family, on=covariates.on, **given, **options)


def bayesian(
    source: str,
    family: str,
    fixed: Fixed,
    seed: Seed,
    sampling: Sampling,
    covariates: Covariates,
    reading: DataOptions,
) -> Any:
    options = {name: value for name, value in vars(sampling).items() if value is not None}
    options |= {"prior": parsing.prior(sampling.prior), "fixed": parsing.fixed(fixed), "seed": seed}
    if covariates.formula is None:
        require_formula(covariates)
        return bd.fit(parsing.lifetimes(source, reading), family, **options)
    if sampling.method not in ("nuts", "quadrature"):
        raise ValueError("--method must be nuts or quadrature; for ML use `bayesdisc mle`")
    return regress(source, family, covariates, reading, **options)


def require_formula(covariates: Covariates) -> None:
    if covariates != Covariates():
        raise ValueError(
            f"--{'on' if covariates.on else 'id' if covariates.id else 'missing'} needs --formula"
        )


def check_summary(family: str, start: int, summary: dict[str, Any]) -> None:
    """Before sampling, so that a slip costs no wait."""
    from bayesdisc import _checks
    from bayesdisc._families import catalogue
    from bayesdisc._summary import intervals, quantities

    chosen = catalogue.lookup(family)
    quantities.select(chosen, chosen.parameters, start, summary["at"], summary["quantities"])
    _checks.probability("prob", summary["prob"])
    _checks.choice("interval", summary["interval"], intervals.KINDS)


def finish(
    result: Any, summary: dict[str, Any], output: Output, report: Report, save: str | None
) -> None:
    from bayesdisc._report.display import card_of

    if save:
        printing.wrote(result.save(save))
    table = result.summary(**summary)
    card = replace(card_of(result), table=table)
    if "seed" in table.attrs:
        card = replace(card, facts={**card.facts, "Bootstrap": f"seed {table.attrs['seed']}"})
        summary = summary | {"seed": table.attrs["seed"]}
    printing.show(card, output)
    if report:
        printing.wrote(result.report(report, **summary))
