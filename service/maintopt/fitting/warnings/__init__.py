"""Finds what to warn of: in the records as a whole, in a group's history, and in its estimate.

`scrutiny` runs the tests of suspect records, which docs/records.md states. Their words are in `notices`.
"""

from maintopt.fitting.warnings.estimate import estimate_warnings, with_two_causes
from maintopt.fitting.warnings.misfit import poor_fit
from maintopt.fitting.warnings.no_estimate import no_estimate
from maintopt.fitting.warnings.practice import practice_warnings
from maintopt.fitting.warnings.records import record_warnings
from maintopt.fitting.warnings.scrutiny import Scrutiny
from maintopt.fitting.warnings.slips import Slips
from maintopt.fitting.warnings.survivors import no_survivors
from maintopt.fitting.warnings.unlike import assets_differ, factor_warnings, passed_over, spread_among
from maintopt.fitting.warnings.unmatched import assets_unmatched

__all__ = [
    "Scrutiny",
    "Slips",
    "assets_differ",
    "assets_unmatched",
    "estimate_warnings",
    "factor_warnings",
    "no_estimate",
    "no_survivors",
    "passed_over",
    "poor_fit",
    "practice_warnings",
    "record_warnings",
    "spread_among",
    "with_two_causes",
]
