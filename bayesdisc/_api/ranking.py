"""Fits as the rows of a comparison."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._api.questions import Question
from bayesdisc._api.results import FullResult, full_fit_of
from bayesdisc._data.sample import Sample
from bayesdisc._engines import cross_validation, limits, validity
from bayesdisc._engines.fits import BayesFit, Fit, MaximumFit
from bayesdisc._errors import FitError, warn
from bayesdisc._families.definition import Definition
from bayesdisc._progress import working
from bayesdisc._report.display import cell
from bayesdisc._summary import rows
from bayesdisc._summary.draws import HIGH_PARETO_K
from bayesdisc._summary.loo import Loo
from bayesdisc._summary.verdict import Check, problems

_CRITERIA = ("aic", "aicc", "bic", "hqic")
_MOST_BRIDGED = 10_000  # records of a regression, for its evidence to be estimated unasked


class Entry(NamedTuple):
    fit: Fit | None  # None if it failed
    cells: dict[str, float | str]
    notes: list[str]
    loo: Loo | None = None


def named_fits(data: object) -> dict[str, Fit]:
    """The fits by label, if that is what `data` is."""
    if not isinstance(data, Mapping | list | tuple) or not data:
        return {}
    results = list(data.values()) if isinstance(data, Mapping) else data
    if not all(isinstance(result, FullResult) for result in results):
        return {}
    fits = list(map(full_fit_of, results))
    if isinstance(data, Mapping):
        return dict(zip(map(str, data), fits, strict=True))
    named = {
        f"{fit.model.family.key} {fit.model.predictor.design.formula.text}".strip(): fit
        for fit in fits
    }
    if len(named) < len(fits):
        raise ValueError(
            "two of the fits would have the same label; give a dict from labels to fits"
        )
    return named


def check_causes(data: Sample, families: Sequence[Definition]) -> None:
    kinds = {bool(family.causes): family.key for family in families}
    if data.causes and len(kinds) > 1:
        raise ValueError(
            f"{kinds[True]} explains the causes of failure and {kinds[False]} only the times, so "
            "they cannot be ranked together; leave the causes out, or give every family them"
        )


@working("Comparing")
def of_fits(fits: Mapping[str, Fit]) -> dict[str, Entry]:
    first_label, first = next(iter(fits.items()))
    for label, fit in fits.items():
        if type(fit) is not type(first):
            raise ValueError("Bayesian and maximum-likelihood fits cannot be ranked together")
        if fit.model.family.discrete != first.model.family.discrete:
            raise ValueError(
                "a mass cannot be ranked against a density; compare families of one kind"
            )
        check_causes(fit.model.data, [fit.model.family, first.model.family])
        own, theirs = fit.model.data, first.model.data
        if own.ties != theirs.ties or not own.has_same_rows(theirs):
            raise ValueError(f"{label} was fitted to other data than {first_label}")
    return {
        label: of_posterior(fit) if isinstance(fit, BayesFit) else of_maximum(fit)
        for label, fit in fits.items()
    }


def of_maximum(fit: MaximumFit) -> Entry:
    model, best, criteria = fit.model, fit.best, fit.criteria
    cells: dict[str, float | str] = {"k": model.size, "loglik": best.loglik}
    cells["minus2loglik"] = -2 * best.loglik
    cells |= {name: getattr(criteria, name) for name in _CRITERIA}
    if model.predictor.is_regression:
        estimates = {row.label: row.of(best.z) for row in rows.of_model(model, best.z)}
    else:
        estimates = model.law(best.z).readable()
    cells["estimates"] = ", ".join(f"{k}={cell(float(v), digits=5)}" for k, v in estimates.items())
    doubts = {"No proper estimate": best.problem, "Take care": best.caveat}
    return Entry(
        fit,
        cells,
        [
            *fit.notes,
            *problems(fit.support_checks),
            *(f"{k}: {text}." for k, text in doubts.items() if text),
        ],
    )


def _evidence(fit: BayesFit) -> tuple[float, list[str]]:
    model = fit.model
    too_slow = model.has_covariates and len(model.records.count) > _MOST_BRIDGED
    if not fit.sample.target.prior.proper or (too_slow and fit.exact_evidence is None):
        return np.nan, []
    try:
        return fit.evidence
    except FitError as error:
        return np.nan, [f"No evidence: {error}."]


def of_posterior(fit: BayesFit) -> Entry:
    result, (evidence, doubts) = cross_validation.leave_one_out(fit), _evidence(fit)
    cells: dict[str, float | str] = {
        "k": fit.model.size,
        "elpd_loo": result.elpd,
        "se": result.error(),
        "p_loo": result.effective_parameters,
        "pareto_k": result.pareto_k.max(),
        "log_evidence": evidence,
    }
    influence = []
    if exact := int(result.count[result.exact].sum()):
        influence.append(
            f"Units left out exactly, for a Pareto k above {HIGH_PARETO_K}: {exact:,}."
        )
    if rough := int(result.count[result.unreliable].sum()):
        influence.append(
            f"LOO is unreliable for {rough:,} unit{'s' * (rough > 1)} with a Pareto k above "
            f"{HIGH_PARETO_K} that could not be left out exactly."
        )
    return Entry(fit, cells, [*fit.notes, *fit.warnings, *influence, *doubts], result)


def table(entries: Mapping[str, Entry], question: Question) -> pd.DataFrame:
    """Best first, with a warning if the best is doubtful."""
    bayes = any(entry.loo for entry in entries.values())
    ranked = _rank_by_loo(entries) if bayes else _rank_by_aic(entries)
    ranked = question.added_to(ranked, {k: entry.fit for k, entry in entries.items() if entry.fit})
    ranked["note"] = [" ".join(entries[key].notes) for key in ranked.index]
    best = entries[ranked.index[0]]
    assert best.fit is not None  # a family that failed is ranked last, and not all have
    key = ranked.index[0]
    with working("Checking the fit"):
        of_fit = best.fit.misfit.check
    doubts = []
    if best.fit.warnings or (best.loo and best.loo.unreliable.any()):
        doubts.append(f"The best-ranked, {key}, is a doubtful fit. {' '.join(best.notes)}")
    if of_fit.problem:
        ranked.loc[key, "note"] = " ".join([*best.notes, "It does not describe these data."])
        doubts.append(
            f"Even the best-ranked, {key}, does not describe these data ({of_fit.finding}). Try a "
            "cure fraction, a mixture, competing causes or covariates."
        )
    warn(best.fit.model.data_doubts)
    if doubts:
        warn([" ".join(doubts)])
    ranked.attrs["fit"] = _whether_it_fits(key, of_fit)
    return ranked.astype({"k": "Int64"}).rename_axis("key")


def _whether_it_fits(key: str, check: Check) -> str:
    if not check.done:
        return f"{key} was not checked: {check.finding}."
    if check.problem:
        return f"{key} does not fit these data."
    return check.note or f"{key} fits these data."


def _frame(entries: Mapping[str, Entry], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([entry.cells for entry in entries.values()], list(entries), columns)


def _is_a_distribution(fit: Fit) -> bool:
    return not problems(validity.checks(fit.model, fit.typical[None]))


def _runaways(entries: Mapping[str, Entry]) -> list[str]:
    """The fits to list apart. Each fit with no maximum gets a note on where it is heading."""
    fits = {key: entry.fit for key, entry in entries.items() if isinstance(entry.fit, MaximumFit)}
    simpler, apart = limits.Simpler(list(fits.values())), []
    for key, fit in fits.items():
        if not _is_a_distribution(fit):
            entries[key].notes.append("It is listed apart, with no weight.")
            apart.append(key)
        elif fit.best.problem and (limit := simpler.than(fit)):
            name = next((k for k, other in fits.items() if other is limit), limit.model.family.key)
            entries[key].notes.append(f"It reduces to {name}, which fits as well.")
        elif fit.best.runs_away:
            entries[key].notes.append("It is listed apart, with no weight.")
            apart.append(key)
    return apart


def _rank_by_aic(entries: Mapping[str, Entry]) -> pd.DataFrame:
    ks = any("ks" in entry.cells for entry in entries.values())
    columns = ["k", "loglik", "minus2loglik", *_CRITERIA, "delta_aic", "weight"]
    table = _frame(entries, [*columns, *["ks", "ks_pvalue"] * ks, "estimates"])
    ranked = table["aic"].drop(_runaways(entries)).dropna()
    table["delta_aic"] = ranked - ranked.min()
    support = np.exp(-table["delta_aic"] / 2)
    table["weight"] = support / support.sum()
    return table.fillna({"estimates": ""}).sort_values(["delta_aic", "aic"], kind="stable")


def _rank_by_loo(entries: Mapping[str, Entry]) -> pd.DataFrame:
    columns = ["k", "elpd_loo", "se", "elpd_diff", "diff_se", "p_loo", "pareto_k", "log_evidence"]
    table = _frame(entries, columns)
    invalid = [
        key for key, entry in entries.items() if entry.fit and not _is_a_distribution(entry.fit)
    ]
    table.loc[invalid, ["elpd_loo", "log_evidence"]] = np.nan
    table = table.sort_values("elpd_loo", ascending=False, kind="stable")
    results = [entries[key].loo for key in table.index]
    table["elpd_diff"] = table["elpd_loo"] - table["elpd_loo"].max()
    table["diff_se"] = [result.error(results[0]) if result else np.nan for result in results]
    return table
