"""A report as sections, and those as one HTML file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd

from bayesdisc import _files
from bayesdisc._report import display
from bayesdisc._report.images import Image

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["formatted"] = display.formatted


@dataclass(frozen=True)
class Section:
    heading: str
    text: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    tables: Sequence[tuple[pd.DataFrame, str]] = ()  # each with its caption
    images: Sequence[Image] = ()
    tone: str = ""  # "good" or "bad", for a verdict
    answers: Sequence[str] = ()  # paragraphs in larger type
    caption: str = ""  # of those
    formula: Sequence[Image] = ()  # its lines


@dataclass(frozen=True)
class Page:
    title: str
    sections: Sequence[Section]

    def write(
        self, path: _files.PathLike, title: str | None, call: str, versions: Mapping[str, str]
    ) -> Path:
        html = _TEMPLATES.get_template("report.html").render(
            title=self.title if title is None else title,
            subtitle="" if title is None else self.title,
            sections=self.sections,
            call=call,
            versions=versions,
        )
        return _files.write_text(path, html)
