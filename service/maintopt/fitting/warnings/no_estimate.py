"""Why a sample has no finite estimate, and what records would help."""

from maintopt.fitting.choice import Sample
from maintopt.fitting.likelihood.families import EXPONENTIAL, WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.notices import notice
from maintopt.schema import Notice


def no_estimate(sample: Sample) -> Notice:
    return notice("no_finite_estimate", _cause(sample))


def _cause(sample: Sample) -> str:
    if not sample.observations:
        return (
            "The records hold no life of a known length. Add each asset's installation as a renewal, and the "
            "failures and inspections since."
        )
    if isinstance(sample, Lives):
        return _cause_in_lives(sample)
    if not sample.failures:
        return (
            "No life ended in a failure, so nothing shows how long a defect takes to become one. Add records "
            "with failures, or set the delay from a known P-F interval. To fit the time to a defect alone, "
            "give the defects as found_failed."
        )
    if not sample.defects_found:
        return (
            "No life of a known age ended with a defect found, so nothing shows that a defect gives any "
            "warning. Add the renewals that came before the defects found."
        )
    return (
        "The likelihood has no peak: the records fit best with a time to a defect or a delay that never "
        "varies, or cannot tell the two apart. More failures and defects found, with the inspections passed "
        "before them, would help. So may the exponential family, which needs the least."
    )


def _cause_in_lives(lives: Lives) -> str:
    if not lives.failures:
        return (
            "Nothing has failed, so the records show only that life is longer than the ages seen. The "
            "plausible cases allow for that, and a `prior` would narrow them."
        )
    if not lives.admits(EXPONENTIAL):
        return (
            "No unit was ever seen to work, so life may be as short as you like. Add the ages of units that "
            "still run, or the tests that the failed ones passed."
        )
    if not lives.admits(WEIBULL):
        return (
            "Every unit could have failed at one and the same age, so the spread of life cannot be known. "
            "A failure at another age, or a unit that has outlived a failed one, would help. The exponential "
            "family needs no spread."
        )
    return (
        "The likelihood has no peak that a scenario could use: the records do not show how failures grow "
        "with age. Failures with known ages, tests at more ages, or units watched from new would help. So "
        "may the exponential family, which needs the least."
    )
