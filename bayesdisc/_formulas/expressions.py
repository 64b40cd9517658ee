"""The words of a formula, and the arithmetic inside its calls, with the precedence of R and Python.

What a formula can call is a closed list, and nothing in it is ever run as code.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from bayesdisc import _checks
from bayesdisc._formulas import coding, transforms

FACTORS = ("C", "factor", "as.factor", "T", "S")
ENCODINGS = ("Treatment", "Sum")
_CALLS = (*coding.MATHEMATICS, "I", "offset", *FACTORS, *ENCODINGS, *transforms.STATEFUL)
_CONSTANTS = {"True": True, "TRUE": True, "False": False, "FALSE": False, "None": None}
_WORD = re.compile(
    r"""\s*(`[^`]+`|"[^"]*"|'[^']*'|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])"""
    r"|[\w.]+|%\w*%|\*\*|[=!<>]=|\S)"
)
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = dict.fromkeys(_COMPARISONS, 1) | {"+": 2, "-": 2, "*": 3, "/": 3, "**": 5}
_SIGN, _ATOM = 4, 6
_ADVICE = {
    "^": "write a power as I(x**2), and all interactions of two as (a + b + c)**2",
    "%in%": "write b %in% a as a:b",
    ".": "a formula cannot use '.' for all other columns; name each one",
}


class Words:
    """A formula, read from left to right."""

    def __init__(self, text: str) -> None:
        self.text, self._left = text, _WORD.findall(text)[::-1]

    def peek(self, ahead: int = 0) -> str:
        return self._left[-1 - ahead] if ahead < len(self._left) else ""

    def take(self, *options: str) -> str:
        """The next word, if it is one of these."""
        return self._left.pop() if self._left and self.peek() in options else ""

    def expect(self, word: str) -> None:
        if not self.take(word):
            raise self.error(f"{word!r} is needed")

    def error(self, problem: str) -> ValueError:
        word = self.peek()
        place = f"at {word!r}" if word else "at its end"
        return ValueError(
            f"cannot parse the formula {self.text!r} {place}: {_ADVICE.get(word, problem)}"
        )


@dataclass(frozen=True)
class Expression:
    """Two are the same if they are written the same, but for spaces and needless brackets."""

    label: str
    operation: str  # "column", "constant", an operator or a call
    arguments: tuple["Expression", ...] = ()
    named: tuple[tuple[str, "Expression"], ...] = ()
    value: object = None
    binding: int = _ATOM

    def walk(self) -> Iterator["Expression"]:
        yield self
        for part in (*self.arguments, *(part for _, part in self.named)):
            yield from part.walk()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(e.label for e in self.walk() if e.operation == "column"))

    def within(self, binding: int) -> str:
        return f"({self.label})" if self.binding < binding else self.label


def arithmetic(words: Words, least: int = 0) -> Expression:
    if sign := words.take("+", "-"):
        inner = arithmetic(words, _SIGN)
        left = Expression(sign + inner.within(_SIGN), sign, (inner,), binding=_SIGN)
    elif words.take("("):
        left = arithmetic(words)
        words.expect(")")
    else:
        left = atom(words, in_call=True)
    while (binding := _BINDING.get(words.peek(), 0)) > least:
        if words.peek() in _COMPARISONS and left.operation in _COMPARISONS:
            raise words.error("comparisons cannot be chained; multiply them, as (a < x) * (x < b)")
        operator = words.take(*_BINDING)
        power = operator == "**"  # it alone groups from the right
        right = arithmetic(words, _SIGN if power else binding)
        label = f"{left.within(binding + power)} {operator} {right.within(binding + (not power))}"
        left = Expression(label, operator, (left, right), binding=binding)
    return left


def atom(words: Words, in_call: bool) -> Expression:
    """A column, a constant or a call."""
    if words.take("{"):
        inner = arithmetic(words)
        words.expect("}")
        return Expression(f"I({inner.label})", "I", (inner,))
    word = words.peek()
    if len(word) > 2 and word[0] == "`":
        return Expression(words.take(word)[1:-1], "column")
    if in_call and len(word) > 1 and word[0] in "'\"":
        return Expression(words.take(word), "constant", value=word[1:-1])
    if in_call and _NUMBER.fullmatch(word):
        number = int(word) if word.isdigit() else float(word)
        words.take(word)
        return Expression(repr(number), "constant", value=number)
    if word == "." or _NUMBER.fullmatch(word) or not re.fullmatch(r"[\w.]+", word):
        raise words.error("a column or a call is needed")
    words.take(word)
    if words.peek() == "(":
        return _call(words, word)
    if in_call and word in _CONSTANTS:
        return Expression(word, "constant", value=_CONSTANTS[word])
    return Expression(word, word if in_call and word in ENCODINGS else "column")


def _call(words: Words, written: str) -> Expression:
    name = written.removeprefix("np.")
    if name not in (_CALLS if name == written else coding.MATHEMATICS):
        raise ValueError(
            f"a formula cannot call {written}; it can call {', '.join(_CALLS)}. Compute anything "
            f"else as a column of the table.{_checks.suggestion(written, _CALLS)}"
        )
    words.expect("(")
    arguments, named = list[Expression](), dict[str, Expression]()
    while not words.take(")"):
        if (arguments or named) and not words.take(","):
            raise words.error("',' or ')' is needed; a call may hold + - * / ** and comparisons")
        if words.peek(1) == "=":
            key, _ = words.take(words.peek()), words.take("=")
            named[key] = arithmetic(words)
        else:
            arguments.append(arithmetic(words))
    parts = [*(part.label for part in arguments), *(f"{k}={v.label}" for k, v in named.items())]
    return Expression(
        f"{written}({', '.join(parts)})", name, tuple(arguments), tuple(named.items())
    )
