"""Advice and fits as whole HTML pages, with no scripts and nothing loaded from outside."""

from maintopt.pages.fit import fit_report
from maintopt.pages.fleet import fleet_page
from maintopt.pages.optimization import optimization_report
from maintopt.pages.plan import plan_report
from maintopt.pages.rendering import CONTENT_SECURITY_POLICY, RunInfo
from maintopt.pages.study import study_report

__all__ = [
    "CONTENT_SECURITY_POLICY",
    "RunInfo",
    "fit_report",
    "fleet_page",
    "optimization_report",
    "plan_report",
    "study_report",
]
