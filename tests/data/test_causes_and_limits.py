import numpy as np
import pytest

import bayesdisc as bd


def causes(data):
    frame = data.to_frame()
    return [
        cause if np.isfinite(end) else "running"
        for cause, end in zip(frame["cause"], frame["upper"], strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("t,mode\n1,Wear\n2,censored\n3,Surge\n", {}, ["Wear", "running", "Surge"]),
        ("t,event,cause\n1,1,Wear\n2,0,\n3,1,\n", {}, ["Wear", "running", None]),
        (
            "t,event,why\n1,1,Wear\n2,0,none\n3,1,unknown\n",
            {"cause": "why"},
            ["Wear", "running", None],
        ),
        ("t,status\n1,2\n2,0\n3,1\n", {"cause": "status"}, ["2", "running", "1"]),
        (
            "t,status\n1,2\n2,9\n3,1\n",
            {"cause": "status", "event": "status", "failed": [1, 2]},
            ["2", "running", "1"],
        ),
        ("t,mode\n1,a\n2,Suspended\n3,unknown\n", {"cause": "mode"}, ["a", "running", None]),
        ("t,cause\n1,a\n2+,\n3,\n", {"cause": "cause"}, ["a", "running", None]),
    ],
)
def test_causes_are_read(text, options, expected):
    assert causes(bd.read(text, **options)) == expected


def test_what_is_unclear_is_asked():
    with pytest.raises(bd.DataError, match="still running or an unknown cause"):
        bd.read("t,mode\n1,a\n2,\n", cause="mode")
    with pytest.raises(bd.DataError, match=r"row 3.*has not failed"):
        bd.read("t,event,mode\n1,1,a\n2,0,a\n", cause="mode")
    with pytest.warns(bd.FitWarning, match="Give event"):
        bd.Lifetimes([1, 2], cause=["a", None])
    with pytest.warns(bd.FitWarning, match="limit='limit'"):
        bd.read("t,limit\n1,4\n2,2\n")
    with pytest.raises(bd.DataError, match="needs its exact time"):
        bd.mle(
            bd.read("lower,upper,cause\n1,4,a\n2,2,b\n", cause="cause"),
            "competing(a=gamma, b=gamma)",
        )


def test_limits_and_causes_survive_rounding_and_stopping():
    data = bd.read("t,by\n1.5,4.25\n2.2,2.5\n3,\n", limit="by").discretize("floor")
    assert data.to_frame()["limit"].tolist() == [3.25, 1.5, np.inf]
    chances = [0.25 / (1 - 0.5**4.25), (0.25 - 0.5**2.5) / (1 - 0.5**2.5), 0.5**4]
    assert bd.family("geometric")(0.5).loglik(data) == pytest.approx(np.log(chances).sum())
    assert causes(
        bd.Lifetimes([3.5, 1, 2], cause=list("abc")).discretize("floor").censor_type2(2)
    ) == ["b", "c"]


def test_the_bundled_data():
    loaded = {
        name: bd.datasets.load(name)
        for name in ("fans", "motor_insulation", "bone_marrow", "retention")
    }
    assert [(data.n, data.n_failures) for data in loaded.values()] == [
        (70, 12),
        (40, 17),
        (137, 83),
        (2000, 1433),
    ]
    assert "death 41 / relapse 42" in str(loaded["bone_marrow"])


def test_a_cause_called_death_is_no_second_status():
    table = bd.datasets.frame("bone_marrow")
    assert "causes: death 41 / relapse 42" in str(bd.read(table))
    assert "causes: death 41 / relapse 42" in str(bd.read(table.to_csv(index=False)))
