"""Random durations: the families that users name, lives that end through shocks, and laws made from them."""

from maintopt.lifetimes.age_curve import AgeCurve, AgePoint, expected_share, points_of
from maintopt.lifetimes.bounded import Fixed, Uniform
from maintopt.lifetimes.competing import Competing, Onset
from maintopt.lifetimes.derived import add, folded, thinned
from maintopt.lifetimes.distributions import Distribution, LeadTime, require_hazard
from maintopt.lifetimes.law import Arrivals, Law
from maintopt.lifetimes.renewal import Renewals
from maintopt.lifetimes.shocks import CumulativeDamage, Lifetime, ShockWear, with_hazard
from maintopt.lifetimes.smooth import Exponential, Gamma, Lognormal, Normal, Weibull
from maintopt.lifetimes.waits import Wait, wait_for

__all__ = [
    "AgeCurve",
    "AgePoint",
    "Arrivals",
    "Competing",
    "CumulativeDamage",
    "Distribution",
    "Exponential",
    "Fixed",
    "Gamma",
    "Law",
    "LeadTime",
    "Lifetime",
    "Lognormal",
    "Normal",
    "Onset",
    "Renewals",
    "ShockWear",
    "Uniform",
    "Wait",
    "Weibull",
    "add",
    "expected_share",
    "folded",
    "points_of",
    "require_hazard",
    "thinned",
    "wait_for",
    "with_hazard",
]
