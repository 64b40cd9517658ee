"""The options that several commands share, declared once."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from bayesdisc._errors import DataError


def option(help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=metavar is None)


def _column(help: str) -> Any:
    return option(help, metavar="COLUMN")


Source = Annotated[
    str,
    typer.Argument(
        help="A table's file, a bundled data set, or - for standard input.", metavar="DATA"
    ),
]
Family = Annotated[str, option("A key from `bayesdisc families`, or like 'cured(weibull)'.")]
Fixed = Annotated[list[str] | None, option("Hold a parameter.", metavar="NAME=VALUE")]
Seed = Annotated[int | None, option("The same seed gives the same result.", metavar="N")]
Report = Annotated[str | None, option("Write an HTML report.", metavar="FILE")]
Side = Annotated[str, option("lower or upper, for one-sided bounds.")]
Progress = Annotated[bool, option("Show a progress bar.")]


@dataclass
class DataOptions:
    time: Annotated[str | None, _column("The times. Obvious columns are found unasked.")] = None
    event: Annotated[str | None, _column("1 = failed, 0 = censored; 'none' if there is none.")] = (
        None
    )
    censored: Annotated[str | None, _column("1 = censored, 0 = failed.")] = None
    count: Annotated[str | None, _column("The units that each row stands for.")] = None
    entry: Annotated[str | None, _column("Delayed entry times.")] = None
    lower: Annotated[str | None, _column("The lower ends of intervals.")] = None
    upper: Annotated[str | None, _column("The upper ends of intervals.")] = None
    removed: Annotated[str | None, _column("Units withdrawn at each failure.")] = None
    cause: Annotated[str | None, _column("What each unit failed of.")] = None
    limit: Annotated[str | None, _column("Limits of right truncation.")] = None
    id: Annotated[str | None, _column("The unit that each spell or period belongs to.")] = None
    begin: Annotated[str | None, _column("The dates on which units began.")] = None
    end: Annotated[str | None, _column("The dates on which they ended.")] = None
    until: Annotated[str | None, option("When watching ended.", metavar="DATE")] = None
    period: Annotated[str | None, option("day, week, month or year.", metavar="NAME")] = None
    dayfirst: Annotated[
        bool | None, typer.Option("--dayfirst/--monthfirst", help="How to read 05/01/2024.")
    ] = None
    layout: Annotated[
        str | None, option("life_table, survivors, returns, person_period or none.", metavar="NAME")
    ] = None
    failed: Annotated[
        str | None, option("What marks a failure in the event column.", metavar="VALUE")
    ] = None
    n: Annotated[
        int | None, option("Units on a Type-II test whose failures are listed.", "--n", metavar="N")
    ] = None
    censor_type2: Annotated[
        int | None, option("Keep the R smallest of complete data.", metavar="R")
    ] = None
    ties: Annotated[str, option("exact, at_least or beyond.")] = "exact"
    start: Annotated[int, option("The number of the first period, 0 or 1.")] = 0
    discretize: Annotated[
        str | None, option("Round times: floor, ceil or nearest.", metavar="RULE")
    ] = None
    unit: Annotated[float, option("The length of a period, for --discretize.")] = 1
    sep: Annotated[str | None, option("The separator, or 'tab'.", metavar="CHARACTER")] = None
    decimal: Annotated[str | None, option("The decimal mark.", metavar="MARK")] = None
    header: Annotated[
        str | None, option("The row of names; 'none'; or 'list' for a bare list.", metavar="ROW")
    ] = None
    encoding: Annotated[str | None, option("The text encoding.", metavar="NAME")] = None
    sheet: Annotated[str | None, option("The worksheet.", metavar="NAME")] = None

    def of_file(self) -> dict[str, Any]:
        """The given arguments that say how to read a file."""
        later = ("censor_type2", "ties", "start", "discretize", "unit")
        given = {k: v for k, v in vars(self).items() if v is not None and k not in later}
        words = {"none": False, "tab": "\t", "\\t": "\t"}
        given |= {
            k: words[v] for k, v in given.items() if v in words and k not in ("failed", "sheet")
        }
        if str(given.get("header")).isdigit():
            given["header"] = int(given["header"])
        if self.unit != 1 and self.discretize is None:
            raise DataError(
                "--unit needs a rounding rule; give --discretize floor, ceil or nearest"
            )
        return given


@dataclass
class Quantities:
    at: Annotated[
        list[float] | None, option("Times for survival and hazards.", metavar="TIME...")
    ] = None
    quantities: Annotated[
        list[str] | None, option("Others, such as B10 median F mean mrl.", metavar="NAME...")
    ] = None
    prob: Annotated[float, option("The probability of the intervals.")] = 0.95
    discount: Annotated[
        list[float] | None, option("Add discounted life, at 0.1 for 10%.", metavar="RATE...")
    ] = None


@dataclass
class Losses:
    linex: Annotated[list[float] | None, option("Add LINEX estimates.", metavar="V...")] = None
    ge: Annotated[list[float] | None, option("Add general-entropy estimates.", metavar="Q...")] = (
        None
    )
    absolute: Annotated[bool, option("Add posterior medians.", "--absolute")] = False
    precautionary: Annotated[bool, option("Add precautionary estimates.", "--precautionary")] = (
        False
    )
    balanced: Annotated[
        list[float] | None,
        option("Add each loss, balanced with the ML estimate.", metavar="WEIGHT..."),
    ] = None


@dataclass
class Sampling:
    prior: Annotated[
        list[str] | None,
        option(
            "'a,b,c,d' for the gamma hierarchy, 'reciprocal', or as 'alpha=Gamma(2,1)'.",
            metavar="TEXT",
        ),
    ] = None
    method: Annotated[str, option("nuts or quadrature.")] = "nuts"
    draws: Annotated[int, option("Draws kept from each chain.")] = 1000
    chains: Annotated[int, option("The number of chains.")] = 4
    tune: Annotated[int | None, option("Warm-up draws.", metavar="N")] = None
    target_accept: Annotated[float | None, option("The acceptance rate aimed at.", metavar="P")] = (
        None
    )
    sampler: Annotated[str, option("nutpie or pymc.")] = "nutpie"
    progress: Progress = True


@dataclass
class Covariates:
    formula: Annotated[
        str | None, option("A regression, such as 'weeks ~ arm'.", metavar="TEXT")
    ] = None
    on: Annotated[
        list[str] | None,
        option("What covariates act on: time, hazard, parameters or causes.", metavar="NAME..."),
    ] = None
    missing: Annotated[str, option("error or drop, for rows that lack a covariate.")] = "error"


@dataclass
class Output:
    json: Annotated[bool, option("Print the table alone, as JSON.", "--json")] = False
    export: Annotated[
        str | None, option("Write the table as .csv, .xlsx, .md or .tex.", metavar="FILE")
    ] = None


_PANELS = {
    "What to report": "at quantities prob discount interval side ahead ks",
    "Losses": "linex ge absolute precautionary balanced",
    "The model": "family families fixed prior",
    "Covariates": "formula on missing",
    "The engine": "method draws chains tune target_accept sampler seed progress",
    "Output": "json export report save path title plot",
    "Columns": "time event censored count entry lower upper removed cause limit id failed",
    "Dates and tables of counts": "begin end until period dayfirst layout",
    "Periods and life tests": "start discretize unit n censor_type2 ties",
    "The file's form": "sep decimal header encoding sheet",
}
_PANEL_OF = {name: title for title, names in _PANELS.items() for name in names.split()}


def _in_panels(parameters: list[inspect.Parameter]) -> list[inspect.Parameter]:
    """In the order in which --help shows them."""
    for parameter in parameters:
        parameter.annotation.__metadata__[0].rich_help_panel = _PANEL_OF.get(parameter.name)
    order = {name: place for place, name in enumerate(_PANEL_OF)}
    return sorted(parameters, key=lambda parameter: order.get(parameter.name, -1))


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each field of a dataclass argument as an option, and pass the dataclass."""
    flat, groups = [], {}
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = inspect.signature(parameter.annotation).parameters  # type: ignore[arg-type]
            flat += [field.replace(kind=field.KEYWORD_ONLY) for field in groups[name].values()]
        else:
            flat.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def call(**values: Any) -> None:
        for name, fields in groups.items():
            values[name] = command.__annotations__[name](**{key: values.pop(key) for key in fields})
        command(**values)

    call.__signature__ = inspect.Signature(_in_panels(flat))  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call
