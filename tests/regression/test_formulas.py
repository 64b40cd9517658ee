"""Formulas mean what they mean in R and Python, or are refused by name."""

from decimal import Decimal
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import FIXTURES

import bayesdisc as bd
from bayesdisc._formulas import design, parsing
from bayesdisc._formulas.covariates import canonical

_RNG = np.random.default_rng(1)
ROWS = 600
FRAME = pd.DataFrame(
    {
        **{name: _RNG.uniform(1, 2, ROWS) for name in "xyz"},
        **{
            k: _RNG.choice(list("pqr"[:size]), ROWS)
            for k, size in zip("abc", (2, 2, 3), strict=True)
        },
        "d": _RNG.integers(3, size=ROWS),
        "t": 10 * _RNG.weibull(2, ROWS),
        "event": 1,
    }
)
X, Y, Z = (FRAME[name].to_numpy() for name in "xyz")
NUMBERS = {
    "x": X,
    "y": Y,
    "I(-x**2)": -(X**2),
    "exp(-z**2)": np.exp(-(Z**2)),
    "I(x/(y*z))": X / (Y * Z),
    "I(2**-z**2 - (y - x))": 2 ** -(Z**2) - (Y - X),
}
LEVELS = {"a": "a", "T(b, 'q')": "b", "S(c)": "c", "factor(d)": "d"}


def built(right, frame=FRAME):
    parsed = parsing.parse(f"t ~ {right}")
    return design.build(parsed, canonical(parsed.formula, frame, str), str)


def ml(right, frame=FRAME, family="weibull", **options):
    return bd.regress(f"t ~ {right}", frame, family, method="mle", **options)


def random_formula(rng, depth):
    """Its text, and its terms as sets of factors, by set arithmetic alone."""
    if not depth or rng.random() < 0.15:
        name = rng.choice([*NUMBERS, *LEVELS, *LEVELS])
        return name, {frozenset([name])}
    (left, first), (right, second) = (random_formula(rng, depth - 1) for _ in range(2))
    crossed = {one | other for one in first for other in second}
    operator = rng.choice(["+", "+", ":", "*", "/", "-", "**"])
    if operator == "**" and len(both := first | second) > 1:
        return f"({left} + {right})**2", both | {a | b for a, b in combinations(both, 2)}
    if operator == "-" and first - second:
        return f"({left} - {right})", first - second
    if operator == "/":
        everything = frozenset().union(*first)
        return f"({left} / {right})", first | {everything | other for other in second}
    terms = {":": crossed, "*": first | second | crossed}
    return f"({left} {operator if operator in terms else '+'} {right})", terms.get(
        operator, first | second
    )


def overcomplete(terms):
    """Every product of indicators and numbers."""

    def columns(name):
        if name in NUMBERS:
            return NUMBERS[name][:, None]
        return pd.get_dummies(FRAME[LEVELS[name]]).to_numpy(float)

    def times(first, second):
        return np.einsum("ni,nj->nij", first, second).reshape(ROWS, -1)

    return np.hstack([np.ones((ROWS, 1)), *(reduce(times, map(columns, t)) for t in terms)])


@pytest.mark.thorough
def test_random_formulas_span_what_they_should_and_no_column_is_spare():
    rng, rank, tried = np.random.default_rng(1), np.linalg.matrix_rank, 0
    while tried < 300:
        text, terms = random_formula(rng, 3)
        if (expected := overcomplete(terms)).shape[1] > 120:
            continue
        found = np.column_stack([np.ones(ROWS), built(text).x])
        ranks = rank(found), rank(expected), rank(np.hstack([found, expected]))
        assert len(set(ranks)) == 1, text
        # Numbers can be tied by algebra, as x·x/(y·z) is to others; levels never are.
        assert ranks[0] == found.shape[1] or sum(name in text for name in NUMBERS) > 2, text
        tried += 1


@pytest.mark.parametrize(
    ("right", "labels"),
    [
        ("I(x/(y*z)) + I(x/y*z)", ["I(x / (y * z))", "I(x / y * z)"]),
        ("x*y - y:x", ["x", "y"]),
        ("(x+y)*(x+y)", ["x", "y", "x:y"]),
        ("a:b + a", ["a[p]:b[q]", "a[q]:b[q]", "a[q]"]),
        ("a/x", ["a[q]", "a[p]:x", "a[q]:x"]),
        ("x + y:z*a", ["x", "y:z", "a[q]", "y:z:a[q]"]),
        ('T(c, "q") + S(a) + {x + 1}', ['T(c, "q")[p]', 'T(c, "q")[r]', "S(a)[p]", "I(x + 1)"]),
    ],
)
def test_labels(right, labels):
    assert list(built(right).labels) == labels


def test_a_three_way_interaction_has_a_column_for_each_cell():
    assert 1 + built("a:b:c").x.shape[1] == 12


def test_truth_values_add_as_numbers():
    np.testing.assert_array_equal(
        built("I((x > 1.5) + (y > 1.5))").x[:, 0], (X > 1.5) * 1 + (Y > 1.5)
    )


@pytest.mark.parametrize("coded", ["C(c)", "T(c, 'q')", "S(c)", "factor(c)", "C(c, Sum)"])
def test_every_coding_predicts_the_same(coded):
    found, expected = (ml(right).law({"c": "r"}).median() for right in (coded, "c"))
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_column_called_intercept_and_decimal_numbers():
    expected = ml("x").params["x"]
    assert ml("Intercept", FRAME.assign(Intercept=X)).params["time:Intercept"] == pytest.approx(
        expected
    )
    fit = ml("x", FRAME.assign(x=[Decimal(str(value)) for value in X]))
    assert fit.params["x"] == pytest.approx(expected)
    assert fit.law({"x": Decimal("1.5")}).median() == fit.law({"x": 1.5}).median()


@pytest.mark.parametrize("method", ["mle", "quadrature", "nuts"])
@pytest.mark.thorough
def test_an_offset_has_a_coefficient_of_one(method, tmp_path):
    options = {"method": method, "seed": 1, "progress": False}
    fit = bd.regress("t ~ a + offset(log(x))", FRAME, "weibull", **options)
    fit, expected = bd.load(fit.save(tmp_path / "fit.nc")), ml("a", FRAME.assign(t=FRAME["t"] / X))
    assert fit.summary().loc["a[q]"].iloc[0] == pytest.approx(expected.params["a[q]"], abs=3e-3)
    median = np.median(fit.law({"a": "p", "x": 3}).median())
    assert median == pytest.approx(3 * expected.law({"a": "p"}).median(), rel=5e-3)


def test_an_offset_alone():
    shape = stats.weibull_min.fit(FRAME["t"] / X, floc=0)[0]
    assert ml("offset(log(x))").params["shape"] == pytest.approx(shape, rel=1e-4)


@pytest.mark.parametrize(("key", "on"), [("weibull", "time"), ("weibull", "scale")])
def test_a_calendar_year_times_a_factor(key, on):
    frame, label = pd.read_csv(FIXTURES / "year-by-design.csv"), "built:design[old]"
    fit = bd.regress("hours ~ built*design", frame, key, on=on, method="mle")
    row = fit.summary(interval="log").loc[label]
    assert (abs(row["estimate"]), row["std_error"]) == pytest.approx((0.165625, 0.022849), abs=2e-6)
    unit = fit.law({"built": frame["built"].mean(), "design": "new"})
    assert bd.family(key)(fit.params["shape"], fit.params["scale"]).median() == pytest.approx(
        unit.median()
    )
    assert f"built = {frame['built'].mean():.6g}" in " ".join(repr(fit).split())
    post = bd.regress("hours ~ built*design", frame, key, on=on, seed=1, progress=False)
    assert abs(post.summary().loc[label, "SE"] - row["estimate"]) < 0.15 * row["std_error"]


def test_a_stated_prior_is_about_the_coefficient_as_the_formula_means_it():
    frame = pd.read_csv(FIXTURES / "year-by-design.csv")
    prior = {"design[old]": bd.Normal(5, 0.01)}
    with pytest.warns(bd.FitWarning):
        fit = bd.regress(
            "hours ~ built*design", frame, "weibull", prior=prior, seed=1, progress=False
        )
    assert fit.summary().loc["design[old]", "SE"] == pytest.approx(5, abs=0.01)


def test_rows_with_missing_covariates_are_left_out_on_request(tmp_path):
    gaps = FRAME.assign(x=FRAME["x"].mask(FRAME.index < 2), a=FRAME["a"].mask(FRAME.index == 5))
    gaps.to_csv(path := tmp_path / "gaps.csv", index=False)
    for source in (gaps, path):
        with pytest.raises(bd.DataError, match=r"'x' is missing.*missing='drop'"):
            ml("x + a", source)
        fit = ml("x + a", source, missing="drop")
        assert fit.params == pytest.approx(ml("x + a", gaps.dropna()).params)
        assert "3 rows with no 'x' or 'a' left out" in str(fit.data)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Surv(t, event) ~ x", "write 'time ~ x' with event="),
        ("t ~ x^2", r"I\(x\*\*2\)"),
        ("t ~ I(x^2)", r"I\(x\*\*2\)"),
        ("t ~ x**2", r"I\(x\*\*2\)"),
        ("t ~ .", "name each one"),
        ("t ~ a %in% b", "a:b"),
        ("t ~ log(x, 2)", "log takes one argument"),
        ("t ~ I(1 < x < 2)", "cannot be chained"),
        ("t ~ I(a == 'w')", "'w' is not among the levels"),
        ("t ~ T(a, 'w')", "'w' is not among the levels"),
        ("t ~ log(a)", "'a' holds text"),
        ("t ~ a:offset(x)", "a term of its own"),
        ("t ~ (x | a)", "intercept by columns"),
        ("t ~ x - 1", "cannot remove it"),
        ("t ~ 2*x", "a column or a call is needed"),
        ("t ~ I(2)", "uses no column"),
        ("t ~ __import__('os')", "cannot call __import__"),
    ],
)
def test_refusals_say_what_to_write(formula, message):
    with pytest.raises(ValueError, match=message):
        bd.regress(formula, FRAME, "weibull", method="mle")
