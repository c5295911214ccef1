"""From advice for each asset to one programme that a plant can do."""

from maintopt.plans.local import plan
from maintopt.plans.planning import make_plan
from maintopt.plans.request import PlanRequest
from maintopt.plans.result import PlanResult, Task, Visit, WholePlan

__all__ = ["PlanRequest", "PlanResult", "Task", "Visit", "WholePlan", "make_plan", "plan"]
