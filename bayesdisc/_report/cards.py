"""What a fit says of itself, in print and at the head of its report."""

from collections.abc import Mapping

from bayesdisc._engines import nuts
from bayesdisc._engines.fits import AnyFit, BayesFit, Fit, LindleyFit, MaximumFit
from bayesdisc._families.member import stand_in
from bayesdisc._model import targets
from bayesdisc._report.display import Card
from bayesdisc._summary import rows
from bayesdisc._summary.verdict import Check, problems


def meaning(fit: AnyFit) -> str:
    """What a regression's coefficients say."""
    predictor = fit.model.predictor
    typical = fit.model.law_at(predictor.centre)(fit.typical)
    return " ".join(targets.meaning(target, typical) for target in predictor.on)


def warnings_of(fit: AnyFit) -> list[str]:
    return [*fit.model.data_doubts, *fit.warnings]


def _fit_in_words(check: Check) -> str:
    """Whether the model fits, in a sentence or two."""
    if check.problem:
        return "The model does not fit these data; bayesdisc compare ranks other families."
    if not check.done:
        return f"The model's fit was not checked: {check.finding}."
    return check.note or "The model fits these data."


def verdict_of(fit: Fit) -> str:
    of_fit = fit.misfit.check
    others = [check for check in fit.checks if check is not of_fit]
    words = ["bad." if problems(fit.checks) else "good.", _fit_in_words(of_fit)]
    if failed := [check.name for check in others if check.problem]:
        words.append(f"These checks failed: {', '.join(failed)}.")
    return " ".join([*words, *(check.note for check in others if check.note)])


def _title(fit: AnyFit) -> str:
    family = fit.model.likelihood.stated_family
    if isinstance(fit, LindleyFit):
        return f"Lindley's approximation for the {family.name} distribution"
    school = "Bayesian" if isinstance(fit, BayesFit) else "Maximum-likelihood"
    kind = "regression with" if fit.model.predictor.is_regression else "fit of"
    return f"{school} {kind} the {family.name} distribution ({family.key})"


def _of_covariates(fit: AnyFit) -> dict[str, str]:
    predictor = fit.model.predictor
    if not predictor.is_regression:
        return {}
    facts = {"Formula": f"{predictor.design.formula.text}, on {' and '.join(predictor.on)}"}
    if predictor.labels or predictor.has_offset:
        means = ", ".join(f"{name} = {value:.6g}" for name, value in predictor.baseline.items())
        numbers = f"{means} (the mean)" if means else "any numeric covariates at 0"
        facts["Meaning"] = (
            f"{meaning(fit)} The family's own parameters are those at the reference levels, "
            f"with {numbers}."
        )
    return facts


def _of_estimation(fit: AnyFit) -> dict[str, str]:
    if not isinstance(fit, MaximumFit):
        target = fit.sample.target if isinstance(fit, BayesFit) else fit.target
        return {"Prior": str(target.prior)}
    held = [
        f"{k} = {value:g}"
        for k, value in fit.model.space.fixed.items()
        if not targets.is_added(k, value)
    ]
    return {"Fit": str(fit.criteria), "Fixed": ", ".join(held)}


def _notes(fit: AnyFit) -> str:
    law, notes = fit.model.law(fit.typical), list(fit.notes)
    if len(fit.model.data.causes) > 1 and not fit.model.family.causes:
        notes.append("The causes of failure are pooled; a competing(...) family keeps them apart.")
    for name in fit.model.space.free:
        if side := law.unreadable(name):
            notes.append(
                f"{name} is too close to {int(side > 0)} to read, so it is estimated as "
                f"{stand_in(name, side)}, and its own row is that one mapped back."
            )
    return " ".join(notes)


def _method(fit: AnyFit, settings: Mapping[str, object]) -> str:
    if not isinstance(fit, BayesFit):
        return ""
    if not fit.sample.target.prior.known:
        return "{} chains × {:,} draws from another model".format(*fit.sample.chains.shape)
    if (nodes := fit.sample.nodes) is None:
        return nuts.describe(settings, fit.thin)
    return f"quadrature on {len(nodes.weights):,} nodes; draws from seed {fit.seed}"


def of_fit(fit: AnyFit, settings: Mapping[str, object]) -> Card:
    facts = {"Data": str(fit.model.data), **_of_covariates(fit), **_of_estimation(fit)}
    facts |= {"Note": _notes(fit), "Method": _method(fit, settings)}
    table, doubts = fit.tabulate(rows.of_model(fit.model, fit.typical))
    stated = {name: text for name, text in facts.items() if text}
    return Card(_title(fit), stated, table, warnings_of(fit) + doubts)
