"""The steps of reading: open the table, choose its columns, make the sample, and report."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias, get_args

from bayesdisc import _checks
from bayesdisc._data import spells
from bayesdisc._data.sample import TIES, Origin, Sample
from bayesdisc._errors import DataError, EntryError, warn
from bayesdisc._progress import working
from bayesdisc._reading import (
    counts,
    durations,
    header,
    identifiers,
    layouts,
    leftovers,
    numerals,
    questions,
    sources,
    status,
)
from bayesdisc._reading.assembly import Meaning, assemble, located
from bayesdisc._reading.identifiers import Form, RepeatedIdentifier
from bayesdisc._reading.questions import Topic, UnreadColumn
from bayesdisc._reading.roles import Casting
from bayesdisc._reading.sources import Dialect, Source
from bayesdisc._reading.table import Column, Table, option

Name: TypeAlias = str | int | bool | None
# From a table to the positions of the columns that a formula names.
Covariates: TypeAlias = Callable[[Table], Iterable[int]]

_NO_NUMBERS = ("event", "censored", "begin", "end", "cause", "id")
_PERSON_PERIOD = "person_period"
_NOT_OF_PERIODS = ("entry", "count", "removed", "lower", "upper", "begin", "end", "limit")


@dataclass(frozen=True)
class Reading:
    data: Sample
    table: Table  # with a row for each of the sample's, if it has covariates
    covariates: list[Column]
    mark: str  # the decimal mark
    parts: dict[str, str]  # every column's role, by name; empty for one that is not used
    layout: str
    doubts: list[str]


class _Choice:
    """What the first rows of a table show: its layout, and the columns that are worth reading."""

    def __init__(
        self, asked: Mapping[str, Name], meaning: Meaning, covariates: Covariates | None
    ) -> None:
        self.asked = asked
        self.meaning = meaning
        self.is_regression = covariates is not None
        self._find_covariates = covariates
        self.layout = meaning.layout
        self.first_columns: list[Column] = []
        self.casting: Casting | None = None  # None for a table of counts
        self.covariates: list[int] = []
        self.identifiers: list[int] = []
        self.kept: list[int] = []
        self.questions: list[UnreadColumn] = []
        self.doubts: list[str] = []

    def __call__(self, first_rows: Table) -> list[int]:
        self.first_columns = list(first_rows.columns)
        if self.layout is None:
            self.layout = layouts.detect(first_rows, self.asked)
        if self.layout in layouts.READERS:
            self._check_table_of_counts()
            return list(range(len(first_rows.columns)))
        if self._find_covariates:
            self.covariates = list(self._find_covariates(first_rows))
        covariates = self.covariates if self.is_regression else None
        asked = self.asked
        if self.layout == _PERSON_PERIOD:
            asked = {**asked, **dict.fromkeys(_NOT_OF_PERIODS, False)}
        try:
            self.casting = Casting(first_rows, asked, covariates, self.meaning)
        except DataError:
            if self.layout is None and not any(asked.values()):
                layouts.ask_about_cohorts(first_rows)
            raise
        self.questions, self.doubts = leftovers.doubts(self.casting)
        self.identifiers = identifiers.candidates(
            self.casting, self.covariates, first_rows.is_whole
        )
        self.kept = sorted({*self.casting.cast.values(), *self.covariates, *self.identifiers})
        return self.kept

    def _check_table_of_counts(self) -> None:
        if any(self.asked.get(role) for role in ("cause", "limit", "id")):
            raise DataError(
                f"cause, limit and id need a row for each unit; give {option('layout', 'False')}"
            )
        if self.is_regression:
            raise DataError(
                "a regression takes a row for each unit or kind of unit, not a life table"
            )

    @property
    def numeric_columns(self) -> list[Column]:
        return [column for column in self.first_columns if numerals.is_numeric(column)]

    def with_unused(self, parts: dict[str, str]) -> dict[str, str]:
        unused = [column.name for column in self.first_columns if column.name not in parts]
        return parts | dict.fromkeys(unused, "")


def _of_counts(table: Table, choice: _Choice, decimal: str | None) -> Reading:
    if decimal is None:
        table = numerals.with_thousands_joined(table, counts.likely_counts(table))
    numeric = counts.numeric_columns(table)
    mark = decimal or numerals.decimal_mark(table, numeric, numeric, ())
    layout = str(choice.layout)
    data, parts, doubts = layouts.READERS[layout](table, choice.asked, mark, choice.meaning.start)
    table.notes.insert(0, f"layout={layout!r}")
    # In the order of the table, but with the periods in the order of time.
    in_order = dict.fromkeys(
        (c.name for c in table.columns if parts.get(c.name) not in ("failed", "left")), ""
    )
    return Reading(data, table, [], mark, in_order | parts, layout, list(doubts))


def _repetition(
    choice: _Choice, data: Sample, columns: Mapping[int, Column], cast: Mapping[str, Column]
) -> RepeatedIdentifier | None:
    """The column that names the units, as the user has said or as its cells show."""
    modelled = [columns[index] for index in choice.covariates]
    candidates = [columns[index] for index in choice.identifiers]
    if choice.layout == _PERSON_PERIOD:
        if not cast.keys() & {"event", "censored", "cause"} and data.n_failures == data.n:
            raise DataError(
                "person-periods need a column that says in which of them a unit failed; name it "
                f"with {option('event')}"
            )
        if "id" in cast:
            return RepeatedIdentifier(cast["id"], Form.PERSON_PERIODS)
        if found := identifiers.repetition(candidates, (), data):
            return found._replace(form=Form.PERSON_PERIODS)
        raise DataError(f"say which column names the unit of each period, with {option('id')}")
    if "id" not in cast:
        found = identifiers.repetition(candidates, modelled, data)
        is_refused = found and found.form is Form.PERSON_PERIODS and choice.layout is False
        return None if is_refused else found
    form = identifiers.form_of(cast["id"], data, is_named=True)
    if form in (Form.UNCLEAR, Form.UNRELATED) and data.rows.entry is None:
        raise DataError(
            f"{cast['id'].name!r} repeats. Spells need an entry time each, so give "
            f"{option('entry')}; or, if a row is one period, give "
            + option("layout", repr(_PERSON_PERIOD))
        )
    return RepeatedIdentifier(cast["id"], form if form is Form.PERSON_PERIODS else Form.SPELLS)


def _by_unit(reading: Reading, found: RepeatedIdentifier, is_regression: bool) -> Reading:
    """The reading in which the rows of one unit belong together."""
    ids = status.labels(found.column)
    if found.form is Form.PERSON_PERIODS:
        data = spells.of_person_periods(reading.data, ids)
        reading.table.notes.append(f"{len(ids):,} person-periods")
        reading = replace(reading, layout=_PERSON_PERIOD)
    else:
        data = spells.with_ids(reading.data, ids)
        if is_regression or data.rows.id is None:  # the rows stay those of the user's table
            return replace(reading, data=data)
        reading.table.notes.append(f"{len(ids):,} spells joined where they meet")
    data, kept = spells.joined(data, [column.identities() for column in reading.covariates])
    if not is_regression:
        return replace(reading, data=data)
    covariates = [column.take(kept) for column in reading.covariates]
    return replace(reading, data=data, table=reading.table.take(kept), covariates=covariates)


def _of_rows(table: Table, choice: _Choice, decimal: str | None) -> Reading:
    casting = choice.casting
    assert casting is not None
    counted = [
        choice.kept.index(casting.cast[r]) for r in ("count", "removed") if r in casting.cast
    ]
    if decimal is None:
        table = numerals.with_thousands_joined(table, [table.columns[at] for at in counted])
    columns = dict(zip(choice.kept, table.columns, strict=True))
    cast = {role: columns[index] for role, index in casting.cast.items()}
    covariates = [columns[index] for index in choice.covariates]
    numeric = [column for role, column in cast.items() if role not in _NO_NUMBERS]
    numeric += filter(numerals.is_numeric, covariates)
    whole = [table.columns[at] for at in counted]
    mark = decimal or numerals.decimal_mark(table, numeric, whole, choice.numeric_columns)
    data = assemble(table, cast, mark, choice.meaning, not choice.is_regression, choice.asked)
    table.notes.extend(casting.notes)
    reading = Reading(data, table, covariates, mark, {}, "", [])
    open_questions, doubts = choice.questions, []
    if found := _repetition(choice, data, columns, cast):
        open_questions = [own for own in open_questions if own.column != found.column.name]
        if found.form in (Form.UNCLEAR, Form.UNRELATED):
            doubts.append(identifiers.doubt_about(found.column, data))
        else:
            if found.form is Form.PERSON_PERIODS:
                doubts += identifiers.doubts_of_periods(found.column, data)
            cast["id"] = found.column
            open_questions = [own for own in open_questions if own.topic is Topic.STATUS]
            try:
                reading = _by_unit(reading, found, choice.is_regression)
            except EntryError as error:
                raise located(error, table, cast) from None
    doubts += [*questions.in_words(open_questions, casting.time_column().name), *choice.doubts]
    has_own_causes = data.causes and cast.get("cause") is not cast.get("event")
    parts = {own.name: role for role, own in cast.items() if role != "cause" or has_own_causes}
    return replace(reading, parts=choice.with_unused(parts), doubts=doubts)


def _origin(reading: Reading, name: str, code: str) -> Origin:
    """The source's name, the column of each role, and whatever else the reader has to report."""
    found: dict[str, list[str]] = {}
    for column, role in reading.parts.items():
        if role:
            found.setdefault(role, []).append(column)
    roles = [
        f"{role} from {' to '.join(map(repr, dict.fromkeys([names[0], names[-1]])))}"
        for role, names in found.items()
    ]
    notes = list(reading.table.notes)
    if "a bare list of numbers" not in notes:
        notes.insert(0, ", ".join(roles))
    if reading.mark == ",":
        notes.append("decimal commas")
    if reading.data.origin.source:
        notes.append(reading.data.origin.source)
    label = found.get("time", [reading.data.origin.label])[0]
    source = ": ".join(filter(None, [name, "; ".join(notes)]))
    return Origin(source, "time" if label.isdigit() else label, code)


def _call(name: str, asked: Mapping[str, Name], dialect: Dialect, meaning: Meaning) -> str:
    """Python that reads the file again."""
    given = {**asked, **vars(meaning), **vars(dialect)}
    defaults = vars(Meaning())
    arguments = [
        f"{argument}={str(value) if argument == 'until' else value!r}"
        for argument, value in given.items()
        if value is not None and value != defaults.get(argument)
    ]
    return f"bd.read({', '.join([repr(name), *arguments])})"


@working("Reading")
def read_with(
    source: Source,
    asked: Mapping[str, Name],
    dialect: Dialect,
    meaning: Meaning,
    covariates: Covariates | None = None,
) -> Reading:
    """With `covariates`, the order of a life test's failures is left for the caller to check."""
    _checks.choice("ties", meaning.ties, TIES, DataError)
    if meaning.n is not None:
        _checks.whole("n", meaning.n, 1, DataError)
    if meaning.layout not in (None, False):
        _checks.choice("layout", meaning.layout, get_args(layouts.Layout), DataError)
    wrong = [role for role in _NOT_OF_PERIODS if asked.get(role)]
    if wrong and meaning.layout == _PERSON_PERIOD:
        raise DataError(f"person-periods take no {wrong[0]}: a row is one period of one unit")
    name = sources.name_of(source)
    headings = [
        str(column) for column in asked.values() if column is not None and column is not False
    ]
    if meaning.layout in ("returns", "survivors"):
        headings.append(header.OF_AGES)
    choice = _Choice(asked, meaning, covariates)
    try:
        table = durations.in_their_unit(sources.open_table(source, dialect, headings, choice))
        read = _of_counts if choice.casting is None else _of_rows
        reading = read(table, choice, dialect.decimal)
    except DataError as error:
        raise DataError(f"{name}: {error}" if name else str(error)) from None
    is_file = isinstance(source, str | os.PathLike) and name and source != "-"
    origin = _origin(reading, name, _call(name, asked, dialect, meaning) if is_file else "")
    if reading.doubts:
        warn([" ".join(reading.doubts)])
    return replace(reading, data=replace(reading.data, origin=origin))
