"""What `bayesdisc read` shows: each column's role, the first rows in words, and the options."""

import shlex
from collections.abc import Iterator
from dataclasses import fields

import numpy as np

import bayesdisc as bd
from bayesdisc._checks import plain
from bayesdisc._cli import parsing
from bayesdisc._cli.options import DataOptions
from bayesdisc._data.lifetimes import lifetimes_of, sample_of
from bayesdisc._data.sample import Sample
from bayesdisc._reading.assembly import Meaning
from bayesdisc._reading.roles import ROLES
from bayesdisc._reading.sources import Dialect
from bayesdisc._reading.steps import read_with

_ROWS_SHOWN = 8


def _in_words(data: Sample, index: int) -> str:
    rows = data.rows
    lower, upper = (plain(round(end[index], 6)) for end in (rows.lower, rows.upper))
    if np.isinf(rows.upper[index]):
        text = f"still running at {lower}"
    elif np.isinf(rows.lower[index]):
        text = f"failed by {upper}"
    else:
        text = f"failed at {upper}" if lower == upper else f"failed between {lower} and {upper}"
    if rows.cause is not None and rows.cause[index] >= 0:
        text += f", of {data.causes[int(rows.cause[index])]}"
    if rows.limit is not None and np.isfinite(rows.limit[index]):
        text += f", seen because it failed by {plain(round(rows.limit[index], 6))}"
    if rows.entry is not None and np.isfinite(rows.entry[index]):
        text += f", watched from {plain(round(rows.entry[index], 6))}"
    if rows.removed is not None and rows.removed[index]:
        text += f", then {plain(rows.removed[index])} withdrawn"
    return text if rows.count[index] == 1 else f"{rows.count[index]:,.0f} units {text}"


def _flags(options: DataOptions, found: dict[str, str]) -> Iterator[str]:
    for field in fields(options):
        value = found.get(field.name, getattr(options, field.name))
        if field.name == "dayfirst" and value is not None:
            yield "--dayfirst" if value else "--monthfirst"
        elif value != field.default:
            yield f"--{field.name.replace('_', '-')} {shlex.quote(str(value))}"


def lines(source: str, options: DataOptions) -> Iterator[str]:
    given = options.of_file()
    dialect = Dialect(*(given.get(field.name) for field in fields(Dialect)))
    said = {field.name: given[field.name] for field in fields(Meaning) if field.name in given}
    meaning = Meaning(**said, ties=options.ties, start=0 if options.discretize else options.start)
    table = bd.datasets.frame(source) if parsing.is_bundled(source) else source
    reading = read_with(table, {role: given.get(role) for role in ROLES}, dialect, meaning)
    data = parsing.prepared(lifetimes_of(reading.data), options)
    sample, width = sample_of(data), max(map(len, reading.parts))
    yield f"{data}\n\nColumns:"
    yield from (f"  {name:<{width}}  {role or 'not used'}" for name, role in reading.parts.items())
    yield "\nFirst rows:"
    yield from (
        f"  {_in_words(sample, index)}" for index in range(min(len(sample.rows.lower), _ROWS_SHOWN))
    )
    found = {role: name for name, role in reading.parts.items() if role in ROLES}
    if reading.layout == "person_period":
        found["layout"] = reading.layout
    elif reading.layout:
        found = {"layout": reading.layout}
    elif "a bare list of numbers" in reading.table.notes:
        found = {"header": "list"}
    yield f"\nTo read it so again: {' '.join([shlex.quote(source), *_flags(options, found)])}"
