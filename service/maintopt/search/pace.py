"""How many policies the search can afford to try, given how long one takes to compute."""

from typing import NamedTuple

CHEAP = 200
"""A policy is cheap below this many microseconds: it takes less than a round of the search itself."""
DEAR = 1000
"""A policy is dear from this many microseconds on. Dear ones are cached, and screened by bounds and rough
figures."""

QUADRATURE_NOISE = 3e-9
"""The resolution of a cost that comes from nested quadrature, or from another search."""

_FINEST = 1e-10
"""The resolution of a cheap cost, which puts a smooth optimum within 1e-5."""
_BLOCK = 8000
"""The microseconds of computing in one call of a model. A call of this size takes a few megabytes."""
_ROUND = 1000
"""Trying more values at once is worth up to this many microseconds if it saves a round."""
_FEWEST_TRIES = 4
"""A guess at a bracket's minimum, a value on either side of it, and one in case the guess is poor."""


class Pace(NamedTuple):
    effort: int
    """Roughly the microseconds that a policy takes."""
    resolution: float
    """The share of the cost, or of a value, below which the search does not look for gains."""
    block: int = 1
    """How many policies are computed at once, which bounds the memory."""
    graded: bool = False
    """Whether the figures depend on the grade of the quadrature."""

    @classmethod
    def of(cls, effort: int, *, graded: bool = True) -> "Pace":
        resolution = _FINEST if effort < CHEAP else QUADRATURE_NOISE
        return cls(effort, resolution, max(_BLOCK // effort, 1), graded)

    @property
    def is_cheap(self) -> bool:
        return self.effort < CHEAP

    @property
    def is_dear(self) -> bool:
        return self.effort >= DEAR

    def tries(self, lines: int) -> int:
        """How many values to try in a bracket at a time, while this many lines are searched."""
        return 1 if self.is_dear else max(_ROUND // (self.effort * lines), _FEWEST_TRIES)
