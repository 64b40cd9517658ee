"""Data and covariates as plain arrays and JSON, and back."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._data.plan import Plan
from bayesdisc._data.sample import Origin, Rows, Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._formulas import coding
from bayesdisc._formulas.design import DesignMatrix, Grouping
from bayesdisc._formulas.formula import Formula
from bayesdisc._model.descriptions import Json
from bayesdisc._model.predictor import Predictor, reserved_labels
from bayesdisc._summary.draws import evenly_spaced

Arrays = Mapping[str, Array]
Variables = dict[str, tuple[str | tuple[str, ...], Array]]  # name -> (dimensions, values)
_ROWS_RECODED = 20


class Part(NamedTuple):
    description: Json
    variables: Variables


def with_prefix(prefix: str, arrays: Arrays, dimension: str = "") -> Variables:
    return {f"{prefix}_{name}": (dimension or prefix, values) for name, values in arrays.items()}


def under(prefix: str, arrays: Arrays) -> dict[str, Array]:
    start = f"{prefix}_"
    return {k.removeprefix(start): v for k, v in arrays.items() if k.startswith(start)}


IN_SERVICE = "in_service"  # a key of the data's description, and a feature that a file requires


def of_data(data: Sample) -> Part:
    described: Json = {"start": data.start, "ties": data.ties, "fractional": data.fractional}
    described["causes"] = list(data.causes)
    described["plan"] = data.plan and asdict(data.plan)
    described[IN_SERVICE] = data.in_service
    described |= data.origin._asdict()
    return Part(described, with_prefix("row", data.rows.columns))


def unknown_columns(arrays: Arrays) -> list[str]:
    return sorted(under("row", arrays).keys() - {field.name for field in fields(Rows)})


def data_from(described: Json, arrays: Arrays) -> Sample:
    origin = Origin(described["source"], described["label"], described["code"])
    rows, fractional = Rows(**under("row", arrays)), described["fractional"]
    causes = tuple(described.get("causes", ()))
    if plan := described.get("plan"):
        plan = Plan(plan["kind"], plan["n"], tuple(plan["withdrawn"]), tuple(plan["times"]))
    start, ties = described["start"], described["ties"]
    return Sample(rows, start, ties, origin, fractional, causes, plan, described.get(IN_SERVICE))


def _of_covariates(frame: pd.DataFrame) -> Part:
    """Each column's name and levels, and its numbers or level codes by position."""
    columns, arrays = [], {}
    for index, (name, column) in enumerate(frame.items()):
        coded = column.dtype == "category"
        columns.append([name, list(column.cat.categories) if coded else None])
        arrays[str(index)] = (column.cat.codes if coded else column).to_numpy()
    return Part(columns, with_prefix("covariate", arrays, "row"))


def covariates_from(columns: Json, arrays: Arrays) -> pd.DataFrame:
    frame = {}
    for index, (name, levels) in enumerate(columns):
        values = arrays[f"covariate_{index}"]
        frame[name] = (
            values if levels is None else pd.Categorical.from_codes(values, levels, ordered=True)
        )
    return pd.DataFrame(frame, pd.RangeIndex(len(arrays["row_lower"])))


def of_predictor(predictor: Predictor) -> Part:
    design = predictor.design
    covariates = _of_covariates(design.frame)
    described = {
        "formula": asdict(design.formula),
        "covariates": covariates.description,
        "labels": list(design.labels),
        "coding": design.terms,
        "groups": [[grouping.name, list(grouping.levels)] for grouping in design.groupings],
        "on": predictor.on,
        "own_scale": predictor.own_scale,
        "centre": predictor.centre.tolist(),
        "mixing": predictor.mixing.tolist(),
        "origin": predictor.origin.tolist(),
        "baseline": dict(predictor.baseline),
    }
    codes = {str(index): grouping.codes for index, grouping in enumerate(design.groupings)}
    variables = covariates.variables | with_prefix("group", codes, "row")
    if design.terms:
        variables["design"] = (("row", "column"), design.x)
    return Part(described, variables)


def _formula_from(described: Json) -> Formula:
    terms, groups = (tuple(map(tuple, described[key])) for key in ("terms", "groups"))
    factors, offsets = (tuple(described[key]) for key in ("factors", "offsets"))
    return Formula(described["text"], described["response"], terms, groups, factors, offsets)


def predictor_from(described: Json, arrays: Arrays, family: Definition) -> Predictor:
    frame = covariates_from(described["covariates"], arrays)
    labels, terms, on = described["labels"], described["coding"], tuple(described["on"])
    x = arrays["design"] if terms else np.empty((len(frame), 0))
    some = evenly_spaced(len(frame), _ROWS_RECODED)
    if not np.allclose(coding.matrix(terms, frame.iloc[some]), x[some]):
        raise ValueError("the covariates no longer give the design matrix that was saved")
    groupings = [
        Grouping(name, levels, arrays[f"group_{index}"].astype(np.intp))
        for index, (name, levels) in enumerate(described["groups"])
    ]
    formula, units = _formula_from(described["formula"]), Rows(**under("row", arrays)).units
    design = DesignMatrix(formula, frame, labels, terms, x, groupings, units)
    centre, origin = (np.array(described[key], float) for key in ("centre", "origin"))
    mixing = np.reshape(described["mixing"], (len(labels), len(labels)))
    baseline, taken = described["baseline"], reserved_labels(family, on)
    return Predictor(design, on, described["own_scale"], centre, mixing, origin, baseline, taken)
