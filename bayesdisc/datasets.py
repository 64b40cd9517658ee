"""The bundled data sets."""

from dataclasses import replace
from importlib import resources
from typing import NamedTuple

import pandas as pd

from bayesdisc import _checks
from bayesdisc._data.lifetimes import Lifetimes, lifetimes_of, sample_of
from bayesdisc._data.sample import Origin
from bayesdisc._errors import DataError

__all__ = ["describe", "frame", "load", "names"]


class _Entry(NamedTuple):
    content: str
    source: str


_FREIREICH = "Freireich et al. (1963)"
_ENTRIES = {
    "bone_marrow": _Entry(
        "Days free of disease after a transplant, ended by relapse or death",
        "Klein and Moeschberger (1997)",
    ),
    "epoxy": _Entry("Insulation failures at 57.5 kV, in hundreds of minutes", "Lawless (2011)"),
    "fans": _Entry("Hours of generator fans, right-censored", "Nelson (1982), via R's survival"),
    "insulating_fluid": _Entry(
        "Minutes to breakdown, a progressive Type-II sample",
        "usually credited to Viveros and Balakrishnan (1994); not checked against that paper",
    ),
    "leukemia_6mp": _Entry("Weeks of remission on 6-MP, right-censored", _FREIREICH),
    "leukemia_lawless": _Entry("Weeks of remission", "Lawless (2011)"),
    "leukemia_placebo": _Entry("Weeks of remission on placebo", _FREIREICH),
    "leukemia_trial": _Entry("Weeks of remission in both arms, right-censored", _FREIREICH),
    "motor_insulation": _Entry(
        "Hours of class-B insulation at four temperatures, right-censored", "Nelson and Hahn (1972)"
    ),
    "precipitation": _Entry("March totals in Minneapolis/St Paul, in inches", "Hinkley (1977)"),
    "repair_times": _Entry(
        "Times between failures of a repairable item", "Murthy, Xie and Jiang (2004)"
    ),
    "retention": _Entry(
        "Customers left of 1,000 each year in two segments, which `load` pools",
        "Fader and Hardie (2007)",
    ),
    "uk_covid": _Entry(
        "Daily COVID-19 mortality rates in the UK, 15 April to 30 June 2020",
        "Mubarak and Almetwally (2021)",
    ),
}


def names() -> list[str]:
    """The names that `load` and `frame` take.

    Examples
    --------
    >>> "fans" in bd.datasets.names()
    True
    """
    return list(_ENTRIES)


def frame(name: str) -> pd.DataFrame:
    """A data set as a table, with its covariates.

    Examples
    --------
    >>> list(bd.datasets.frame("bone_marrow").columns)
    ['days', 'event', 'cause', 'group']
    """
    if name not in _ENTRIES:
        hint = _checks.suggestion(str(name), _ENTRIES) or f" There are: {', '.join(_ENTRIES)}."
        raise DataError(f"no bundled data set is called {name!r}.{hint}")
    with (resources.files("bayesdisc._data") / "bundled" / f"{name}.csv").open() as file:
        return pd.read_csv(file)


def load(name: str) -> Lifetimes:
    """A data set as `Lifetimes`, with its values as published: nothing is rounded.

    Examples
    --------
    >>> bd.datasets.load("fans").n_failures
    12
    """
    table = frame(name)
    time = table.iloc[:, 0]
    if "removed" in table:
        data = Lifetimes.progressive(time, table["removed"])
    elif name == "retention":
        left = table.iloc[:, 1:].to_numpy().T
        data = Lifetimes.cohorts(left[:, 0], list(left[:, :-1] - left[:, 1:]))
    else:
        data = Lifetimes(time, table.get("event"), cause=table.get("cause"))
    source, code = f"{name}; {_ENTRIES[name].source}", f"bd.datasets.load({name!r})"
    origin = Origin(source, str(time.name).replace("_", " "), code)
    return lifetimes_of(replace(sample_of(data), origin=origin))


def describe() -> pd.DataFrame:
    """The size, content and source of every data set.

    Examples
    --------
    >>> print(bd.datasets.describe().loc["fans", "units"])
    70
    """
    rows = {name: (load(name).n, *entry) for name, entry in _ENTRIES.items()}
    columns = ["units", "content", "source"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("name")
