"""The checks of a posterior's computation."""

from bayesdisc._summary import loo, rows
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.draws import HIGH_PARETO_K
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check

_GROUPS_CHECKED = 100


def check_pareto_k(result: loo.Loo) -> Check:
    """A high k is a limit of LOO's shortcut, common in small samples, and no fault of the fit."""
    finding = f"at most {result.pareto_k.max():.2f}"
    if high := int(result.count[result.pareto_k > HIGH_PARETO_K].sum()):
        finding += (
            f"; {high:,} unit{'s have' if high > 1 else ' has'} much influence, as is usual in a "
            "small sample. bd.compare leaves such units out exactly"
        )
    return Check("Pareto k", finding)


def computation_checks(sample: PosteriorSample) -> list[Check]:
    if sample.nodes is not None:
        return [Check("quadrature", f"relative error below {sample.nodes.error_of_total():.0e}")]
    model = sample.model
    watched = rows.of_model(model, sample.typical) + rows.of_groups(model)[:_GROUPS_CHECKED]
    draws = {row.label: row.of(sample.chains.z) for row in watched}
    return check_chains(draws, sample.stats, sample.at_smallest_steps, sample.target.prior.known)
