"""The one global optimiser. It knows no model by name."""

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
