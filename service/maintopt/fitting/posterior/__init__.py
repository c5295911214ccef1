"""What the truth could be, given the records: a few weighted cases that stand for the posterior."""

from maintopt.fitting.posterior.cases import MOST_CASES, plausible

__all__ = ["MOST_CASES", "plausible"]
