"""The formula of a version 1 file, as `formulae` read it when the fit was made.

That reading is not always R's, and the saved coefficients belong to it. What a formula can call is
a closed list, so that loading runs no code.
"""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from formulae import model_description
from formulae.environment import Environment
from formulae.matrices import DesignMatrices
from formulae.terms import Model

from bayesdisc._errors import DataError
from bayesdisc._families.backend import quietly
from bayesdisc._formulas import coding, parsing, transforms
from bayesdisc._formulas.coding import Node
from bayesdisc._formulas.formula import Formula

_FACTORS = ("C", "T", "S")
_ENCODINGS = ("Treatment", "Sum")
_TRANSFORMS = ("I", *_FACTORS, *_ENCODINGS, *transforms.STATEFUL)
_CALLS = {*_TRANSFORMS, *coding.MATHEMATICS, *(f"np.{name}" for name in coding.MATHEMATICS)}


def _columns(node: Any, factors: set[str]) -> list[str]:
    """The columns under a component of a term, once its calls are known to be allowed."""
    node = getattr(node, "call", node)
    callee = getattr(node, "callee", None)
    if callee is not None and callee not in _CALLS:
        raise ValueError(
            f"a formula cannot call {callee}; it can call "
            f"{', '.join([*coding.MATHEMATICS, *_TRANSFORMS])}. Compute anything else as a "
            "column of the table"
        )
    if not hasattr(node, "args"):
        return [node.name] if hasattr(node, "name") and node.name not in _ENCODINGS else []
    parts = [*node.args, *getattr(node, "kwargs", {}).values()]
    names = [name for part in parts for name in _columns(part, factors)]
    if callee in _FACTORS:
        factors.update(names)
    return names


def _require_small(text: str) -> None:
    """formulae expands terms without limit."""
    if re.search(r"\*\*[\s(]*\d{4}", text):
        raise ValueError(f"the formula {text!r} has a power that is too high")
    try:
        parsing.parse(text)
    except ValueError as error:
        if isinstance(error, parsing.TooManyTerms):
            raise


def parse(text: str) -> Formula:
    _require_small(text)
    try:
        model = model_description(text)
    except Exception as error:  # formulae's errors share no narrower base class
        raise ValueError(f"cannot parse the formula {text!r}: {error}") from None
    terms = [term for term in model.common_terms if hasattr(term, "components")]
    groups = [tuple(part.name for part in term.factor.components) for term in model.group_terms]
    factors = set[str]()
    used = [
        [name for part in term.components for name in _columns(part, factors)] for term in terms
    ]
    columns = tuple(tuple(dict.fromkeys(names)) for names in used)
    return Formula(
        text, model.response.term.components[0].name, columns, tuple(groups), tuple(sorted(factors))
    )


@contextlib.contextmanager
def _evaluating() -> Iterator[None]:
    try:
        # formulae prints as it fails, and warns of changes to splines that we compute ourselves.
        with quietly(), contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            yield
    except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
        raise DataError(f"the formula cannot be evaluated on these columns: {error}") from None


def _node(lazy: Any, frame: pd.DataFrame, centred_splines: bool) -> Node:
    """An expression of formulae's, with the state that its transforms take from `frame`."""
    if hasattr(lazy, "value"):
        return ["constant", lazy.value]
    if not hasattr(lazy, "args"):
        return ["column", lazy.name]
    name = getattr(lazy, "callee", "").removeprefix("np.") or lazy.symbol
    if name in ("I", *_FACTORS):
        return _node((lazy.args or [lazy.kwargs["data"]])[0], frame, centred_splines)
    arguments = [_node(part, frame, centred_splines) for part in lazy.args]
    if name == "+" and all(np.asarray(coding.value_of(a, frame)).dtype == bool for a in arguments):
        return [">", [name, *arguments], ["constant", 0]]  # truth values were added by "or"
    if name not in transforms.STATEFUL:
        node = [name, *arguments]
        if not coding.columns_of(node) and not np.isfinite(coding.value_of(node, frame)):
            raise ValueError("a constant is beyond the range of floating point")
        return node
    named = {key: _node(part, frame, centred_splines) for key, part in lazy.kwargs.items()}
    inner = arguments.pop(0) if arguments else named.pop("x")
    options = {key: coding.value_of(part, frame) for key, part in named.items()}
    if name == "bs":
        options["centred"] = centred_splines
    values, *others = (coding.value_of(part, frame) for part in (inner, *arguments))
    each_row_once = np.ones(len(frame))  # version 1 took the state from rows, and not from units
    kind, *state = transforms.STATEFUL[name](np.asarray(values), each_row_once, *others, **options)
    return [kind, inner, *state]


def _component(component: Any, frame: pd.DataFrame, centred_splines: bool) -> Node:
    call = getattr(component, "call", None)
    node = ["column", component.name] if call is None else _node(call, frame, centred_splines)
    if component.kind != "categoric":
        return node
    levels = pd.Index(component.levels).tolist()
    return ["levels", node, levels, component.contrast_matrix.matrix.tolist()]


def code(
    formula: Formula, frame: pd.DataFrame, centred_splines: bool
) -> tuple[list[str], list[list[Node]]]:
    """The labels of the design's columns, and the factors that make each term."""
    names = Environment([{**coding.MATHEMATICS, "np": SimpleNamespace(**coding.MATHEMATICS)}])
    with _evaluating():
        model = Model(*model_description(formula.text).common_terms)
        # Ours first: formulae computes in whole numbers that can grow without end.
        for term in model.common_terms:
            for part in getattr(term, "components", ()):
                if hasattr(part, "call"):
                    _node(part.call, frame, centred_splines)
        common = DesignMatrices(model, frame, names).common
        # A column called Intercept was taken for the intercept, and got no coefficient.
        terms = [term for name, term in common.terms.items() if name != "Intercept"]
        return [label for term in terms for label in term.labels], [
            [_component(part, frame, centred_splines) for part in term.components] for term in terms
        ]
