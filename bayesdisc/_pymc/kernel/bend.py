"""A shear of the sampler's point, which straightens a curved ridge and keeps every volume."""

from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array

BEND = "bend"  # the name of its size among a kernel's data


class Bend(NamedTuple):
    """The model's coordinate `moved` is the sampler's, plus size·exp(coordinate `by`)."""

    moved: int
    by: int

    def applied(self, z: Array, size: float) -> Array:
        """The model's vector from the sampler's; and back, with the size negated."""
        z = z.copy()
        z[..., self.moved] += size * np.exp(z[..., self.by])
        return z
