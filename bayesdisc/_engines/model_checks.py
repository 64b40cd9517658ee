"""The checks of a model and its prior that a Bayesian fit makes unasked."""

from bayesdisc._engines import information, prior_sensitivity, support, validity
from bayesdisc._model.model import Model
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check, problems

_VALIDATED = 200  # draws at which a user's family must be a distribution


def of_support(sample: PosteriorSample) -> list[Check]:
    model = sample.model
    found = support.checks(model, sample.typical) if support.is_needed(model) else []
    if validity.is_needed(model):
        found += validity.checks(model, sample.chains.thinned(_VALIDATED))
    return found


def doubts_of_model(sample: PosteriorSample) -> list[str]:
    informed = information.check(sample.model.likelihood, sample.target.prior)
    of_prior = problems([informed]) or problems([prior_sensitivity.check(sample)])
    return problems(of_support(sample)) + of_prior


def of_data(model: Model) -> list[Check]:
    return [Check("first period", "period 0 is empty", doubt) for doubt in model.data_doubts]
