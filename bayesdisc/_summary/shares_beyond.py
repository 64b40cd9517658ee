"""The share of an average of life that is lived after an `age`, such as the last one seen."""

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member


def of_life(survived: float | None, rate: float, law: Member, age: Array) -> Array:
    """Of the discounted life of a unit that has outlived `survived`, or of a new one."""
    begins = law.start - law.family.discrete if survived is None else survived
    age = np.maximum(age, begins)
    reaches = np.exp(law.logsf(age) - law.logsf(begins) - (age - begins) * np.log1p(rate))
    later = reaches * law.discounted_life(rate, age)
    return np.where(np.isinf(later), 1.0, later / law.discounted_life(rate, begins))


def of_mean(law: Member, age: Array) -> Array:
    return 1 - law.restricted_mean(age) / law.mean()


def of_residual_life(time: float, law: Member, age: Array) -> Array:
    within = (
        law.restricted_mean(np.maximum(age, time)) - law.restricted_mean(time)
    ) / law.survival(time)
    return 1 - within / law.mean_residual_life(time)


def of_restricted_mean(time: float, law: Member, age: Array) -> Array:
    return 1 - law.restricted_mean(np.minimum(age, time)) / law.restricted_mean(time)


AT_A_TIME = {
    "mrl": of_residual_life,
    "restricted_mean": of_restricted_mean,
}
