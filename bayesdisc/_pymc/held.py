"""A value through which no gradient flows, and the test of whether any would.

PyMC 5 and nutpie simplify a graph before they differentiate it, and that removes PyTensor's own
`disconnected_grad`. This one stays until the graph is compiled.
"""

from typing import Any

from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.basic import node_rewriter
from pytensor.graph.traversal import walk
from pytensor.scalar.basic import UnaryScalarOp
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.rewriting.basic import register_specialize
from pytensor.tensor.sharedvar import TensorSharedVariable

from bayesdisc._families.backend import Array


class Held(UnaryScalarOp):  # type: ignore[misc]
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


def has_slope(x: Array) -> bool:
    """False for data, and for what a comparison only chooses from among data."""

    def sources(variable: Any) -> list[Any]:
        inputs = variable.owner.inputs if variable.owner else []
        return [v for v in inputs if getattr(v, "dtype", None) != "bool"]

    roots = (v for v in walk([x], sources) if v.owner is None)
    return not all(isinstance(v, Constant | TensorSharedVariable) for v in roots)
