"""The one global optimiser. It knows no model by name. Start reading at `method.py`.

| Word | Meaning |
| --- | --- |
| merit | What is minimised: the cost rate, or a far higher penalty if a constraint is broken |
| line | The merit along one decision, with the other held at one value |
| incumbent | The best value found so far on a line, as in branch and bound |
| cutoff | The merit that a value must beat to matter. Whatever cannot get under it is pruned |
| tolerance | The share by which a cost may exceed the best one and still be of interest |
| bracket | A local minimum among the values tried, with its neighbours on both sides |
| edge | The value at which a constraint starts to be broken |
| breakpoint | A value at which the cost jumps or has a kink, such as an interval that divides a fixed life |
| piece | The smooth stretch between two breakpoints |
| ripple | A shallow valley within one piece |
| terrain | A model's hints: the values to scan first, and its breakpoints |
| cheap, dear | Quick or slow to compute (see `pace.py`), whatever the policy costs in money |
| rough | Computed with the coarsest quadrature, which is enough to rule a policy out |
"""

from maintopt.search.axis import Axis
from maintopt.search.cases import MeanObjective, quantile
from maintopt.search.objective import INFEASIBLE, SAME_COST, Objective, Point, Repriced
from maintopt.search.optimum import Optimum, Space, optimum
from maintopt.search.pace import DEAR, Pace
from maintopt.search.profile import along, profile_values, stretch
from maintopt.search.sketch import sketched, smooth_line

__all__ = [
    "DEAR",
    "INFEASIBLE",
    "SAME_COST",
    "Axis",
    "MeanObjective",
    "Objective",
    "Optimum",
    "Pace",
    "Point",
    "Repriced",
    "Space",
    "along",
    "optimum",
    "profile_values",
    "quantile",
    "sketched",
    "smooth_line",
    "stretch",
]
