"""The advice for one group and each of its assets, from its brief and its fit."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from statistics import median_low
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.advice.evidence import holding_back
from maintopt.assets import AssetModel, group_model, is_history
from maintopt.fitting import FitResult
from maintopt.fitting.result import GroupFit
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.studies.cohorts import (
    MOST_USAGES,
    Circumstances,
    Cohort,
    Optimized,
    answer,
    by_circumstances,
    question_of,
)
from maintopt.studies.layout import GroupBrief, Member
from maintopt.studies.next_year import next_year_of
from maintopt.studies.result import StudyGroup
from maintopt.studies.totals import GroupSums, sums_of, totals_of, with_independent_assets
from maintopt.studies.wear import urgent_notices
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import InvalidInputError

_SHOWN = ("action", "summary", "policy", "cost_rate", "uncertainty", "schedule", "is_trial")


class NoAdviceError(Exception):
    def __init__(self, reason: Notice) -> None:
        self.notice = reason


class GroupOutcome(BaseModel):
    """What a study's result needs of one group. It is stored as JSON."""

    place: int
    group: StudyGroup
    tally: GroupSums

    @classmethod
    def of_error(cls, brief: GroupBrief, error: Notice, fit: GroupFit | None = None) -> "GroupOutcome":
        group = _named(brief, error=error, warnings=fit.warnings if fit else [])
        tally = GroupSums(counts={"without_advice": len(brief.members)})
        return cls(place=brief.place, group=group, tally=tally)


class GroupAdvice(NamedTuple):
    brief: GroupBrief
    frame: FitResult
    fit: GroupFit
    own: Cohort | None
    """For the group's own terms and its typical use per day. It has no assets. None if a cost is lacking."""
    cohorts: list[Cohort]

    def cases(self) -> dict[int, list[dict[str, Any]]]:
        """The cases that its scenarios share, as JSON, by class of risk."""
        questions = (each.question for each in self._all())
        models = {each.risk_class: each.model for each in questions if each.model.cases}
        return {number: model.cases_as_json() for number, model in models.items()}

    def optimizations(self) -> Iterator[Optimized]:
        """The group's own comes first. A life table has none, since its one member stands for the group."""
        if self.own and is_history(self.frame):
            yield self.own.as_a_whole()
        for cohort in self.cohorts:
            yield from cohort.optimizations()

    def outcome(self, optimization_id: str | None = None) -> GroupOutcome:
        every = self._all()
        tally = sums_of(each for cohort in self.cohorts for each in cohort.amounts())
        if any(cohort.question.model.evidence.assets_differ for cohort in self.cohorts):
            tally = with_independent_assets(tally)
        # A life table names no assets, so nothing says how many there are or how old.
        if is_history(self.frame):
            tally.next_year = next_year_of(self.cohorts, self.frame.observed_until or date.today())
        warnings = self._warnings()
        review = {code for cohort in every for code in _reasons_for_review(cohort)}
        accepted = {code for cohort in every for code in cohort.question.accepted} - review
        schedules = (cohort.advice.result.schedule for cohort in every)
        shown = {name: value for name, value in self.own.result if name in _SHOWN} if self.own else {}
        if every:
            shown |= every[0].question.model.evidence.model_dump(include={"observations", "failures"})
        read = [(each.assets[row], result) for each in self.cohorts for row, result in each.as_read.items()]
        group = _named(
            self.brief,
            warnings=[*urgent_notices(read), *warnings.values()],
            review=[code for code in warnings if code in review],
            accepted=[code for code in warnings if code in accepted],
            named=self.fit.named,
            risk=self.fit.risk,
            backtest=self.fit.backtest,
            totals=totals_of([tally]),
            optimization_id=optimization_id if self.own else None,
            is_uniform=len({(s.status, s.interval_days, s.replacement_days) for s in schedules}) < 2,
            **shown,
        )
        return GroupOutcome(place=self.brief.place, group=group, tally=tally)

    def _all(self) -> list[Cohort]:
        return [self.own, *self.cohorts] if self.own else self.cohorts

    def _warnings(self) -> dict[str, Notice]:
        """The first of each code. Those about the records as a whole are the study's, and not the group's."""
        of_the_records = {each.code for each in self.frame.warnings}
        first = {} if self.own else {"no_group_costs": notice("no_group_costs")}
        for cohort in self._all():
            of_the_advice = (each for each in cohort.result.warnings if each.code not in of_the_records)
            for each in (*cohort.question.warnings, *of_the_advice):
                first.setdefault(each.code, each)
        return first


def advise_group(
    brief: GroupBrief,
    fit: GroupFit,
    frame: FitResult,
    fit_id: str | None = None,
    on_variation: Callable[[], None] = lambda: None,
) -> GroupAdvice:
    """Raises `NoAdviceError`. `on_variation` is called before each search but the group's own."""
    if brief.error:
        raise NoAdviceError(brief.error)
    fitted = {(asset.asset_id, asset.site): asset for asset in fit.assets}
    has_target = any(value for terms in brief.terms for value in terms.section("constraints").values())
    rounds_usage = len({asset.usage_per_day for asset in fit.assets}) > MOST_USAGES
    own, cohorts = None, []
    for number, members in _by_terms(brief).items():
        terms = brief.terms[number]
        model = group_model(terms.type, fit, frame, fit_id, uncertain=True, has_target=has_target)
        if not model.laws:
            message = f"{terms.type} needs failures at known ages since each asset's installation."
            raise NoAdviceError(fit.error or notice("model_does_not_suit", message))
        classes: dict[int, dict[int, AssetModel]] = defaultdict(dict, {} if number else {0: {}})
        for row, each in members.items():
            known = fitted.get((each.asset_id or "", each.site))
            asset = model.of_asset(each.name, known, knows_new_level=terms.new_level is not None)
            classes[asset.risk_class][row] = asset
        try:
            for risk_class, assets in sorted(classes.items()):
                question = question_of(terms, model, risk_class, fit, frame.time_unit)
                wanted = list(by_circumstances(question, assets, rounds_usage=rounds_usage).items())
                if number or risk_class:
                    on_variation()
                    cohorts += answer(question, wanted, fit, on_variation)
                else:
                    typical = Circumstances(_typical_usage(fit, frame) or terms.usage_per_day)
                    own, *cohorts = answer(question, [(typical, {}), *wanted], fit, on_variation)
        except InvalidInputError as error:
            whose = f"For {next(iter(members.values())).asset_id!r}: " if number else ""
            raise NoAdviceError(notice("invalid_input", f"{whose}{error}")) from None
    return GroupAdvice(brief, frame, fit, own, cohorts)


def _by_terms(brief: GroupBrief) -> dict[int, dict[int, Member]]:
    """The members that have each of the brief's terms, by their rows. The group's own terms come first."""
    members: dict[int, dict[int, Member]] = defaultdict(dict, {0: {}} if brief.has_costs else {})
    for row, member in zip(brief.rows, brief.members, strict=True):
        members[member.terms][row] = member
    return members


def _typical_usage(fit: GroupFit, frame: FitResult) -> float | None:
    usages = [asset.usage_per_day for asset in fit.assets if asset.usage_per_day]
    return median_low(usages) if usages and frame.time_unit not in DAYS_PER_UNIT else None


def _reasons_for_review(cohort: Cohort) -> set[str]:
    result = cohort.result
    held = holding_back(result.warnings, result.action, allows_for_doubt=bool(result.uncertainty))
    return held if result.schedule.status == "needs_review" else set()


def _named(brief: GroupBrief, **fields: Any) -> StudyGroup:
    names = {"name": brief.name, "failure_mode": brief.failure_mode, "type": brief.type}
    return StudyGroup(**names, assets=len(brief.members), **fields)
