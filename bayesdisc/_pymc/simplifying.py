"""Keep our graphs sound while PyMC and nutpie simplify them, before they take the gradient."""

from typing import Any

import pytensor.tensor as pt
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.graph.traversal import walk
from pytensor.scalar.basic import UnaryScalarOp
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.rewriting.basic import register_canonicalize, register_specialize
from pytensor.tensor.sharedvar import TensorSharedVariable

from bayesdisc._families.backend import Array


class Held(UnaryScalarOp):  # type: ignore[misc]
    """PyTensor's `disconnected_grad` is simplified away. This stays until the graph is compiled."""

    nfunc_spec = ("positive", 1, 1)

    def output_types(self, types: list[Any]) -> list[Any]:
        return list(types)

    def impl(self, x: float) -> float:
        return x

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[False]]


held = Elemwise(Held())


@register_specialize  # type: ignore[untyped-decorator]
@node_rewriter([held])  # type: ignore[untyped-decorator]
def bayesdisc_release_held(graph: Any, node: Any) -> list[Array]:
    return node.inputs


@register_canonicalize  # type: ignore[untyped-decorator]
@node_rewriter([pt.true_div])  # type: ignore[untyped-decorator]
def bayesdisc_zero_over(graph: Any, node: Any) -> list[Array] | None:
    """0/x is 0. PyTensor 2's rule takes the shape from the quotient, and so applies for ever."""
    numerator, denominator = node.inputs
    if not isinstance(numerator, Constant) or numerator.data.any():
        return None
    return [pt.second(denominator, numerator).astype(node.outputs[0].dtype)]


def has_slope(x: Array) -> bool:
    """False for data, and for what a comparison only chooses from among data."""

    def sources(variable: Any) -> list[Any]:
        inputs = variable.owner.inputs if variable.owner else []
        return [v for v in inputs if getattr(v, "dtype", None) != "bool"]

    roots = (v for v in walk([x], sources) if v.owner is None)
    return not all(isinstance(v, Constant | TensorSharedVariable) for v in roots)
