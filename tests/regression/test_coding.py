"""Our own transforms, which saved fits rely on, against outside ones."""

import numpy as np
import pandas as pd
import pytest
from formulae import design_matrices
from scipy.interpolate import BSpline

from bayesdisc._formulas import design, parsing
from bayesdisc._formulas.covariates import canonical

_RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(
    {"t": 1, "x": _RNG.uniform(1, 5, 60), "z": _RNG.normal(size=60), "arm": list("abc") * 20}
).assign(dose=np.arange(60) % 4)


def built(right):
    parsed = parsing.parse(f"t ~ {right}")
    return design.build(parsed, canonical(parsed.formula, FRAME, str), str)


@pytest.mark.parametrize(
    "right",
    [
        "x * arm",
        "center(x) + scale(z):arm",
        "poly(x, 3) + poly(z, 2, raw=True)",
        "C(dose) + np.log(x)",
        "T(arm, 'b') + S(dose)",
        "I(x / 2 - z) + arm:z",
    ],
)
def test_the_matrix_is_that_of_formulae(right):
    expected = np.asarray(design_matrices(f"t ~ {right}", FRAME).common)[:, 1:]
    found = built(right)
    np.testing.assert_allclose(found.x, expected, atol=1e-12)
    np.testing.assert_allclose(
        found.evaluate(found.frame.iloc[5:7], str), expected[5:7], atol=1e-12
    )


def test_splines_and_an_intercept_span_the_b_splines():
    x = FRAME["x"].to_numpy()
    knots = [*[x.min()] * 4, *np.quantile(x, [1 / 3, 2 / 3]), *[x.max()] * 4]
    expected = BSpline.design_matrix(x, knots, 3).toarray()
    found = np.column_stack([np.ones(len(x)), built("bs(x, df=5)").x])
    assert found.shape == expected.shape
    np.testing.assert_allclose(found @ np.linalg.lstsq(found, expected)[0], expected, atol=1e-10)
