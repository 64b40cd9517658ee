"""Files of format version 1, as the content of version 2."""

from collections.abc import Iterator

import numpy as np

from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError
from bayesdisc._families.definition import Definition
from bayesdisc._formulas import design
from bayesdisc._model import descriptions
from bayesdisc._model.descriptions import Json
from bayesdisc._model.predictor import Predictor, reserved_labels
from bayesdisc._storage import parts
from bayesdisc._storage.netcdf import Content
from bayesdisc._summary.draws import Chains

_WITNESSES = 5


def readings(old: Content, family: Definition) -> Iterator[Content]:
    """What the file may mean; its saved log-likelihood tells which it does.

    It holds a formula and no design matrix, and formulae has had two bases for `bs`.
    """
    if old.description["kind"] == "regression":
        for centred_splines in (True, False):
            yield _regression(old, family, centred_splines)
    else:
        yield _posterior(old, family)


def _data(old: Content) -> Json:
    return old.description["data"] | {"fractional": False}


def _upgraded(old: Content, changes: Json, arrays: parts.Arrays) -> Content:
    settings = old.description["provenance"]["settings"]
    added = {"requires": [], "seed": settings.get("seed", 0), "thin": settings.get("thin", 1)}
    added |= {"at_smallest_steps": added["thin"] > 1, "data": _data(old)}
    described = old.description | added | changes
    return Content(2, described, {**old.constant, **arrays}, old.posterior, old.stats)


def _posterior(old: Content, family: Definition) -> Content:
    """It holds the parameters themselves, and not their link values."""
    prior = old.description["prior"] | {"effects": []}
    space = descriptions.prior_from(prior).space(family)

    def linked(values: parts.Arrays) -> np.ndarray:
        columns = [link.link(values[name]) for name, link in space.free.items()]
        return np.clip(np.stack(columns, axis=-1), *space.reach)

    arrays = {"vector": linked(old.posterior)}
    if nodes := parts.under("node_value", old.constant):
        arrays["node_vector"] = linked(nodes)
    points = Chains(arrays["vector"]).thinned(_WITNESSES)
    witness = {"vector": points, "loglik": old.description["loglik"]}
    return _upgraded(old, {"prior": prior, "regression": None, "witness": witness}, arrays)


def _predictor(
    coded: design.DesignMatrix,
    on: tuple[str, ...],
    family: Definition,
    own_scale: bool,
    data: Sample,
) -> Predictor:
    """Each column was standardized alone, and the family's own scale was that at their means."""
    x, count = coded.x[data.rows.count > 0], data.rows.count[data.rows.count > 0]
    centre = count @ x / count.sum()
    scale = np.sqrt(count @ (x - centre) ** 2 / count.sum())
    if own_scale:
        centre = np.where(np.isin(x, (0, 1)).all(axis=0), 0, centre)
    origin = centre * own_scale
    baseline = {label: value for label, value in zip(coded.labels, origin, strict=True) if value}
    taken = reserved_labels(family, on)
    return Predictor(coded, on, own_scale, centre, np.diag(1 / scale), origin, baseline, taken)


def _regression(old: Content, family: Definition, centred_splines: bool) -> Content:
    from bayesdisc._storage import version1_formulas

    described, z = old.description, old.constant["vector"]
    frame = parts.covariates_from(described["covariates"], old.constant)
    formula = version1_formulas.parse(described["formula"])
    coding = version1_formulas.code(formula, frame, centred_splines) if formula.terms else ([], [])
    coded = design.coded(formula, frame, "row {}".format, *coding)
    data = parts.data_from(_data(old), old.constant)
    predictor = _predictor(coded, tuple(described["on"]), family, described["own_scale"], data)
    if predictor.labels != described["labels"]:
        raise DataError(f"the formula now gives {predictor.labels}, and gave {described['labels']}")
    changes: Json = {"kind": "maximum", "caveat": ""}
    if "prior" in described:
        baseline, effects = described["prior"], described["effects"]
        defaults = [*baseline["defaults"], *effects["defaults"]]
        added = {"effects": effects["terms"], "defaults": defaults, "notes": described["notes"]}
        changes = {"kind": "posterior", "prior": baseline | added, "log_evidence": None}
        z = np.median(z, axis=(0, 1))
    regression = parts.of_predictor(predictor)
    changes["regression"] = regression.description
    changes["witness"] = {"vector": z, "loglik": described["loglik"]}
    return _upgraded(old, changes, {name: v for name, (_, v) in regression.variables.items()})
