"""Save and load fits. docs/files.md gives the format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesdisc._api.posterior import Posterior
from bayesdisc._api.provenance import Provenance
from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._errors import DataError
from bayesdisc._families import catalogue
from bayesdisc._families.backend import Array
from bayesdisc._families.family import Family
from bayesdisc._files import PathLike, writable
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._storage import netcdf, parts
from bayesdisc._summary import arviz_groups
from bayesdisc._summary.draws import Nodes
from bayesdisc._summary.sample import PosteriorSample

if TYPE_CHECKING:
    from bayesdisc._api.regression import Regression

_WITNESSES = 5  # draws whose log-likelihood is kept, to show that a loaded model is the same one


def _write(
    fit: Posterior | Regression,
    path: PathLike,
    groups: Mapping[str, Any],
    arrays: parts.Variables,
    description: Mapping[str, Any],
) -> Path:
    import xarray

    constant = xarray.Dataset(parts.with_prefix("row", vars(fit.data._rows)) | arrays)
    shared = {
        "data": parts.describe_data(fit.data),
        "family": parts.describe_family(fit.family),
        "provenance": asdict(fit._provenance),
        "warnings": fit.warnings,
    }
    return netcdf.write(path, {**groups, "constant_data": constant}, {**shared, **description})


def _witness(sample: PosteriorSample) -> Array:
    return sample.likelihood(sample.thinned(_WITNESSES).params)


def save_posterior(post: Posterior, path: PathLike) -> Path:
    writable(path)
    sample, arrays = post._sample, parts.Variables()
    if nodes := sample.nodes:
        arrays = parts.with_prefix("node", {f"value_{k}": v for k, v in nodes.params.items()})
        arrays |= parts.with_prefix(
            "node", {"weight": nodes.weights, "parity": nodes.parity, "rim": nodes.rim}
        )
    description = {
        "kind": "posterior",
        "prior": parts.describe_prior(post.prior),
        "log_evidence": None if nodes is None else post._log_evidence,
        "loglik": _witness(sample).tolist(),
    }
    return _write(post, path, arviz_groups.groups_of(sample), arrays, description)


def save_regression(fit: Regression, path: PathLike) -> Path:
    from bayesdisc._api.regression_storage import describe

    writable(path)
    groups, arrays, description = describe(fit)
    return _write(fit, path, groups, arrays, {"kind": "regression", **description})


def load(path: PathLike, family: str | Family | None = None) -> Any:
    """Open a saved `Posterior` or `Regression`. Nothing in the file is run as code.

    `family` is needed only for a family that came from `define_family`.
    """
    given = None if family is None else catalogue.family(family)
    groups, description = netcdf.read(path)
    with netcdf.reading(path):
        data = parts.restore_data(description["data"], groups["constant_data"])
        found = parts.restore_family(description["family"], given)
        stats = {name: values.to_numpy() for name, values in groups.get("sample_stats", {}).items()}
        made = Provenance(**description["provenance"])
        fit: Any
        if description["kind"] == "regression":
            from bayesdisc._api.regression_storage import restore

            fit, loglik = restore(description, groups["constant_data"], data, found, stats, made)
        else:
            fit = _posterior(description, groups, data, found, stats, made)
            loglik = _witness(fit._sample)
        if not np.allclose(loglik, description["loglik"], rtol=1e-6, atol=1e-6):
            cause = "is damaged" if given is None else f"was not fitted with this {found.key}"
            raise DataError(
                f"{path} {cause}: its draws no longer give the likelihood that was saved"
            )
    return fit


def _posterior(
    description: Mapping[str, Any],
    groups: Mapping[str, Any],
    data: Lifetimes,
    family: Family,
    stats: Mapping[str, Array],
    made: Provenance,
) -> Posterior:
    prior, nodes = parts.restore_prior(description["prior"]), None
    if stored := parts.under("node", groups["constant_data"]):
        params = {name: stored[f"value_{name}"] for name in prior._terms}
        nodes = Nodes(params, stored["weight"], stored["parity"], stored["rim"])
    draws = {name: groups["posterior"][name].to_numpy() for name in prior._terms}
    sample = PosteriorSample(Likelihood(data, family), prior, draws, stats, nodes)
    return Posterior(sample, made, description["warnings"], description["log_evidence"])
