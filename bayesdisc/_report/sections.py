"""The sections that several kinds of report share."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from bayesdisc._families.backend import Array
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._pymc import compat
from bayesdisc._report import images, plots, priors
from bayesdisc._report.display import Card, interval_caption
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.images import Image
from bayesdisc._report.page import Section
from bayesdisc._report.style import literal
from bayesdisc._summary.arviz_groups import by_draw
from bayesdisc._summary.convergence import MAX_R_HAT
from bayesdisc._summary.draws import MIN_DRAWS
from bayesdisc._summary.verdict import Diagnosis

_MOST_PLOTTED, _MOST_DRAWS = 6, 20_000
_FIT_CAPTIONS = {
    "survival": "The share of units that reach each time. The data should stay near the curve.",
    "probability": "Probability plot: the share of units that have failed by each time.",
    "forecast": "The failures to come among the units still running, added up from now.",
    "cif": "The share of units that have failed of each cause, over its estimate from the data.",
    "hazard": "The risk of failing at each time, for a unit that has reached it.",
    "alt_hazard": "The alternative hazard, −ln(1 − h), which adds up over periods.",
    "mass": "Where failures fall. A censored unit's share is spread over later times.",
    "predictive": "Samples simulated from the fit and censored as the data were. The data should "
    "look like one of them.",
    "pp": "P–P plot. Points near the line show a good fit to the bulk of the data.",
    "qq": "Q–Q plot. Points near the line show a good fit to the tail.",
    "ttt": "Total time on test. An arch over the line shows a rising hazard; a sag, a falling one.",
}
_CHAIN_CAPTIONS = {
    "trace": "Density and trace of each chain. They should overlap, with no drift.",
    "rank": "Ranks of each chain's draws among all draws. No chain should stand out.",
    "pair": "The joint posterior. Divergent draws, if there are any, are marked in another colour.",
    "energy": "Energy. The two distributions should be about equally wide.",
    "ess": "Effective sample size across quantiles. It should stay above 400.",
}
_GLOSSARY = {
    "SE": "SE is the posterior mean (the estimate under squared-error loss, not a standard error)",
    "AE": "AE is the posterior median",
    "LINEX": "LINEX and GE are the estimates under those losses",
    "PL": "PL is the estimate under precautionary loss",
    "sd": "sd is the posterior standard deviation",
    "S(": "S(x) is the chance of reaching time x",
    "F(": "F(x) is the chance of having failed by x",
    "B1": "B10 is the time by which 10% have failed",
    "h(": "h(x) is the hazard at x",
    "ah(": "ah(x) is −ln(1 − h(x))",
    "rh(": "rh(x) is the reversed hazard",
    "cif[": "cif is the chance of having failed of that cause by then",
    "HR(": "HR is the hazard ratio",
}


def verdict(diagnosis: Diagnosis) -> Section:
    table = diagnosis.table
    text = "Do not rely on these estimates until you have dealt with the following."
    if diagnosis.verdict == "good":
        skipped = ", ".join(table.index[table["status"] == "not checked"])
        text = "No check found a reason to doubt this fit."
        text += f" These could not be run: {skipped}." if skipped else ""
    text = " ".join([*diagnosis.notes, text] if diagnosis.reasons else [text, *diagnosis.notes])
    heading = f"Verdict: {diagnosis.verdict}"
    return Section(heading, text, warnings=diagnosis.reasons, tone=diagnosis.verdict)


def _accuracy(table: pd.DataFrame) -> pd.DataFrame:
    return table.filter(regex="^(mcse_|ess$|r_hat$)")


def checks(diagnosis: Diagnosis, table: pd.DataFrame) -> Section:
    tables = [(diagnosis.table, "")]
    if (accuracy := _accuracy(table)).notna().any(axis=None):
        caption = "The numerical error of each estimate (mcse), to set beside its sd."
        tables.append((accuracy, caption))
    return Section("Checks", tables=tables)


def estimates(card: Card) -> Section:
    labels = [*card.table.columns, *card.table.index]
    terms = [text for key, text in _GLOSSARY.items() if any(x.startswith(key) for x in labels)]
    caption = "; ".join([interval_caption(card.table), *terms]) + "."
    shown = card.table.drop(columns=_accuracy(card.table).columns)
    return Section("Estimates", warnings=card.warnings, tables=[(shown, caption)])


def drawn(fits: Sequence[Fitted], kinds: Sequence[str], prob: float = 0.95) -> list[Image]:
    return [
        images.of_axes(_FIT_CAPTIONS[kind], partial(plots.draw, fits, kind, prob=prob))
        for kind in kinds
        if {"alt_hazard": fits[0].discrete, "cif": fits[0].law.family.causes}.get(kind, True)
    ]


def chains(draws: Mapping[str, Array], stats: Mapping[str, Array], text: str) -> Section:
    if next(iter(draws.values())).shape[1] < MIN_DRAWS:
        return Section("ArviZ diagnostics", "The chains are too short for any.")
    table = compat.arviz_summary(compat.inference_data({"posterior": by_draw(draws)}))
    shown = list(draws)[:_MOST_PLOTTED]
    step = -(-draws[shown[0]].size // _MOST_DRAWS)
    groups = {"posterior": by_draw({literal(name): draws[name][:, ::step] for name in shown})}
    if stats:
        groups["sample_stats"] = by_draw({name: v[:, ::step] for name, v in stats.items()})
    text += f" The plots show the first {len(shown)}." * (len(shown) < len(draws))
    text += f" The plots show one draw in {step}." * (step > 1)
    idata, agree = compat.inference_data(groups), bool((table["r_hat"] <= MAX_R_HAT).all())
    wanted = {"rank": len(draws[shown[0]]) > 1, "pair": len(shown) > 1, "energy": bool(stats)}
    figures = [
        images.of_arviz(caption, kind, idata, agree)
        for kind, caption in _CHAIN_CAPTIONS.items()
        if wanted.get(kind, True)
    ]
    return Section("ArviZ diagnostics", text, tables=[(table, "")], images=figures)


def prior_against_posterior(linked: Mapping[str, tuple[str, Array]], prior: JointPrior) -> Section:
    """`linked` holds a label and link-scale draws, by name in the prior."""

    def image(name: str) -> Image:
        (label, draws), density = linked[name], partial(prior.marginal_density, name)
        draw = partial(
            priors.against_posterior, label=literal(label), draws=draws.ravel(), prior=density
        )
        return images.of_axes(f"Prior and posterior of {label}.", draw, height=2.6)

    text = "Where the prior is nearly flat under the posterior, the data decide the estimate."
    shown = list(linked)[: 2 * _MOST_PLOTTED]
    return Section("Prior against posterior", text, images=list(map(image, shown)))
