"""What a user must know before relying on a fit."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from maintopt.fitting.choice import Contest, Sample, Trial
from maintopt.fitting.likelihood.delays import InspectedLives
from maintopt.fitting.likelihood.families import EXPONENTIAL, WEIBULL
from maintopt.fitting.likelihood.profile import critical_ratio
from maintopt.fitting.request import Event
from maintopt.fitting.result import SurvivalPlot
from maintopt.fitting.text import counted
from maintopt.schema import Notice

_FEW = 10


def cautions(contest: Contest, best: Trial, plot: SurvivalPlot) -> list[Notice]:
    return [*_thin(contest.sample), *_left_out(contest), *_ageing(contest, best), *_beyond_records(plot)]


def _thin(sample: Sample) -> Iterator[Notice]:
    if sample.evidence[-1] >= _FEW:
        return
    basis = counted(sample.failures, "failure")
    if isinstance(sample, InspectedLives):
        basis += f" and {counted(sample.defects_found, 'defect')} found"
    yield Notice(
        code="few_failures",
        message=f"This fit rests on only {basis}. Try the ends of the confidence intervals in your "
        "scenario before you act on it, or pool more assets that are alike.",
    )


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
    yield Notice(code="family_left_out", message=message)


def _ageing(contest: Contest, best: Trial) -> Iterator[Notice]:
    """The likelihood-ratio test of a Weibull shape of 1, whichever families were asked for."""
    ageing, constant = (contest.trial((family, *best.families[1:])) for family in (WEIBULL, EXPONENTIAL))
    what = "failures" if len(best.families) == 1 else "defects"
    ratio = critical_ratio(2, contest.sample.evidence[0])
    if not ageing or not constant or 2 * (ageing.top.value - constant.top.value) < ratio:
        yield Notice(
            code="wear_out_not_shown",
            message=f"The records cannot tell wear-out from {what} that come at random, at any age alike. "
            "They do not support advice to replace by age.",
        )
    elif ageing.top.point[1] < 0:
        yield Notice(
            code="early_failures",
            message=f"The rate of {what} falls with age (Weibull shape {math.exp(ageing.top.point[1]):.2g}). "
            "Replacing by age would make it worse. Look for faulty parts or workmanship, or for unlike "
            "assets in one group.",
        )


def _beyond_records(plot: SurvivalPlot) -> Iterator[Notice]:
    end = plot.fitted[-1]
    if end.survival > 0.5:
        yield Notice(
            code="extrapolated",
            message=f"By this fit, {end.survival:.0%} of units last beyond the age of {end.time:.6g}, "
            "where the records end. What it says of greater ages comes from the family alone.",
        )


def history_cautions(events: list[Event], until: date) -> Iterator[Notice]:
    spellings: dict[tuple[str | None, str], str] = {}
    for site, asset_id in dict.fromkeys((event.site, event.asset_id) for event in events):
        first = spellings.setdefault((site, asset_id.casefold().strip().lstrip("0")), asset_id)
        if first != asset_id:
            yield Notice(
                code="similar_asset_ids",
                message=f"{first!r} and {asset_id!r} are taken to be two assets. If they are one, its lives "
                "come out too long: spell each id alike in every row.",
            )
            break
    if until <= date.today() + timedelta(days=1):  # the plant's today may be our tomorrow
        return
    yield Notice(
        code="records_in_future",
        message=f"The records run until {until}, which is yet to come, and every asset in service is taken "
        "to last until then. Set observed_until to the day of the export, which leaves out planned work too.",
    )
