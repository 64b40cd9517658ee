"""The steps that the fitting commands share."""

import os
from dataclasses import replace
from typing import Any

import bayesdisc as bd
from bayesdisc._cli import parsing, printing
from bayesdisc._cli.options import (
    Covariates,
    DataOptions,
    Fixed,
    Output,
    Quantities,
    Report,
    Sampling,
    Seed,
)
from bayesdisc._errors import warn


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
    if reading.ties != "exact":
        options["ties"] = reading.ties
    return bd.regress(covariates.formula, frame, family, on=covariates.on, **given, **options)


def usual_family(data: Any) -> str:
    """A Weibull for each cause: discrete where failures share whole periods."""
    from bayesdisc._data.lifetimes import sample_of
    from bayesdisc._families.sketch import spelling

    sample = sample_of(data)
    counted = sample.start or sample.fractional or not sample.rows.upper.all()
    key = "dweibull" if sample.is_whole and (counted or sample.resolution == 1) else "weibull"
    if len(sample.causes) < 2:
        return key
    names = [spelling(cause) for cause in sample.causes]
    # "time" and "hazard" say what covariates act on, and a last _ keeps them apart from a cause.
    names = [f"{name}_" if name in ("time", "hazard") else name for name in names]
    if len(set(names) - {""}) < len(names):
        raise ValueError(
            f"the causes {', '.join(map(repr, sample.causes))} do not differ in their letters and "
            "digits. Rename them, or pool them by naming one --family"
        )
    return f"competing({', '.join(f'{name}={key}' for name in names)})"


def bayesian(
    source: Any,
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
        raise ValueError(f"--{'on' if covariates.on else 'missing'} needs --formula")


def rows(asked: Quantities, family: Any) -> dict[str, Any]:
    from bayesdisc._api.laws import definition_of
    from bayesdisc._summary.quantities import usual

    return parsing.rows(asked, usual(definition_of(family)))


def classical(
    source: Any, family: str, fixed: Fixed, covariates: Covariates, reading: DataOptions
) -> Any:
    held = parsing.fixed(fixed)
    if covariates.formula is None:
        require_formula(covariates)
        return bd.mle(parsing.lifetimes(source, reading), family, held)
    return regress(source, family, covariates, reading, method="mle", fixed=held)


def changed(sampling: Sampling, covariates: Covariates, reading: DataOptions) -> list[bool]:
    usual = Sampling(progress=sampling.progress)
    return [sampling != usual, covariates != Covariates(), reading != DataOptions()]


def saved(source: str, *unused: object) -> Any:
    """The fit in `source`, or None if that holds data. `unused` are whether options were given."""
    from bayesdisc._storage.netcdf import is_container

    if not (source.endswith(".nc") or (os.path.isfile(source) and is_container(source))):
        return None
    if any(unused):
        raise ValueError(
            f"{source} is a saved fit, so options for reading and fitting do not apply"
        )
    result = bd.load(source)
    if result.method == "lindley":
        raise ValueError(f"{source} holds Lindley's approximation, which has no report or forecast")
    return result


def check_summary(family: str, start: int, summary: dict[str, Any]) -> None:
    """Before sampling, so that a slip costs no wait."""
    from bayesdisc import _checks
    from bayesdisc._families import catalogue
    from bayesdisc._summary import intervals, quantities, sides

    chosen = catalogue.lookup(family)
    quantities.select(chosen, chosen.parameters, start, summary["at"], summary["quantities"])
    sides.central(summary["prob"], summary["side"])
    _checks.choice("interval", summary["interval"], intervals.KINDS)


def verdict(result: Any) -> dict[str, str]:
    """Lines for the head of an answer. Reasons that the fit has not given become warnings."""
    from bayesdisc._api.results import full_fit_of
    from bayesdisc._progress import working
    from bayesdisc._report.cards import verdict_of
    from bayesdisc._summary.verdict import problems

    fit = full_fit_of(result)
    with working("Checking the fit"):
        reasons = problems(fit.checks)
    warn([reason for reason in reasons if reason not in result.warnings])
    return {"Verdict": verdict_of(fit)}


def finish(
    result: Any, summary: dict[str, Any], output: Output, report: Report, save: str | None
) -> None:
    from bayesdisc._report.display import card_of

    if save:
        printing.wrote(result.save(save))
    table = result.summary(**summary)
    card = card_of(result)
    card = replace(card, facts={**card.facts, **verdict(result)}, table=table)
    if "seed" in table.attrs:
        card = replace(card, facts={**card.facts, "Bootstrap": f"seed {table.attrs['seed']}"})
        summary = summary | {"seed": table.attrs["seed"]}
    printing.show(card, output)
    if report:
        printing.wrote(result.report(report, **summary))
