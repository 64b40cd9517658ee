"""The reader's doubts about a table, put into the words of one warning."""

from collections.abc import Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from bayesdisc._reading.table import option

_MOST_NAMED = 6  # columns, in one question


class Topic(Enum):
    """What an unused column may be. A warning takes them in this order."""

    STATUS = "says which units failed"
    COUNT = "counts the units that a row stands for"
    ENTRY = "is when each unit came under observation"
    LIMIT = "is a limit of right truncation, above which units were never seen"
    TIME = "is the lifetime"


_ARGUMENTS = {
    Topic.STATUS: ("event", "censored"),
    Topic.COUNT: ("count",),
    Topic.ENTRY: ("entry",),
    Topic.LIMIT: ("limit",),
}


class UnreadColumn(NamedTuple):
    """An unused column that could change the likelihood."""

    topic: Topic
    column: str
    plausibility: float = 0.0  # orders the columns of one topic, the highest first
    failure_mark: str = ""  # for a status that is read only once `failed` is given


def names_of(columns: Sequence[str]) -> str:
    named = ", ".join(repr(name[:40]) for name in columns[:_MOST_NAMED])
    more = len(columns) - _MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named


def about_unread(questions: Sequence[UnreadColumn]) -> str:
    """Questions on one topic, the likeliest first, with the arguments that settle them."""
    first = questions[0]
    arguments = _ARGUMENTS[first.topic]
    if first.failure_mark:
        failed = option("failed", repr(first.failure_mark))
        choices = f"{option('event', repr(first.column))} with {failed}"
    else:
        choices = " or ".join(option(argument, repr(first.column)) for argument in arguments)
    refusal = option(arguments[0], "False")
    if len(questions) == 1:
        return (
            f"The column {first.column!r} was not read. If it {first.topic.value}, give "
            f"{choices}; if not, {refusal}."
        )
    text = (
        f"The columns {names_of([question.column for question in questions])} were not read. If "
        f"one {first.topic.value}, name it, as in {choices}; if none does, give {refusal}."
    )
    if first.topic is Topic.COUNT:
        text += " If each counts a group, read the groups one at a time."
    return text


def _about_other_times(questions: Sequence[UnreadColumn], chosen: str) -> str:
    names = names_of([question.column for question in questions])
    return (
        f"The lifetimes were read from {chosen!r}, and {names} may be a time too. Say which is "
        f"meant with {option('time')}, or with {option('lower')} and {option('upper')}."
    )


def in_words(questions: Iterable[UnreadColumn], time_column: str) -> list[str]:
    """A sentence or two for each topic."""
    ranked = sorted(questions, key=lambda question: -question.plausibility)
    sentences = []
    for topic in Topic:
        on_topic = [question for question in ranked if question.topic is topic]
        if not on_topic:
            continue
        if topic is Topic.TIME:
            sentences.append(_about_other_times(on_topic, time_column))
        else:
            sentences.append(about_unread(on_topic))
    return sentences
