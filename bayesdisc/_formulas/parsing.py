"""A formula as its terms, by the algebra of Wilkinson and Rogers that R and patsy follow."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from bayesdisc._formulas import expressions
from bayesdisc._formulas.expressions import Expression, Words
from bayesdisc._formulas.formula import Formula

Term = tuple[Expression, ...]  # its factors; the intercept has none
_MOST_TERMS = 2000
_KEEP_INTERCEPT = "the family's parameters are the intercept, so '0 +' and '- 1' cannot remove it"
_GROUP_FORM = "a group effect must be an intercept by columns, such as (1 | site)"


class TooManyTerms(ValueError):
    """The formula expands beyond the limit."""


class Parsed(NamedTuple):
    formula: Formula
    terms: list[Term]
    offsets: list[Expression]


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found: dict[frozenset[Expression], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        if len(found) > _MOST_TERMS:
            raise TooManyTerms(f"the formula has more than {_MOST_TERMS:,} terms")
    return list(found.values())


def _crossed(first: list[Term], second: list[Term]) -> list[Term]:
    return _distinct(left + right for left in first for right in second)


@dataclass
class _Reader:
    words: Words
    groups: list[Term] = field(default_factory=list)

    def sum(self, outermost: bool = False) -> list[Term]:
        terms, sign = list[Term](), self.words.take("+", "-") or "+"
        while sign:
            if outermost and sign == "+" and self._starts_group():
                self._group()
            elif sign == "+":
                terms = _distinct(terms + self._product())
            else:
                removed = set(map(frozenset, self._product()))
                if frozenset() in removed:
                    raise ValueError(_KEEP_INTERCEPT)
                terms = [term for term in terms if frozenset(term) not in removed]
            sign = self.words.take("+", "-")
        return terms

    def _starts_group(self) -> bool:
        return [self.words.peek(ahead) for ahead in range(3)] == ["(", "1", "|"]

    def _group(self) -> None:
        for word in "(1|":
            self.words.expect(word)
        terms = self.sum()
        self.words.expect(")")
        if not all(term and {part.operation for part in term} == {"column"} for term in terms):
            raise ValueError(_GROUP_FORM)
        self.groups = _distinct(self.groups + terms)

    def _product(self) -> list[Term]:
        terms = self._interaction()
        while operator := self.words.take("*", "/"):
            right = self._interaction()
            if operator == "*":
                terms = _distinct(terms + right + _crossed(terms, right))
            else:
                terms = _distinct(terms + _crossed([sum(terms, ())], right))
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._power()
        while self.words.take(":"):
            terms = _crossed(terms, self._power())
        return terms

    def _power(self) -> list[Term]:
        base = terms = self._single()
        if self.words.peek() == "**":
            if len(base) < 2:  # R would give x itself, which nobody means
                raise self.words.error("write a power as I(x**2)")
            self.words.take("**")
            if not (order := self.words.peek()).isdecimal() or not int(order):
                raise self.words.error("the order of interactions must be a whole number")
            for _ in range(min(int(self.words.take(order)), len(base)) - 1):
                terms = _distinct(terms + _crossed(terms, base))
        return terms

    def _single(self) -> list[Term]:
        if self.words.take("0"):
            raise ValueError(_KEEP_INTERCEPT)
        if self.words.take("1"):
            return [()]
        if not self.words.take("("):
            return [(expressions.atom(self.words, in_call=False),)]
        terms = self.sum()
        if self.words.peek() == "|":
            raise ValueError(f"{_GROUP_FORM}, and is added to the other terms")
        self.words.expect(")")
        return terms


def _response(words: Words) -> str:
    if words.peek() == "Surv":
        raise ValueError(
            "in place of Surv(time, status) ~ x, write 'time ~ x' with event='status'. Give entry "
            "times as entry=..., and the upper ends of intervals as upper=..."
        )
    if words.peek(1) != "~" or words.peek() == "~":
        raise ValueError(
            "the left of the formula must be the time column alone, as in 'weeks ~ arm'; name the "
            "event column with event=..."
        )
    response = expressions.atom(words, in_call=False)
    words.expect("~")
    return response.label


def _columns(parts: Iterable[Expression]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for part in parts for name in part.columns))


def parse(text: str) -> Parsed:
    if not isinstance(text, str):
        raise TypeError(f"formula must be text such as 'weeks ~ arm', not a {type(text).__name__}")
    reader = _Reader(words := Words(text))
    response = _response(words)
    try:
        found = [term for term in reader.sum(outermost=True) if term]
    except RecursionError:
        raise ValueError("cannot parse the formula: its brackets are nested too deeply") from None
    if words.peek():
        raise words.error("an operator such as + is needed")
    offsets = [term[0] for term in found if [part.operation for part in term] == ["offset"]]
    terms = [term for term in found if term[0] not in offsets or len(term) > 1]
    calls = [call for term in terms for part in term for call in part.walk()]
    if any(call.operation == "offset" for call in calls):
        raise ValueError("offset(...) must be a term of its own, added to the others")
    for part in (*offsets, *(part for term in terms for part in term)):
        if not part.columns:
            raise ValueError(f"{part.label} uses no column of the table")
    boxed = [call.arguments[:1] for call in calls if call.operation in expressions.FACTORS]
    factors = {box[0].label for box in boxed if box and box[0].operation == "column"}
    formula = Formula(
        text,
        response,
        tuple(map(_columns, terms)),
        tuple(map(_columns, reader.groups)),
        tuple(sorted(factors)),
        _columns(offsets),
    )
    return Parsed(formula, terms, offsets)
