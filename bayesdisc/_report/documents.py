"""What each kind of report holds, in order."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesdisc._data.sample import Sample
from bayesdisc._engines.fits import BayesFit, Fit
from bayesdisc._families.catalogue import notes_on
from bayesdisc._report import images, plots, sections
from bayesdisc._report.display import Card
from bayesdisc._report.fitted import Fitted, curves_of
from bayesdisc._report.page import Page, Section
from bayesdisc._summary import residuals
from bayesdisc._summary.cells import chi_square_table


def of_fit(fit: Fit, card: Card) -> Page:
    family, bayesian = fit.model.likelihood.stated_family, isinstance(fit, BayesFit)
    formula = notes_on(family).get("survival")
    described = family.name + (f": P(X ≥ x) = {formula}" if formula else "")
    setting = Section(
        "Data, model and prior" if bayesian else "Data and model",
        facts={"Data": card.facts["Data"], "Family": described, **card.facts},
    )
    parts = [sections.verdict(fit.diagnosis), setting, sections.estimates(card)]
    parts.append(_fit_by_group(fit) if fit.model.has_covariates else _fit_of_one(fit))
    if isinstance(fit, BayesFit):
        parts += _draws(fit)
    return Page(card.title, parts)


def _fit_of_one(fit: Fit) -> Section:
    tables = []
    if not isinstance(fit, BayesFit):
        counts = chi_square_table(fit.model.data, fit.model.law(fit.typical))
        if counts is not None and len(counts) > 1:
            tables.append((counts, "Observed and expected counts."))
    return sections.fit(curves_of(fit), tables=tables)


def _fit_by_group(fit: Fit) -> Section:
    found = residuals.residuals(fit.model, fit.typical, np.random.default_rng(fit.seed))
    caption = "P–P plot of all units' residuals. Points near the line show a good fit."
    draw = partial(plots.draw, [Fitted("residuals", found, residuals.STANDARD)], "pp")
    section = sections.fit(curves_of(fit), ["survival", "cif", "hazard", "qq"])
    text = "Each group's curve is the fit at that group's mean covariates."
    return replace(section, text=text, images=[*section.images, images.of_axes(caption, draw)])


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


def comparison(data: Sample, table: pd.DataFrame, fits: list[Fitted]) -> Page:
    if "aic" in table:
        rule, close = "AIC", table["delta_aic"] <= 2
        margin = "within 2 of its AIC"
        caption = "k counts free parameters. Lower criteria are better; weight is Akaike's."
    else:
        rule, close = (
            "leave-one-out cross-validation",
            -table["elpd_diff"] <= np.maximum(2 * table["diff_se"], 4),
        )
        margin = "within 4, or two standard errors, of its elpd"
        caption = (
            "A higher elpd_loo is better. The evidence depends on the prior, and a default prior "
            "is scaled to the data, so do not read Bayes factors from defaults."
        )
    rivals = [key for key in table.index[1:] if close[key]]
    text = f"{table.index[0]} ranks first by {rule}. "
    if "aic" in table and table["weight"].isna().all():
        text = "No family has a maximum on these data, so none is ranked. "
    if rivals:
        text += f"The data do not separate it from {', '.join(rivals)} ({margin}). "
    text += "A ranking does not show that any family fits: look at the plots."
    notes = [f"{key}: {note}" for key, note in table["note"].items() if note]
    tables = [(table.drop(columns=["note", "estimates"], errors="ignore"), caption)]
    if "estimates" in table:
        tables.append((table[["estimates"]], ""))
    return Page(
        "Comparison of lifetime families",
        [
            Section("Result", text, {"Data": str(data)}, notes[: bool(table["note"].iloc[0])]),
            Section("Ranking", tables=tables),
            *[Section("Notes", warnings=notes)] * bool(notes),
            sections.fit(fits, ["survival", "hazard", "mass", "pp"]),
        ],
    )
