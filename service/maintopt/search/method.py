"""The global minimum along one decision: scan, bracket, refine, and check where the cost is not smooth.

| A valley that is | is found by |
| --- | --- |
| smooth, however narrow or far off | `scan`, since a model's terrain has a point in each; then `refine` |
| at a bound, a kink, a jump or a constraint's edge | `refine`, which tries those within a bracket first |
| one of many between neighbouring breakpoints | `nearby_pieces`, and then `ripples` |
| at one of the first, widely spaced kinks | `first_kinks` |
| just short of a constraint's edge | `constraint_edges` |
| a single point, at a simple fraction of a job | `simple_fractions` |
| one of the steps of a coarse axis | `nearby_steps`, and among jumps `lucky_steps` |

tests/advice/test_hidden_optima.py has a case that is missed without each of them.
"""

from maintopt.search.breakpoint_checks import first_kinks, nearby_pieces, ripples, simple_fractions
from maintopt.search.edge_checks import constraint_edges, lucky_steps, nearby_steps
from maintopt.search.lines import Lines, flattened
from maintopt.search.refine import refine
from maintopt.search.scan import scan

_CHECKS = [first_kinks, nearby_pieces, nearby_steps, lucky_steps, ripples, constraint_edges, simple_fractions]
_MOST_ROUNDS = 100
"""Only a guard: a smooth cost takes one to five, and a jump that no model has declared about thirty."""


def minimise(lines: Lines) -> None:
    """Each line is the cost for one value of the other decision. Their candidates are priced together."""
    scan(lines)
    unsettled = [number for number, line in enumerate(lines.all) if len(line.values) and not line.is_listed]
    for _ in range(_MOST_ROUNDS):
        candidates = {}
        for number in unsettled:
            line, pace = lines.all[number], lines.pace
            bar, tries = line.bar(lines.ceiling), pace.tries(len(unsettled))
            new = line.untried(refine(line, each, pace, tries) for each in line.open_brackets(bar, pace))
            if not len(new):
                new = line.untried(check(line, bar, pace) for check in _CHECKS)
            if len(new):
                candidates[number] = new
        if not (unsettled := list(candidates)):
            return
        lines.price(*flattened(candidates))
