"""Rank families on one data set."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Literal, TypeAlias, cast, get_args

import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._api import provenance, ranking
from bayesdisc._api.laws import Family, Quantities, asked, definition_of, family_of
from bayesdisc._api.priors import Prior, stated_of
from bayesdisc._api.questions import Question
from bayesdisc._api.results import FullResult
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._data.sample import Sample
from bayesdisc._engines import goodness, nuts, quadrature
from bayesdisc._engines.fits import BayesFit, MaximumFit
from bayesdisc._errors import DataError, FitError
from bayesdisc._families import catalogue
from bayesdisc._families.definition import Definition
from bayesdisc._files import PathLike, writable
from bayesdisc._model import setup
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._progress import track, working
from bayesdisc._report.noted import noted
from bayesdisc._summary import loo

School: TypeAlias = Literal["mle", "bayes"]


def compare(
    data: Lifetimes | ArrayLike | Sequence[FullResult] | Mapping[str, FullResult],
    families: Sequence[str | Family] | None = None,
    method: School = "mle",
    *,
    priors: Mapping[str, Prior] | None = None,
    ks: bool = False,
    seed: int | None = None,
    progress: bool = False,
    report: PathLike | None = None,
    at: ArrayLike | None = None,
    quantities: Quantities = None,
    prob: float = 0.95,
) -> pd.DataFrame:
    """Fit several families and rank them, best first.

    Parameters
    ----------
    data : Lifetimes or a sequence of failure times
        Or a list or dict of fits and regressions on the same data, all Bayesian or all ML.
    families : list of keys or families
        All discrete or all continuous. Default: every discrete family if the data are whole
        numbers, otherwise every continuous one.
    method : "mle" or "bayes"
        Rank by AIC, or by leave-one-out cross-validation.
    priors : dict
        For "bayes": a prior for each key that should not get the default.
    ks : bool
        For "mle": add the Kolmogorov-Smirnov distance and its bootstrap p-value.
    report : path
        Also write an HTML report there.
    at, quantities, prob
        As in `Posterior.summary`; `at` alone means "S". Each row of that table adds columns such
        as `B10`, `B10 lower` and `B10 upper`: the ML estimate and its "log" interval, or the
        posterior median and HPD interval. They show how far an answer depends on the family.

    Returns
    -------
    DataFrame
        Indexed by key. "mle": `k`, `loglik`, `minus2loglik`, `aic`, `aicc`, `bic`, `hqic`,
        `delta_aic`, `weight`, perhaps `ks` and `ks_pvalue`, and `estimates`. "bayes": `k`,
        `elpd_loo`, `se`, `elpd_diff`, `diff_se`, `p_loo`, `pareto_k`, `log_evidence`. Last comes
        `note`: why a family has no result, or why its result is doubtful. The best is checked for
        fit, with a warning if it fails.

    Examples
    --------
    >>> table = bd.compare(bd.datasets.load("fans"), ["weibull", "lognormal"], quantities="B10")
    >>> table["B10"].round().to_dict()
    {'lognormal': 2954.0, 'weibull': 3137.0}
    """
    question = Question(at, asked(quantities), _checks.probability("prob", prob))
    if fits_given := ranking.named_fits(data):
        if families is not None or priors or ks or report:
            raise ValueError(
                "fits that are already made are compared with no other argument than at, "
                "quantities and prob"
            )
        return noted(ranking.table(ranking.of_fits(fits_given), question))
    sample, seed = sample_of(cast("Lifetimes | ArrayLike", data)), _checks.seed(seed)
    bayes = _checks.choice("method", method, get_args(School)) == "bayes"
    chosen, given = _candidates(sample, families), priors or {}
    if (bayes and ks) or (given and not bayes):
        raise ValueError("ks goes with method='mle', and priors with method='bayes'")
    if not isinstance(given, Mapping) or given.keys() - {family.key for family in chosen}:
        raise ValueError(f"priors must map keys of the families compared to priors, not {priors!r}")
    if report is not None:
        writable(report)
    question.check(chosen[0], sample.start)

    def enter(family: Definition) -> ranking.Entry:
        likelihood = Likelihood(sample, family)
        return (
            _bayes(likelihood, given.get(family.key), seed) if bayes else _ml(likelihood, ks, seed)
        )

    with working("Fitting"):
        entries = _each(track(chosen, "Fitting", progress), enter)
    table = ranking.table(entries, question)
    if bayes or ks:
        table.attrs["seed"] = seed
    if report is not None:
        from bayesdisc._report import ranking_page

        fits = {key: entry.fit for key, entry in entries.items() if entry.fit}
        options: dict[str, object] = {"method": method, "priors": priors, "ks": ks or None}
        options |= {"seed": table.attrs.get("seed"), "at": at, "quantities": quantities}
        options["prob"] = None if prob == 0.95 else prob
        script = provenance.script(sample, "compare", list(map(family_of, chosen)), **options)
        ranking_page.of_table(sample, table, fits).write(
            report, None, script, provenance.versions()
        )
    return noted(table)


def _candidates(data: Sample, families: Sequence[str | Family] | None) -> list[Definition]:
    if families is None:
        return [f for f in catalogue.CATALOGUE.values() if f.discrete == data.is_whole]
    listed = [families] if isinstance(families, str | Family) else families
    chosen = list(dict.fromkeys(map(definition_of, listed)))
    if not chosen:
        raise ValueError("families is empty; leave it out to try all that suit the data")
    if len({family.key for family in chosen}) < len(chosen):
        raise ValueError("two of the families have the same key; give each its own name")
    kinds = {family.discrete: family.key for family in chosen}
    if len(kinds) > 1:
        raise ValueError(
            f"{kinds[True]} is discrete and {kinds[False]} is continuous, and a mass cannot be "
            "ranked against a density; compare families of one kind"
        )
    ranking.check_causes(data, chosen)
    return chosen


def _each(
    families: Iterable[Definition], enter: Callable[[Definition], ranking.Entry]
) -> dict[str, ranking.Entry]:
    entries, errors = {}, []
    for family in families:
        try:
            entries[family.key] = enter(family)
        except (DataError, FitError) as error:
            errors.append(error)
            entries[family.key] = ranking.Entry(None, {}, [f"Failed: {error}."])
    if len(errors) == len(entries):
        raise errors[0]
    return entries


def _ml(likelihood: Likelihood, ks: bool, seed: int) -> ranking.Entry:
    fit = MaximumFit.of(*setup.for_maximum(likelihood, None))
    entry = ranking.of_maximum(fit)
    if ks:
        try:
            test = goodness.bootstrap_test(fit.model, fit.best.z, seed)
            entry.cells.update(ks=test.statistics[0], ks_pvalue=test.pvalues[0])
        except FitError as error:
            entry.notes.append(f"No KS test: {error}.")
    return entry


def _bayes(likelihood: Likelihood, prior: Prior, seed: int) -> ranking.Entry:
    settings = nuts.Settings.checked(seed=seed)
    target = setup.for_posterior(likelihood, stated_of(prior), None)
    loo.check_size(settings.draws * settings.chains, len(likelihood.records.count))
    if target.model.size <= quadrature.MAX_PARAMETERS:
        with suppress(quadrature.Unresolved):
            return ranking.of_posterior(BayesFit.by_quadrature(target, settings))
    return ranking.of_posterior(BayesFit.by_nuts(target, settings))
