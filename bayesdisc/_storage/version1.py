"""Files of format version 1, as the content of version 2."""

from collections.abc import Iterator

import numpy as np

from bayesdisc._errors import DataError
from bayesdisc._families.definition import Definition
from bayesdisc._formulas import design
from bayesdisc._model import descriptions
from bayesdisc._model.descriptions import Json
from bayesdisc._model.predictor import predictor_of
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


def _upgraded(old: Content, changes: Json, arrays: parts.Arrays) -> Content:
    settings = old.description["provenance"]["settings"]
    added = {"requires": [], "seed": settings.get("seed", 0), "thin": settings.get("thin", 1)}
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


def _regression(old: Content, family: Definition, centred_splines: bool) -> Content:
    from bayesdisc._formulas import parsing

    described, z = old.description, old.constant["vector"]
    frame = parts.covariates_from(described["covariates"], old.constant)
    coded = design.build(
        parsing.parse(described["formula"]), frame, "row {}".format, centred_splines
    )
    data = parts.data_from(described["data"], old.constant)
    predictor = predictor_of(coded, tuple(described["on"]), family, described["own_scale"], data)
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
