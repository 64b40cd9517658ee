"""Tables on standard output; everything else on standard error."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bayesdisc as bd
from bayesdisc import _files
from bayesdisc._cli.options import Output
from bayesdisc._errors import printable

if TYPE_CHECKING:
    import pandas as pd

    from bayesdisc._report.display import Card


def check_paths(source: str, output: Output, *others: str | None) -> None:
    """Before any work, so that none is lost to a mistyped path, and no input is written over."""
    from bayesdisc._report.export import format_of

    format_of(output.export)
    taken = [os.path.realpath(source)]
    for path in filter(None, [output.export, *others]):
        if (target := str(_files.writable(path))) in taken:
            raise ValueError(f"{path} is named twice, and writing it would destroy the other use")
        taken.append(target)


def _plain(value: object) -> object:
    """JSON has no NaN or infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def show(card: Card, output: Output, full: pd.DataFrame | None = None) -> None:
    """`full` is the table for programs, where it differs from the one for people."""
    table = card.table if full is None else full
    if output.json:
        for name, fact in card.facts.items():
            print(printable(f"{name}: {fact}"), file=sys.stderr)
        for note in table.attrs.get("extrapolations", []):
            print(printable(note), file=sys.stderr)
        rows: dict[Hashable, Any] = table.to_dict(orient="index")
        print(
            json.dumps(
                {label: {k: _plain(v) for k, v in row.items()} for label, row in rows.items()},
                indent=2,
            )
        )
    else:
        print(replace(card, warnings=()).text())
    if output.export:
        bd.export(table, output.export)


def wrote(path: object) -> None:
    print(f"Wrote {path}", file=sys.stderr)
