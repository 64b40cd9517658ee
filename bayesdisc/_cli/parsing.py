"""From the words of a command line, or of a study file, to the library's objects."""

import inspect
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import bayesdisc as bd
from bayesdisc import _checks
from bayesdisc._cli.options import DataOptions, Losses, Quantities

if TYPE_CHECKING:
    from bayesdisc._data.rounding import Rule
    from bayesdisc._data.sample import Ties


def is_bundled(source: str) -> bool:
    """A file of the same name comes first."""
    if source == "-" or os.path.isfile(source):
        return False
    if (
        source not in bd.datasets.names()
        and re.fullmatch(r"[^\W\d]\w*", source)
        and not os.path.exists(source)
    ):
        hint = _checks.suggestion(source, bd.datasets.names()) or " See `bayesdisc datasets`."
        raise bd.DataError(f"there is no file or bundled data set called {source!r}.{hint}")
    return source in bd.datasets.names()


def lifetimes(source: "str | bd.Lifetimes", reading: DataOptions) -> "bd.Lifetimes":
    if not isinstance(source, str):
        return source
    given = reading.of_file()
    # The library checks these words, and its message names the choices.
    ties = cast("Ties", reading.ties)
    # Periods are numbered once they exist.
    start = 0 if reading.discretize else reading.start
    if not is_bundled(source):
        data = bd.read(source, **given, ties=ties, start=start)
    elif given or start or (reading.ties != "exact" and not reading.censor_type2):
        data = bd.read(bd.datasets.frame(source), **given, ties=ties, start=start)
    else:
        data = bd.datasets.load(source)
    return prepared(data, reading)


def prepared(data: "bd.Lifetimes", reading: DataOptions) -> "bd.Lifetimes":
    ties, rule = cast("Ties", reading.ties), cast("Rule | None", reading.discretize)
    if rule:
        data = data.discretize(rule, reading.unit, start=reading.start or None)
    if reading.censor_type2 is not None:
        data = data.censor_type2(reading.censor_type2, ties)
    return data


def _numbers(text: str, whole: str) -> list[float]:
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(f"{text!r} in {whole!r} should be numbers") from None


def fixed(words: Sequence[str] | None) -> dict[str, float] | None:
    values = {}
    for word in words or ():
        name, _, value = word.partition("=")
        if len(numbers := _numbers(value, word)) != 1:
            raise ValueError(f"--fixed takes one NAME=VALUE at a time, not {word!r}")
        values[name.strip()] = numbers[0]
    return values or None


def prior(words: Sequence[str] | None) -> Any:
    if not words:
        return None
    if [word.lower() for word in words] == ["reciprocal"]:
        return bd.Reciprocal()
    if len(words) == 1 and "=" not in words[0] and words[0].count(",") in (2, 3):
        numbers = _numbers(words[0], "the prior")
        if len(numbers) in (3, 4):
            return bd.AlHussainiJaheen(*numbers)
    return dict(map(_marginal, words))


def _marginal(word: str) -> tuple[str, object]:
    from bayesdisc._model.priors.foreign import BY_NAME

    match = re.fullmatch(r"(.+)[=~]\s*(\w+)\s*\(([^()]+)\)\s*", word)
    for kind, make in BY_NAME.items():
        if match and match[2].lower() == kind.lower():
            numbers, names = _numbers(match[3], word), inspect.signature(make).parameters
            needed = sum(name.default is name.empty for name in names.values())
            if not needed <= len(numbers) <= len(names):
                raise ValueError(f"cannot read the prior {word!r}: {kind} takes {', '.join(names)}")
            return match[1].strip(), make(*numbers)
    raise ValueError(
        f"cannot read the prior {word!r}: give 'a,b,c' or 'a,b,c,d' for the gamma hierarchy, "
        f"'reciprocal', or NAME=KIND(numbers) with one of {', '.join(BY_NAME)}"
    )


def rows(asked: Quantities, usual: list[str]) -> dict[str, Any]:
    """The arguments of `summary` that choose its rows, given what it would report at a time."""
    names = asked.quantities
    if asked.discount:
        names = names or (usual if asked.at else [])
        names = [*names, *(f"discounted_life({rate})" for rate in asked.discount)]
    return {"at": asked.at, "quantities": names, "prob": asked.prob}


def losses(asked: Losses) -> list[Any]:
    chosen = [
        bd.SquaredError(),
        *map(bd.Linex, asked.linex or ()),
        *map(bd.GeneralEntropy, asked.ge or ()),
    ]
    chosen += [bd.AbsoluteError()] * asked.absolute + [bd.Precautionary()] * asked.precautionary
    return chosen + [bd.Balanced(loss, w) for w in asked.balanced or () for loss in chosen]
