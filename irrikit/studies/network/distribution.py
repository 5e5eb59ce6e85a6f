"""The exact distribution of a group of hydrants' flow, for the ``binomial`` demand method."""

from dataclasses import dataclass

import numpy as np

from irrikit.core.arrays import Floats

#: A flow that is less likely than this is left out of a distribution.
_NEGLIGIBLE = 1e-13
#: The smallest hydrant's flow is cut into at most this many steps.
_FINEST_STEP = 100


def common_step(hydrant_lps: Floats) -> float:
    """The largest flow of which each hydrant's is a multiple, or else 1 % of the smallest.

    Args:
        hydrant_lps: Each hydrant's nominal flow, in L/s.

    Returns:
        The step, in L/s.

    Range:
        Flows above 0.

    Source:
        Arithmetic: it is the greatest common divisor.

    >>> common_step(np.array([10.0, 15.0, 25.0]))
    5.0
    """
    flows = np.unique(hydrant_lps)
    for parts in range(1, _FINEST_STEP):
        steps = flows * parts / flows[0]
        if np.allclose(steps, np.round(steps), rtol=1e-9, atol=0):
            return float(flows[0] / parts)
    return float(flows[0] / _FINEST_STEP)


@dataclass(frozen=True, eq=False)
class Draw:
    """The exact distribution of a group's flow, in whole steps. For like hydrants it is binomial.

    ``chance[k]`` is the probability of a flow of ``first + k`` steps.

    >>> group = Draw.nothing()
    >>> for _ in range(7):
    ...     group = group.with_hydrant(steps=1, probability=0.356)
    >>> group.quantile(0.95)
    5
    """

    first: int
    chance: Floats

    @classmethod
    def nothing(cls) -> "Draw":
        """The flow of no hydrants."""
        return cls(0, np.ones(1))

    def with_hydrant(self, steps: int, probability: float) -> "Draw":
        """This group and one more hydrant, which is either shut or open.

        Args:
            steps: The hydrant's flow, as a count of steps.
            probability: The chance that it is open, as a fraction.

        Returns:
            The larger group's distribution.

        Range:
            Hydrants that are opened independently.

        Source:
            For like hydrants it gives the binomial terms of Wang and Dal, eq. 7.

        >>> Draw.nothing().with_hydrant(2, 0.25).chance.tolist()
        [0.75, 0.0, 0.25]
        """
        chance = np.zeros(len(self.chance) + steps)
        chance[: len(self.chance)] = (1 - probability) * self.chance
        chance[steps:] += probability * self.chance
        return self._trimmed(self.first, chance)

    def __add__(self, other: "Draw") -> "Draw":
        """Two groups together. Long distributions are combined by Fourier transform, for speed."""
        if min(len(self.chance), len(other.chance)) < 500:
            chance = np.convolve(self.chance, other.chance)
        else:
            size = len(self.chance) + len(other.chance) - 1
            spectrum = np.fft.rfft(self.chance, size) * np.fft.rfft(other.chance, size)
            chance = np.maximum(np.fft.irfft(spectrum, size), 0)
        return self._trimmed(self.first + other.first, chance)

    def quantile(self, quality: float) -> int:
        """The least flow that is enough for a share of the time.

        Args:
            quality: The share of the time for which the flow must be enough, as a fraction.

        Returns:
            The flow, as a count of steps.

        Range:
            A quality from 0 to 1, for any number of hydrants.

        Source:
            Wang and Dal, eq. 7, without their normal approximation.

        >>> one = Draw.nothing().with_hydrant(1, 0.5)
        >>> (one + one).quantile(0.75)
        1
        """
        total = np.cumsum(self.chance)
        return self.first + int(np.searchsorted(total, quality * total[-1] - 1e-12))

    @classmethod
    def _trimmed(cls, first: int, chance: Floats) -> "Draw":
        """Without its far tails, a group's distribution grows only as the root of its size."""
        kept = np.flatnonzero(chance > _NEGLIGIBLE)
        return cls(first + int(kept[0]), chance[kept[0] : kept[-1] + 1])
