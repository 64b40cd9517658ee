"""Which columns each term needs, so that the design spans the formula once and no more.

The product of some factors' indicators is the sum of one piece for each subset of them, in which
they are contrasts. A term brings the pieces that no lower term with the same numbers has brought.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product

from bayesdisc._formulas.coding import Node
from bayesdisc._formulas.factors import Factor

_Piece = dict[Factor, bool]  # whether each of its categories is coded in full


def _merged(pieces: list[_Piece]) -> list[_Piece]:
    """A piece, and the same times one more factor's contrasts, are that factor coded in full."""
    for index, short in enumerate(pieces):
        for long in pieces[index + 1 :]:
            if len(long) == len(short) + 1 and short.items() <= long.items():
                (extra,) = long.keys() - short.keys()
                if not long[extra]:
                    long[extra] = True
                    return _merged(pieces[:index] + pieces[index + 1 :])
    return pieces


def code(terms: Sequence[Sequence[Factor]]) -> tuple[list[str], list[list[Node]]]:
    """The labels of the design's columns, and the factors of each block of them."""
    brought: dict[frozenset[Factor], set[frozenset[Factor]]] = defaultdict(set)
    brought[frozenset()].add(frozenset())  # the intercept
    pieces = {}
    for index in sorted(range(len(terms)), key=lambda index: len(terms[index])):
        categories = [factor for factor in terms[index] if factor.levels]
        known = brought[frozenset(terms[index]) - set(categories)]
        subsets = (s for size in range(len(categories) + 1) for s in combinations(categories, size))
        new = [subset for subset in subsets if frozenset(subset) not in known]
        known.update(map(frozenset, new))
        pieces[index] = _merged([dict.fromkeys(subset, False) for subset in new])
    labels, blocks = list[str](), list[list[Node]]()
    for index, term in enumerate(terms):
        for piece in pieces[index]:
            used = [factor for factor in term if factor in piece or not factor.levels]
            names, nodes = zip(*(f.coded(piece.get(f, False)) for f in used), strict=True)
            labels += map(":".join, product(*names))
            blocks.append(list(nodes))
    return labels, blocks
