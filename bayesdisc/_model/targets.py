"""What covariates act on: a family's parameters, time itself, or a hazard."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters, quietly
from bayesdisc._families.catalogue import notes_on
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE, UNIT, Domain
from bayesdisc._families.member import Member
from bayesdisc._families.populations import ALL_CAUSES, log_ratio_of
from bayesdisc._families.scaling import LOG_SCALE, has_scale, stretches

TIME = "time"
_PROBE_LEVELS = [1e-4, 0.02, 0.3, 0.6, 0.9, 0.999]
_PROBE_SHIFT = 0.01


def link_of(domain: Domain) -> Domain:
    return UNIT if domain.upper == 1 else domain


def parameter_of(target: str, family: Definition) -> str:
    """In the working family."""
    return (
        LOG_SCALE
        if target == TIME
        else target
        if target in family.domains
        else log_ratio_of(target)
    )


def is_added(name: str, value: float) -> bool:
    """Whether a held parameter is only the place where covariates act."""
    return value == 0 and (name == LOG_SCALE or name.startswith(log_ratio_of("")))


def _causes(family: Definition) -> tuple[str, ...]:
    """Those whose hazards add up to the family's, which a cure fraction round them prevents."""
    return family.pieces[0].labels if family.pieces else ()


def shifted(
    xp: Namespace, family: Definition, params: Parameters, shifts: Mapping[str, Array]
) -> Parameters:
    """The parameters, each target moved on its link scale."""
    moved = dict(params)
    for target, shift in shifts.items():
        name = parameter_of(target, family)
        domain = family.domains[name]
        link = link_of(domain)
        moved[name] = domain.from_link(link, domain.to_link(link, params[name], xp) + shift, xp)
    return moved


def default(family: Definition) -> str:
    """Time where the family has a scale; otherwise the parameter that most acts like one."""
    if named := notes_on(family).get("covariates"):
        return named
    if stretches(family) and has_scale(family, ()) and not family.cuts:
        return TIME
    if (family.pieces or family.cuts) and not family.hierarchy:
        return ALL_CAUSES
    return family.hierarchy[1] if family.hierarchy else family.parameters[-1]


def checked(family: Definition, on: str | Sequence[str] | None) -> tuple[str, ...]:
    if on is None:
        return _causes(family) or (default(family),)
    chosen = tuple(on) if isinstance(on, list | tuple) else (str(on),)
    names = (*_causes(family), *family.parameters)
    if not chosen or not all(target in (TIME, ALL_CAUSES, *names) for target in chosen):
        raise ValueError(f"on must be 'hazard', 'time' or among {', '.join(names)}, not {on!r}")
    if ALL_CAUSES in chosen and _causes(family) and set(_causes(family)) <= set(chosen):
        raise ValueError("the causes together are the whole hazard; leave 'hazard' out of on")
    if TIME in chosen and TIME in family.parameters:
        raise ValueError(f"on='time' is ambiguous, since {family.key} has a parameter of that name")
    if TIME in chosen and not stretches(family):
        raise ValueError(
            f"{family.key} is defined at whole times only, so time cannot be stretched; put the "
            f"covariates on {' or '.join(family.parameters)}"
        )
    return tuple(dict.fromkeys(chosen))


def meaning(target: str, law: Member) -> str:
    """What a coefficient on `target` says, in words; `law` is a typical fitted one."""
    if target == TIME:
        return "exp(coefficient) multiplies the time scale, so a positive one lengthens life."
    if target not in law.family.domains:
        hazard = "alternative hazard" if law.family.discrete else "hazard"
        whose = "" if target == ALL_CAUSES else f"{target} "
        return f"exp(coefficient) multiplies the {whose}{hazard}, so a positive one shortens life."
    link = link_of(law.family.domains[target])
    if link is POSITIVE:
        effect = f"exp(coefficient) multiplies {target}"
    elif link is UNIT:
        effect = f"exp(coefficient) multiplies the odds {target}/(1 - {target})"
    else:
        effect = f"A coefficient adds to {target}"
    with quietly():
        raised = shifted(NUMPY, law.family, law.params, {target: _PROBE_SHIFT})
        times = law.among_failures(np.array(_PROBE_LEVELS))
        change = Member(law.family, raised, law.start).logsf(times) - law.logsf(times)
    if (change >= 0).all():
        return f"{effect}, so a positive one lengthens life."
    direction = "shortens life" if (change <= 0).all() else "changes the shape"
    return f"{effect}, so a positive one {direction}."
