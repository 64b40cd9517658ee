"""Fits as the rows of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayesdisc._api.posterior import Posterior
from bayesdisc._engines import evidence
from bayesdisc._errors import warn
from bayesdisc._report.display import cell
from bayesdisc._summary import diagnosis
from bayesdisc._summary.criteria import Criteria
from bayesdisc._summary.draws import HIGH_PARETO_K
from bayesdisc._summary.loo import CrossValidated, Loo

if TYPE_CHECKING:
    from bayesdisc._api.classical import MaximumLikelihood
    from bayesdisc._api.regression_bayes import BayesianRegression
    from bayesdisc._api.regression_ml import MaximumLikelihoodRegression

_CRITERIA = ("aic", "aicc", "bic", "hqic")


class Entry(NamedTuple):
    fit: Any  # None if it failed
    cells: dict[str, Any]
    notes: list[str]
    loo: Loo | None = None


def named_fits(data: Any) -> dict[str, Any]:
    """The fits by label, if that is what `data` is."""
    if not isinstance(data, Mapping | list | tuple) or not data:
        return {}
    fits = list(data.values()) if isinstance(data, Mapping) else data
    if not all(isinstance(fit, Criteria | CrossValidated) for fit in fits):
        return {}
    if isinstance(data, Mapping):
        return {str(label): fit for label, fit in data.items()}
    named = {f"{fit.family.key} {getattr(fit, 'formula', '')}".strip(): fit for fit in fits}
    if len(named) < len(fits):
        raise ValueError(
            "two of the fits would have the same label; give a dict from labels to fits"
        )
    return named


def of_fits(fits: Mapping[str, Any]) -> dict[str, Entry]:
    first, *others = fits.values()
    for label, fit in zip(list(fits)[1:], others, strict=True):
        if isinstance(fit, Criteria) != isinstance(first, Criteria):
            raise ValueError("Bayesian and maximum-likelihood fits cannot be ranked together")
        if fit.family.discrete != first.family.discrete:
            raise ValueError(
                "a mass cannot be ranked against a density; compare families of one kind"
            )
        if fit.data.ties != first.data.ties or not fit.data.to_frame().equals(
            first.data.to_frame()
        ):
            raise ValueError(f"{label} was fitted to other data than {next(iter(fits))}")
    enter = of_maximum if isinstance(first, Criteria) else of_posterior
    return {label: enter(fit) for label, fit in fits.items()}


def of_maximum(ml: MaximumLikelihood | MaximumLikelihoodRegression) -> Entry:
    cells: dict[str, Any] = {"k": ml._k, "loglik": ml.loglik, "minus2loglik": -2 * ml.loglik}
    cells |= {name: getattr(ml, name) for name in _CRITERIA}
    cells["estimates"] = ", ".join(
        f"{name}={cell(value, digits=5)}" for name, value in ml.params.items()
    )
    doubts = {"No proper estimate": ml._best.problem, "Take care": ml._best.caveat}
    return Entry(ml, cells, [*ml._notes, *(f"{k}: {text}." for k, text in doubts.items() if text)])


def of_posterior(fit: Posterior | BayesianRegression) -> Entry:
    result = fit._loo()
    cells = {"elpd_loo": result.elpd, "se": result.error(), "p_loo": result.effective_parameters}
    cells["pareto_k"] = result.pareto_k.max()
    notes = [*fit.warnings, *filter(None, [diagnosis.check_pareto_k(result).problem])]
    if not isinstance(fit, Posterior):
        return Entry(fit, cells | {"k": fit._model.size}, [*fit._notes, *notes], result)
    value = fit._log_evidence if fit.prior._proper else np.nan
    if value is None:
        value, doubts = evidence.estimate(fit._sample, fit.seed)
        notes += doubts
    cells |= {"k": len(fit.prior._terms), "log_evidence": value}
    return Entry(fit, cells, [*fit.prior._notes, *notes], result)


def table(entries: Mapping[str, Entry]) -> pd.DataFrame:
    """Best first, with a warning if the best is doubtful."""
    bayes = any(entry.loo for entry in entries.values())
    ranked = _rank_by_loo(entries) if bayes else _rank_by_aic(entries)
    ranked["note"] = [" ".join(entries[key].notes) for key in ranked.index]
    best = entries[ranked.index[0]]
    if best.fit.warnings or best.cells.get("pareto_k", 0) > HIGH_PARETO_K:
        warn([f"The best-ranked, {ranked.index[0]}, is a doubtful fit. {' '.join(best.notes)}"])
    return ranked.astype({"k": "Int64"}).rename_axis("key")


def _frame(entries: Mapping[str, Entry], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame([entry.cells for entry in entries.values()], list(entries), columns)


def _rank_by_aic(entries: Mapping[str, Entry]) -> pd.DataFrame:
    ks = any("ks" in entry.cells for entry in entries.values())
    columns = ["k", "loglik", "minus2loglik", *_CRITERIA, "delta_aic", "weight"]
    table = _frame(entries, [*columns, *["ks", "ks_pvalue"] * ks, "estimates"])
    table["delta_aic"] = table["aic"] - table["aic"].min()
    support = -table["delta_aic"] / 2
    table["weight"] = np.exp(support - special.logsumexp(support.dropna()))
    return table.fillna({"estimates": ""}).sort_values("aic", kind="stable")


def _rank_by_loo(entries: Mapping[str, Entry]) -> pd.DataFrame:
    columns = ["k", "elpd_loo", "se", "elpd_diff", "diff_se", "p_loo", "pareto_k", "log_evidence"]
    table = _frame(entries, columns).sort_values("elpd_loo", ascending=False, kind="stable")
    results = [entries[key].loo for key in table.index]
    table["elpd_diff"] = table["elpd_loo"] - table["elpd_loo"].max()
    table["diff_se"] = [result.error(results[0]) if result else np.nan for result in results]
    return table
