"""What each kind of report holds, in order."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._families.catalogue import notes_on
from bayesdisc._families.family import Family
from bayesdisc._report import images, plots, sections
from bayesdisc._report.display import Card
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.page import Page, Section
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Diagnosis


def setting(heading: str, card: Card, family: Family) -> Section:
    formula = notes_on(family).get("survival")
    model = family.name + (f": P(X ≥ x) = {formula}" if formula else "")
    return Section(heading, facts={"Data": card.facts["Data"], "Family": model, **card.facts})


def posterior(card: Card, sample: PosteriorSample, fitted: Fitted, diagnosis: Diagnosis) -> Page:
    space = sample.prior._space
    z = np.clip(space.link(sample.chains.params), *space.reach)
    names = sorted(space.names, key=sample.likelihood.family.parameters.index)
    linked = {
        space.domains[name].link_name.format(name): z[..., space.names.index(name)]
        for name in names
    }
    text = "Parameters are shown on the unbounded scale that the computation uses."
    if sample.nodes is not None:
        text += " These draws are independent; the estimates come from quadrature, not from them."
    return Page(
        card.title,
        [
            sections.verdict(diagnosis),
            setting("Data, model and prior", card, sample.likelihood.family),
            sections.estimates(card),
            sections.fit([fitted]),
            sections.chains(linked, sample.stats, text),
            sections.prior_against_posterior(linked, sample.prior, names),
        ],
    )


def maximum_likelihood(
    card: Card, fitted: Fitted, diagnosis: Diagnosis, counts: pd.DataFrame | None
) -> Page:
    tables = (
        [] if counts is None or len(counts) < 2 else [(counts, "Observed and expected counts.")]
    )
    return Page(
        card.title,
        [
            sections.verdict(diagnosis),
            setting("Data and model", card, fitted.law.family),
            sections.estimates(card),
            sections.fit([fitted], tables=tables),
        ],
    )


def comparison(data: Lifetimes, table: pd.DataFrame, fits: list[Fitted]) -> Page:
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


def regression(
    card: Card,
    family: Family,
    diagnosis: Diagnosis,
    groups: list[Fitted],
    residuals: Fitted,
    closing: list[Section],
) -> Page:
    caption = "P–P plot of all units' residuals. Points near the line show a good fit."
    overall = images.of_axes(caption, partial(plots.draw, [residuals], "pp"))
    fit = sections.fit(groups, ["survival", "hazard", "qq"])
    text = "Each group's curve is the fit at that group's mean covariates."
    return Page(
        card.title,
        [
            sections.verdict(diagnosis),
            setting("Data and model", card, family),
            sections.estimates(card),
            replace(fit, text=text, images=[*fit.images, overall]),
            *closing,
        ],
    )
