import itertools
import math

import numpy as np
import pytest
from scipy import stats
from support import lifetimes, likelihood_of, reference

import bayesdisc as bd

LAW = bd.family("dikum")(1.5, 2.5)


@pytest.mark.parametrize("row", reference("likelihoods"))
def test_reference_values(row):
    data, family = lifetimes(row["data"]), bd.family(row["family"])
    assert family(**row["params"]).loglik(data) == pytest.approx(row["loglik"], rel=1e-9)
    likelihood = likelihood_of(data, family)
    by_unit = likelihood.by_record(likelihood.family.carried(row["params"]))
    by_unit = by_unit[likelihood.records.of_unit()]
    assert len(by_unit) == data.n
    assert by_unit.sum() == pytest.approx(row["loglik"], rel=1e-9)


def chance_to_see(alive, failures, removed):
    """Run the life test on known lifetimes, over every choice of units to withdraw."""
    if not failures:
        return 1.0
    first, *rest = sorted(alive)
    if first != failures[0]:
        return 0.0
    kept = list(itertools.combinations(rest, len(rest) - removed[0]))
    return sum(chance_to_see(units, failures[1:], removed[1:]) for units in kept) / len(kept)


@pytest.mark.parametrize(
    ("failures", "removed"),
    [
        ([0, 1, 1], [0, 0, 3]),
        ([1, 1, 1], [2, 1, 1]),
        ([0, 0, 1, 1], [1, 0, 2, 0]),
        ([0, 2, 2], [2, 1, 1]),
        ([0, 0, 0, 0], [1, 0, 2, 1]),
    ],
)
def test_exact_ties_against_enumeration(failures, removed):
    n, top = len(failures) + sum(removed), max(failures) + 1

    def enumerated(law):
        mass = [*law.pmf(np.arange(top)), law.survival(top)]
        return sum(
            stats.multinomial.pmf(np.bincount(units, minlength=top + 1), n, mass)
            * chance_to_see(units, failures, removed)
            for units in itertools.combinations_with_replacement(range(top + 1), n)
        )

    # The constant left out: the ways to pick each failure, over the same count within its run.
    sizes = np.array(removed) + 1
    at_risk = np.cumsum(sizes[::-1])[::-1]
    in_run = [sizes[i:][np.array(failures[i:]) == x].sum() for i, x in enumerate(failures)]
    constant = math.prod(at_risk / in_run)
    data = bd.Lifetimes.progressive(failures, removed)
    for law in (LAW, bd.family("poisson")(1.2), bd.family("dweibull")(0.9, 2)):
        assert constant * np.exp(law.loglik(data)) == pytest.approx(enumerated(law), rel=1e-11)


def test_a_huge_type2_run_neither_underflows_nor_costs_per_unit():
    data = bd.Lifetimes([0, 1], count=[6e8, 4e8]).censor_type2(500_000_000)
    expected = stats.binom.logsf(500_000_000 - 1, 10**9, 0.49999)
    assert bd.family("geometric")(0.49999).loglik(data) == pytest.approx(expected, rel=1e-7)
    small = bd.Lifetimes.type2([0] * 900, 1000)
    terms = stats.binom.logpmf(np.arange(900, 1001), 1000, 0.01)
    assert bd.family("geometric")(0.01).loglik(small) == pytest.approx(np.logaddexp.reduce(terms))


def test_work_follows_distinct_values():
    data = bd.Lifetimes(np.tile([0, 1, 1, 4], 50_000), np.tile([1, 1, 0, 1], 50_000))
    assert len(likelihood_of(data, LAW.family).layout.weights) == 4
    expected = 50_000 * (LAW.logpmf([0, 1, 4]).sum() + LAW.logsf(1))
    assert LAW.loglik(data) == pytest.approx(expected)


def test_continuous_intervals_and_entry():
    twin = stats.weibull_min(1.5, scale=4)
    data = bd.Lifetimes.intervals([None, 1, 2.5, 3], [2, 3, 2.5, None], entry=[0, 0.5, 1, 3])
    seen = twin.cdf(2) * (twin.cdf(3) - twin.cdf(1)) * twin.pdf(2.5) * twin.sf(3)
    expected = np.log(seen / twin.sf([0.5, 1, 3]).prod())
    assert bd.family("weibull")(1.5, 4).loglik(data) == pytest.approx(expected)


def test_data_outside_the_support_are_named():
    with pytest.raises(bd.DataError, match=r"position 1 is 2\.5.*discretize"):
        LAW.loglik([1, 2.5])
    with pytest.raises(bd.DataError, match=r"position 2 is 0.*continuous"):
        bd.family("ikum")(1, 1).loglik([1, 2, 0])
    with pytest.raises(bd.DataError, match="exact only up to"):
        LAW.loglik([1e17])
