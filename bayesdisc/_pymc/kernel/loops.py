"""One sum and its gradient as a loop of LLVM instructions."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pytensor
from numba.core import cgutils
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors, toposort

from bayesdisc._pymc.kernel import operations
from bayesdisc._pymc.kernel.operations import DOUBLE
from bayesdisc._pymc.kernel.positions import ROW, Offset, Position, Stored, follows_row
from bayesdisc._pymc.kernel.repetition import Repetition
from bayesdisc._pymc.kernel.sums import Load, Sums, Term

_WORTH_KEEPING = 10  # steps


class Memory:
    """The arrays of the function that is being written."""

    def __init__(self, builder: Any, arrays: dict[str, Any], n_data: int) -> None:
        self.builder, self._arrays = builder, arrays
        self.known: dict[Position, Any] = {}
        # Read once: LLVM cannot know that writing the gradient leaves these as they are.
        self.known = {Stored(k): self.index(Stored(k)) for k in range(2 * n_data)}

    def index(self, position: Position) -> Any:
        builder = self.builder
        if isinstance(position, int):
            return cgutils.intp_t(position)
        if isinstance(position, Offset):
            steps = builder.mul(self.index(position.steps), self.index(position.stride))
            return builder.add(self.index(position.start), steps)
        if isinstance(position, Stored) and position not in self.known:
            value = builder.load(self.address("data", position.position))
            return builder.fptosi(value, cgutils.intp_t)
        return self.known[position]

    def address(self, array: str, position: Position) -> Any:
        return self.builder.gep(self._arrays[array], [self.index(position)])

    def add(self, address: Any, value: Any) -> None:
        self.builder.store(self.builder.fadd(self.builder.load(address), value), address)


class _Step(NamedTuple):
    """An operation on earlier steps, a load, or a constant in hexadecimal."""

    operation: str | Repetition = ""
    arguments: tuple[int, ...] = ()
    load: Load | None = None
    constant: str = ""


class Loop:
    """One term as steps, each expression once, each done no more often than it changes.

    What does not depend on the row goes before the loop. What depends on one loaded number alone is
    kept while that number repeats, as times do in a regression's sorted rows.
    """

    def __init__(self, sums: Sums, term: Term) -> None:
        self._loads, self._rows = sums.loads, term.rows
        self._numbers: dict[_Step, int] = {}
        self._sources: list[frozenset[int]] = []  # the row's loads that each step depends on
        self._results: dict[Any, int] = {}
        nodes = list(ancestors([term.value]))
        free = [v for v in nodes if v in self._loads and self._loads[v].array == "x"]
        slopes = pytensor.grad(term.value, free, disconnected_inputs="ignore") if free else []
        for node in toposort([term.value, *slopes]):
            step = _Step(operations.name_of(node.op), tuple(map(self._number_of, node.inputs)))
            self._results[node.outputs[0]] = self._numbered(step)
        self._value = self._number_of(term.value)
        self._slopes = [
            (self._loads[variable].position, self._number_of(slope))
            for variable, slope in zip(free, slopes, strict=True)
        ]

    def _numbered(self, step: _Step) -> int:
        if step not in self._numbers:
            number = self._numbers[step] = len(self._numbers)
            own = [number] if step.load and follows_row(step.load.position) else []
            self._sources.append(frozenset(own).union(*(self._sources[k] for k in step.arguments)))
        return self._numbers[step]

    def _number_of(self, variable: Any) -> int:
        if isinstance(variable, Constant):
            return self._numbered(_Step(constant=float(variable.data).hex()))
        if variable in self._loads:
            return self._numbered(_Step(load=self._loads[variable]))
        return self._results[variable]

    def _stages(self) -> tuple[list[int], dict[int, list[int]], list[int]]:
        """The steps before the loop, those that follow each load alone, and the rest."""
        before, rest = list[int](), list[int]()
        following: dict[int, list[int]] = {}
        for number, sources in enumerate(self._sources):
            if number in sources:
                following[number] = []
            elif len(sources) == 1:
                following[min(sources)].append(number)
            else:
                (rest if sources else before).append(number)
        return before, following, rest

    def write(self, memory: Memory, do: operations.Operations, total: Any) -> None:
        """Add the term to the number at `total`, and its slopes to the gradient."""
        builder, steps, values = memory.builder, list(self._numbers), dict[int, Any]()

        def compute(numbers: Iterable[int]) -> None:
            for number in numbers:
                operation, arguments, load, constant = steps[number]
                if load:
                    values[number] = builder.load(memory.address(*load))
                elif constant:
                    values[number] = DOUBLE(float.fromhex(constant))
                else:
                    values[number] = do(operation, *(values[k] for k in arguments))

        def compute_if_changed(load: int, numbers: list[int]) -> None:
            with builder.goto_entry_block():
                kept = {k: builder.alloca(DOUBLE) for k in numbers}
            changed = builder.fcmp_unordered("!=", values[load], builder.load(last[load]))
            with builder.if_then(changed):
                builder.store(values[load], last[load])
                compute(numbers)
                for number, address in kept.items():
                    builder.store(values[number], address)
            values.update({number: builder.load(address) for number, address in kept.items()})

        before, following, rest = self._stages()
        compute(before)
        last = {k: cgutils.alloca_once_value(builder, DOUBLE(float("nan"))) for k in following}
        with cgutils.for_range(builder, memory.index(self._rows)) as loop:
            memory.known[ROW] = loop.index
            compute(following)
            for load, numbers in following.items():
                if len(numbers) < _WORTH_KEEPING:
                    compute(numbers)
                else:
                    compute_if_changed(load, numbers)
            compute(rest)
            memory.add(total, values[self._value])
            for position, slope in self._slopes:
                memory.add(memory.address("gradient", position), values[slope])
