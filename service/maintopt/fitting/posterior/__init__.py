"""What the truth could be, given the records: a few weighted cases that stand for the posterior."""

from maintopt.fitting.posterior.cases import MOST_CASES, Posterior
from maintopt.fitting.posterior.two_causes import TwoCauses, two_causes

__all__ = ["MOST_CASES", "Posterior", "TwoCauses", "two_causes"]
