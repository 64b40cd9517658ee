"""A fit as a file, and back. docs/files.md gives the format."""

from pathlib import Path
from typing import get_args

import numpy as np

from bayesdisc._data.plan import Kind
from bayesdisc._engines.fits import AnyFit, BayesFit, LindleyFit, MaximumFit
from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._files import PathLike, writable
from bayesdisc._model import descriptions
from bayesdisc._model.descriptions import Json
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._model.predictor import PLAIN
from bayesdisc._progress import working
from bayesdisc._storage import netcdf, parts, version1
from bayesdisc._storage.netcdf import Content
from bayesdisc._storage.parts import Part
from bayesdisc._summary import arviz_groups
from bayesdisc._summary.draws import Nodes
from bayesdisc._summary.sample import PosteriorSample

_WITNESSES = 5  # draws whose log-likelihood is kept, to show that a loaded model is the same one
_KINDS = ("posterior", "maximum", "lindley")


def _of_posterior(fit: BayesFit) -> Part:
    variables: parts.Variables = {
        "vector": (("vector_chain", "vector_draw", "coordinate"), fit.sample.chains.z)
    }
    if nodes := fit.sample.nodes:
        columns = {"weight": nodes.weights, "parity": nodes.parity, "rim": nodes.rim}
        variables |= parts.with_prefix("node", columns)
        variables["node_vector"] = (("node", "coordinate"), nodes.z)
    described = {
        "kind": "posterior",
        "prior": descriptions.of_prior(fit.sample.target.prior),
        "warnings": list(fit.warnings),
        "log_evidence": fit.exact_evidence,
        "thin": fit.thin,
        "at_smallest_steps": fit.sample.at_smallest_steps,
    }
    return Part(described, variables)


def _of_maximum(fit: MaximumFit | LindleyFit) -> Part:
    best = fit.best
    described: Json = {"loglik": best.loglik, "problem": best.problem, "caveat": best.caveat}
    if isinstance(fit, LindleyFit):
        described |= {"kind": "lindley", "prior": descriptions.of_prior(fit.target.prior)}
    else:
        fixed = dict(fit.model.space.fixed)
        described |= {"kind": "maximum", "fixed": fixed, "notes": list(fit.notes)}
    variables: parts.Variables = {
        "vector": ("coordinate", best.z),
        "root": (("coordinate", "axis"), best.root),
    }
    return Part(described, variables)


@working("Saving")
def write(path: PathLike, fit: AnyFit, provenance: Json) -> Path:
    import xarray

    writable(path)
    model, data = fit.model, parts.of_data(fit.model.data)
    regression = Part(None, {})
    if model.predictor.is_regression:
        regression = parts.of_predictor(model.predictor)
    if isinstance(fit, BayesFit):
        own, groups = _of_posterior(fit), arviz_groups.groups_of(fit.sample)
        points = fit.cloud(_WITNESSES)
    else:
        own, groups, points = _of_maximum(fit), {}, fit.best.z[None]
    description = {
        **own.description,
        "requires": [] if model.data.in_service is None else [parts.IN_SERVICE],
        "seed": fit.seed,
        "data": data.description,
        "family": descriptions.of_family(model.likelihood.stated_family),
        "regression": regression.description,
        "witness": {
            "vector": points.tolist(),
            "loglik": model.condensed(0).loglik(points).tolist(),
        },
        "provenance": provenance,
    }
    constant = xarray.Dataset(data.variables | regression.variables | own.variables)
    return netcdf.write(path, groups | {"constant_data": constant}, description)


def _fit_from(content: Content, family: Definition) -> AnyFit:
    described, arrays, predictor = content.description, content.constant, PLAIN
    if described["regression"]:
        predictor = parts.predictor_from(described["regression"], arrays, family)
    likelihood = Likelihood(parts.data_from(described["data"], arrays), family, predictor)
    kind, seed, z = described["kind"], described["seed"], arrays["vector"]
    if kind == "maximum":
        model = Model.holding(likelihood, described["fixed"])
        return MaximumFit(model, _maximum_from(content), described["notes"], seed)
    target = LogPosterior.of(likelihood, descriptions.prior_from(described["prior"]))
    if kind == "lindley":
        return LindleyFit(target, _maximum_from(content), seed)
    nodes = None
    if stored := parts.under("node", arrays):
        nodes = Nodes(stored["vector"], stored["weight"], stored["parity"], stored["rim"])
    sample = PosteriorSample(target, z, content.stats, nodes, described["at_smallest_steps"])
    return BayesFit(
        sample, seed, described["warnings"], described["log_evidence"], described["thin"]
    )


def _maximum_from(content: Content) -> Maximum:
    described, arrays = content.description, content.constant
    z, root = arrays["vector"], arrays["root"]
    return Maximum(z, described["loglik"], root, described["problem"], described["caveat"])


def _is_witnessed(model: Model, witness: Json) -> bool:
    found: Array = model.loglik(np.array(witness["vector"], float))
    return np.allclose(found, witness["loglik"], rtol=1e-6, atol=1e-6)


def _require_known(path: PathLike, content: Content) -> None:
    """What a later release adds must stop this one, which would give other numbers without it."""
    described = content.description
    unknown = [feature for feature in described["requires"] if feature != parts.IN_SERVICE]
    unknown += parts.unknown_columns(content.constant)
    if (plan := described["data"].get("plan")) and plan["kind"] not in get_args(Kind):
        unknown.append(f"a plan of the kind {plan['kind']}")
    if described["kind"] not in _KINDS:
        unknown.append(described["kind"])
    if unknown:
        raise DataError(
            f"{path} uses {', '.join(unknown)}, which this bayesdisc does not know; upgrade it"
        )


@working("Loading")
def read(path: PathLike, given: Definition | None) -> tuple[AnyFit, Json]:
    """The fit and its provenance."""
    stored = netcdf.read(path)
    with netcdf.reading(path):
        family = descriptions.family_from(stored.description["family"], given)
        for content in version1.readings(stored, family) if stored.version == 1 else [stored]:
            _require_known(path, content)
            fit = _fit_from(content, family)
            if _is_witnessed(fit.model, content.description["witness"]):
                return fit, content.description["provenance"]
    cause = "is damaged" if given is None else f"was not fitted with this {family.key}"
    raise DataError(f"{path} {cause}: its draws no longer give the likelihood that was saved")
