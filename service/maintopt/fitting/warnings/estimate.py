"""What a user must know before relying on a fit."""

import math
from collections.abc import Iterator

import numpy as np

from maintopt.fitting.choice import Contest, Families, Sample, Trial
from maintopt.fitting.likelihood.delays import InspectedLives
from maintopt.fitting.likelihood.families import EXPONENTIAL, WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Summit
from maintopt.fitting.likelihood.profile import critical_ratio
from maintopt.fitting.posterior.two_causes import TwoCauses
from maintopt.fitting.request import Prior
from maintopt.fitting.result import CompetingFit, SurvivalPlot
from maintopt.fitting.risk.likelihood import RiskLives
from maintopt.fitting.warnings.misfit import poor_fit
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted

_FEW = 10
_HARDLY_AGEING = 1.5
"""Below this Weibull shape, replacing by age saves next to nothing."""


def estimate_warnings(
    contest: Contest, best: Trial | None, plot: SurvivalPlot | None, prior: Prior
) -> list[Notice]:
    if not best:
        return list(_early_failures(contest, contest.entrants[0][1:]))
    ageing = list(_early_failures(contest, best.families[1:])) or _wear_out_not_shown(contest, best, prior)
    return [*_thin(contest.sample), *_left_out(contest), *ageing, *_beyond_records(plot)]


def with_two_causes(
    warnings: list[Notice], lives: Lives, two: TwoCauses, competing: CompetingFit
) -> list[Notice]:
    """What remains of the `warnings` about one family. They stand unless two causes are the better story."""
    is_missed = any(each.code == "poor_fit" for each in warnings)
    misfit = list(poor_fit(lives, two.trial)) if is_missed else []
    if not competing.is_likely and is_missed == bool(misfit):
        return warnings
    early, late = np.exp(np.sort(two.trial.top.point[1::2]))
    finding = (
        "Two causes explain the failures better than one, with a chance of "
        f"{min(competing.weight, 0.99):.0%}. About {two.early_share:.0%} of the failures are early ones "
        f"(Weibull shape {early:.2g}), and the rest come from wear-out (shape {late:.2g})."
    )
    if early < _HARDLY_AGEING:
        finding += " Replacing sooner does not cure the early ones."
    kept = [
        each for each in warnings if each.code not in ("poor_fit", "early_failures", "wear_out_not_shown")
    ]
    return [*misfit, notice("two_causes", finding), *kept]


def _thin(sample: Sample) -> Iterator[Notice]:
    if sample.evidence[-1] >= _FEW:
        return
    basis = counted(sample.failures, "failure")
    if isinstance(sample, InspectedLives):
        basis += f" and {counted(sample.defects_found, 'defect')} found"
    yield notice("few_failures", f"This fit rests on only {basis}, so the true life may be far from it.")


def _left_out(contest: Contest) -> Iterator[Notice]:
    lost = [families for families in contest.entrants if not contest.trial(families)]
    if not lost:
        return
    names = ", ".join(" + ".join(family.name for family in families) for families in lost)
    message = f"Left out for want of a finite estimate that a scenario could use: {names}"
    message += " (time to a defect + delay)." if len(lost[0]) == 2 else "."
    if all(trial.families[-1] is EXPONENTIAL for trial in contest.ranking()):
        what = "delay" if len(lost[0]) == 2 else "lifetime"
        message += (
            f" The {what} is exponential only because nothing else is left: the records do not show how "
            "much it varies, and it may vary far less."
        )
    yield notice("family_left_out", message)


def _shown_ageing(contest: Contest, delay: Families) -> Summit | None:
    """The Weibull fit, if a likelihood-ratio test tells its shape from 1, whichever families were asked for.

    It counts even where a scenario could not use it.
    """
    ageing, constant = (contest.summit((family, *delay)) for family in (WEIBULL, EXPONENTIAL))
    # Where assets differ, the constant hazard may be best with no spread, which is an end of the climb too.
    if not ageing or not constant or not (constant.finite or isinstance(contest.sample, RiskLives)):
        return None
    ratio = 2 * (ageing.height.value - constant.height.value)
    return ageing if ratio >= critical_ratio(2, contest.sample.evidence[0]) else None


def _early_failures(contest: Contest, delay: Families) -> Iterator[Notice]:
    ageing = _shown_ageing(contest, delay)
    if ageing and ageing.height.point[1] < 0:
        shape = f"{'' if ageing.finite else 'at most '}{math.exp(ageing.height.point[1]):.2g}"
        yield notice(
            "early_failures",
            f"The rate of {'defects' if delay else 'failures'} falls with age (Weibull shape {shape}). "
            "Replacing by age would make it worse.",
        )


def _wear_out_not_shown(contest: Contest, best: Trial, prior: Prior) -> Iterator[Notice]:
    ageing = _shown_ageing(contest, best.families[1:])
    if not (ageing and ageing.finite) and not (prior.shape and prior.shape.low > 1):
        what = "failures" if len(best.families) == 1 else "defects"
        yield notice(
            "wear_out_not_shown",
            f"The records cannot tell wear-out from {what} that come at random, at any age alike.",
        )


def _beyond_records(plot: SurvivalPlot | None) -> Iterator[Notice]:
    if plot and (end := plot.fitted[-1]).survival > 0.5:
        yield notice(
            "extrapolated",
            f"By this fit, {end.survival:.0%} of units last beyond the age of {end.time:.6g}, "
            "where the records end. What it says of greater ages comes from the family alone.",
        )
