"""What the report of a comparison holds, in order."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesdisc._data.sample import Sample
from bayesdisc._engines.fits import Fit
from bayesdisc._report import sections
from bayesdisc._report.answer import number
from bayesdisc._report.fitted import curves_of
from bayesdisc._report.page import Page, Section

_MOST_LEADING, _LEAST_PLOTTED = 5, 3
_AIC_GAP, _ELPD_GAP = 4, 4


def in_the_running(table: pd.DataFrame) -> pd.DataFrame:
    if "aic" in table:
        return table[table["delta_aic"] <= _AIC_GAP]
    return table[-table["elpd_diff"] <= np.maximum(2 * table["diff_se"], _ELPD_GAP)]


def _verdict(table: pd.DataFrame, rivals: pd.Index) -> str:
    rule, margin = "AIC", f"within {_AIC_GAP} of its AIC"
    if "aic" not in table:
        rule = "leave-one-out cross-validation"
        margin = f"within {_ELPD_GAP}, or two standard errors, of its elpd"
    elif table["weight"].isna().all():
        return "No family has a maximum on these data, so none is ranked."
    text = f"{table.index[0]} ranks first by {rule}."
    if len(rivals):
        named, more = rivals[: _MOST_LEADING - 1], len(rivals) - _MOST_LEADING + 1
        text += f" The data do not separate it from {', '.join(named)}"
        text += f" and {more} more" * (more > 0) + f" ({margin})."
    return text


def _spread(close: pd.DataFrame, label: str) -> str:
    least, most = (number(end) for end in close[label].agg(["min", "max"]))
    return f"{label} runs from {least} to {most}"


def of_table(data: Sample, table: pd.DataFrame, fits: Mapping[str, Fit]) -> Page:
    """`table.attrs` may list the `answers` among its columns, and the `extrapolations`."""
    close, labels = in_the_running(table), table.attrs.get("answers", [])
    answers = [f"{label}{end}" for label in labels for end in ("", " lower", " upper")]
    if "aic" in table:
        brief = ["k", "delta_aic", "weight"]
        caption = "k counts free parameters. Lower criteria are better; weight is Akaike's."
    else:
        brief = ["k", "elpd_diff", "diff_se"]
        caption = (
            "A higher elpd_loo is better. The evidence depends on the prior, and a default prior "
            "is scaled to the data, so do not read Bayes factors from defaults."
        )
    notes = [f"{key}: {note}" for key, note in table["note"].items() if note]
    plotted = table.index[: np.clip(len(close), _LEAST_PLOTTED, _MOST_LEADING)]
    curves = [curves_of(fits[key])[0] for key in plotted if key in fits]
    spreads = "; ".join(_spread(close, label) for label in labels if len(close) > 1)
    result = Section(
        "Result",
        "A ranking does not show that any family fits: look at the plots.",
        {"Data": str(data)},
        notes[: bool(table["note"].iloc[0])] + table.attrs.get("extrapolations", []),
        [(close[brief + answers].head(_MOST_LEADING), "")] * bool(len(close)),
        sections.drawn(curves, ["survival", "probability"]),
        answers=[_verdict(table, close.index[1:]) + f" Among these, {spreads}." * bool(spreads)],
    )
    tables = [(table.drop(columns=["note", "estimates", *answers], errors="ignore"), caption)]
    tables += [
        (table[columns], "")
        for columns in (answers, table.filter(["estimates"]).columns)
        if len(columns)
    ]
    return Page(
        "Comparison of lifetime families",
        [
            result,
            Section("Fit", images=sections.drawn(curves, ["hazard", "mass", "pp"])),
            Section("All families", tables=tables),
            *[Section("Notes", warnings=notes)] * bool(notes),
        ],
    )
