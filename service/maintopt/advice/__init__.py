"""A scenario goes in, and advice comes out."""

from maintopt.advice.advise import optimize
from maintopt.advice.alike import row_optimizer
from maintopt.advice.curve import cost_curve
from maintopt.advice.result import Curve, Result
from maintopt.advice.scenario import Scenario
from maintopt.advice.workload import check_workload

__all__ = ["Curve", "Result", "Scenario", "check_workload", "cost_curve", "optimize", "row_optimizer"]
