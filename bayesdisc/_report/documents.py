"""What the report of a fit holds, in order."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesdisc._engines.fits import BayesFit, Fit
from bayesdisc._families.catalogue import notes_on
from bayesdisc._report import answer, formulas, images, plots, sections
from bayesdisc._report.answer import Answer
from bayesdisc._report.display import Card, interval_caption
from bayesdisc._report.fitted import Fitted, curves_of
from bayesdisc._report.images import Image
from bayesdisc._report.page import Page, Section
from bayesdisc._summary import extrapolation, residuals

_FIRST_PLOTS = ("survival", "probability")
_LATER_PLOTS = ("cif", "hazard", "alt_hazard", "mass", "predictive", "pp", "qq", "ttt")


def of_fit(fit: Fit, card: Card, words: Answer, forecast: pd.DataFrame | None) -> Page:
    curves, prob = curves_of(fit), card.table.attrs["prob"]
    first = sections.drawn(curves, _FIRST_PLOTS, prob)
    opening = Section(
        "Answer",
        answers=words.paragraphs,
        caption=words.caption,
        warnings=words.cautions,
        images=first,
    )
    parts = [opening, sections.verdict(fit.diagnosis)]
    if fit.diagnosis.reasons:  # which nobody should have to scroll to
        parts.reverse()
    if forecast is not None:
        parts.append(_forecast(fit, forecast))
    parts += [sections.estimates(card), _setting(fit, card)]
    parts.append((_fit_by_group if fit.model.has_covariates else _fit_of_one)(fit, curves))
    parts.append(sections.checks(fit.diagnosis, card.table))
    if isinstance(fit, BayesFit):
        parts += _draws(fit)
    return Page(card.title, parts)


def _setting(fit: Fit, card: Card) -> Section:
    family = fit.model.likelihood.stated_family
    survival, lines = notes_on(family).get("survival"), []
    if survival:
        text = f"P(X ≥ x) = {survival}"
        lines = [
            Image(text * (not i), formulas.typeset(line))
            for i, line in enumerate(formulas.tex(text))
        ]
    name = family.name + ", with x counted from 0" * bool(survival and fit.model.data.start)
    facts = {**card.facts, "Family": name}
    heading = "Data, model and prior" if isinstance(fit, BayesFit) else "Data and model"
    return Section(heading, facts=facts, formula=lines)


def _forecast(fit: Fit, table: pd.DataFrame) -> Section:
    ahead = table.index[-1]
    curves = curves_of(fit, None, "forecast", ahead)
    return Section(
        "Forecast",
        answers=[answer.of_forecast(fit, table)],
        warnings=table.attrs.get(extrapolation.ATTRIBUTE, []),
        tables=[(table, f"Failures, added up from now; {interval_caption(table)}.")],
        images=sections.drawn(curves, ["forecast"], table.attrs["prob"]),
    )


def _observed_and_expected(fit: Fit) -> list[tuple[pd.DataFrame, str]]:
    table = fit.misfit.by_age
    if table is None:
        return []
    caption = "Failures by age: those observed, and those that the fit expects of the units at risk"
    if sampled := table.attrs.get("sampled"):
        caption += f", in a random sample of {sampled:,}"
    return [(table, f"{caption}.")]


def _fit_of_one(fit: Fit, curves: list[Fitted]) -> Section:
    figures = sections.drawn(curves, _LATER_PLOTS)
    return Section("Fit", tables=_observed_and_expected(fit), images=figures)


def _fit_by_group(fit: Fit, curves: list[Fitted]) -> Section:
    found = residuals.residuals(fit.model, fit.typical, np.random.default_rng(fit.seed))
    caption = "P–P plot of all units' residuals. Points near the line show a good fit."
    draw = partial(plots.draw, [Fitted("residuals", found, residuals.STANDARD)], "pp")
    figures = [*sections.drawn(curves, ["cif", "hazard", "qq"]), images.of_axes(caption, draw)]
    text = "Each group's curve is the fit at that group's mean covariates."
    return Section("Fit", text, tables=_observed_and_expected(fit), images=figures)


def _draws(fit: BayesFit) -> list[Section]:
    sample, prior = fit.sample, fit.sample.target.prior
    text = "Parameters are shown on the unbounded scale that the computation uses."
    if sample.model.has_covariates:
        text += " The family's own are those at the covariates' centre."
    if sample.nodes is not None:
        text += " These draws are independent; the estimates come from quadrature, not from them."
    linked = sample.linked()
    chains = sections.chains(dict(linked.values()), sample.stats, text)
    if not prior.known:
        return [chains]
    against = sections.prior_against_posterior(linked, prior)
    if prior.proper:
        caption = "The survival curves that the prior allows, and the posterior's among them."
        lifetimes = images.of_axes(caption, partial(plots.draw, curves_of(fit), "prior"))
        against = replace(against, images=[lifetimes, *against.images])
    return [chains, against]
