"""The global minimum along one decision: scan, bracket, refine, and check beside the breakpoints.

Refining is successive parabolic interpolation, guarded by bisection, as in Brent's "Algorithms for
Minimization without Derivatives" (1973), chapter 5. It works on every bracket whose lower bound, from
convexity, is under the best so far, and tries several values at a time where that is quicker.

| A valley that is | is found by |
| --- | --- |
| smooth, however narrow or far off | `scan`, since a model's terrain has a point in each; then `refine` |
| at a bound, a kink, a jump or a constraint's edge | `refine`, which tries those within a bracket first |
| just past one of the first, widely spaced jumps | `scan`, which tries their flanks |
| one of many between jumps | `nearby_pieces` |
| one of many between kinks | `ripples` |
| at a constraint's edge, behind a hump between kinks | `edges` |
| one of the steps of a coarse axis | `scan`, for those that may fall well among jumps; `nearby_steps` |
| a single point, at a simple fraction of a job | `simple_fractions` |

tests/advice/test_hidden_optima.py has a case that is missed without each of them.
"""

from maintopt.search.checks import edges, nearby_pieces, nearby_steps, ripples, simple_fractions
from maintopt.search.lines import Lines, flattened
from maintopt.search.refine import refine
from maintopt.search.scan import scan

_CHECKS = [nearby_pieces, nearby_steps, ripples, edges, simple_fractions]
_MOST_ROUNDS = 500
"""A guard against a search that never settles. A smooth cost takes one to five rounds, a cliff thirty, and a
walk over ten pieces a hundred."""


def minimise(lines: Lines) -> bool:
    """Each line is the cost for one value of the other decision. Their candidates are priced together.

    False if the rounds ran out before every line had settled.
    """
    scan(lines)
    unsettled = [number for number, line in enumerate(lines.all) if len(line.values) and not line.is_listed]
    for _ in range(_MOST_ROUNDS):
        candidates = {}
        for number in unsettled:
            line, pace = lines.all[number], lines.pace
            cutoff, tries = line.cutoff(lines.cutoff), pace.tries(len(unsettled))
            new = line.untried(refine(line, each, pace, tries) for each in line.open_brackets(cutoff, pace))
            if not len(new):
                new = line.untried(check(line, cutoff, pace) for check in _CHECKS)
            if len(new):
                candidates[number] = new
        if not (unsettled := list(candidates)):
            return True
        # Among jumps, most brackets lie far above the best, and rough figures are enough to close them.
        lines.price(*flattened(candidates), roughly=bool(lines.all[0].jumps))
    return False
