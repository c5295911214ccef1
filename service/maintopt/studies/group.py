"""The advice for one group and each of its assets, from its fit."""

from collections.abc import Callable, Iterator
from statistics import median_low
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.advice import Result
from maintopt.advice.advise import Advice, with_dates
from maintopt.advice.evidence import Evidence
from maintopt.advice.scenario import Calendar, Condition
from maintopt.fitting import FitResult
from maintopt.fitting.result import Asset, GroupFit
from maintopt.fleet.fitted import basis_of, condition_of, is_history
from maintopt.interrupt import checkpoint
from maintopt.schema import Notice
from maintopt.studies.plan import GroupPlan, Member
from maintopt.studies.result import StudyGroup
from maintopt.studies.terms import USAGE, Said, draft_of
from maintopt.studies.totals import Adding, Tally, totals_of
from maintopt.studies.wear import knows_new_level, level_notices, new_level_of, urgent_notices
from maintopt.units import DAYS_PER_UNIT, DAYS_PER_YEAR
from maintopt.validation import InvalidInputError, parse

_WITHHOLDING = {
    "too_uncertain",
    "no_feasible_policy",
    "left_failed",
    "towards_zero",
    "cost_unbounded",
    "usage_per_day_missing",
    "no_whole_day_fits",
}
"""The warnings of an optimization that come with `needs_review`, apart from those of its evidence."""
_SHOWN = ("action", "summary", "policy", "cost_rate", "uncertainty", "schedule")
_NO_CASES = Notice(
    code="doubt_left_out",
    message="This advice and its totals take the fit as exact, since its plausible cases take a failure to "
    "make the asset new. Record the failures as repair, and they will allow for doubt.",
)
_NO_COSTS = Notice(code="no_group_costs", message="The group has no advice of its own, as it lacks a cost.")


class Optimized(NamedTuple):
    row: int | None
    """None for the group's own."""
    scenario: dict[str, Any]
    """JSON values. Any `uncertainty` is without its cases, which are the group's."""
    result: Result


class GroupOutcome(BaseModel):
    place: int
    group: StudyGroup
    tally: Tally

    @classmethod
    def of_error(cls, plan: GroupPlan, error: Notice, fit: GroupFit | None = None) -> "GroupOutcome":
        group = _named(plan, error=error, warnings=fit.warnings if fit else [])
        return cls(place=plan.place, group=group, tally=Tally(counts={"without_advice": len(plan.members)}))


class NoAdviceError(Exception):
    def __init__(self, notice: Notice) -> None:
        self.notice = notice


class GroupStudy:
    def __init__(self, plan: GroupPlan, fit: GroupFit, frame: FitResult, fit_id: str | None) -> None:
        self._plan, self._fit, self._frame, self._fit_id = plan, fit, frame, fit_id
        self.cases = [case.model_dump(mode="json") for case in fit.plausible]
        self._adding = Adding()
        self._shown: dict[str, Any] = {}
        self._warnings: dict[str, Notice] = {}
        self._days: set[tuple[object, ...]] = set()
        self._review: set[str] = set()
        self._accepted: set[str] = set()
        self._due: list[str] = []
        self._at_risk: list[str] = []

    def optimizations(self, on_variation: Callable[[], None] = lambda: None) -> Iterator[Optimized]:
        """One computation serves all assets with the same terms and use per day. Raises `NoAdviceError`.

        `on_variation` is called before each computation that is not the group's own.
        """
        plan = self._plan
        if plan.error:
            raise NoAdviceError(plan.error)
        assets = {(asset.asset_id, asset.site): asset for asset in self._fit.assets}
        alike: dict[int, dict[float | None, list[tuple[int, Member, Asset | None]]]] = {0: {}}
        for row, member in enumerate(plan.members, plan.first_row):
            asset = assets.get((member.asset_id or "", member.site))
            usage = asset.usage_per_day if asset and self._frame.time_unit not in DAYS_PER_UNIT else None
            usage = usage or plan.terms[member.terms].get(USAGE)
            alike.setdefault(member.terms, {}).setdefault(usage, []).append((row, member, asset))
        for number, by_usage in alike.items():
            if number:
                on_variation()
            elif not plan.has_costs:
                self._warn(_NO_COSTS)
                continue
            try:
                yield from self._of_terms(plan.terms[number], by_usage, on_variation, is_groups=not number)
            except InvalidInputError as error:
                whose = [f"For {each[0][1].asset_id!r}: " for each in by_usage.values() if number]
                raise NoAdviceError(
                    Notice(code="invalid_input", message="".join(whose[:1]) + str(error))
                ) from None

    def outcome(self, optimization_id: str | None = None) -> GroupOutcome:
        """Once all `optimizations` have been taken."""
        tally = self._adding.tally()
        group = _named(
            self._plan,
            warnings=[*urgent_notices(self._due, self._at_risk), *self._warnings.values()],
            review=[code for code in self._warnings if code in self._review],
            accepted=[code for code in self._warnings if code in self._accepted - self._review],
            totals=totals_of([tally]),
            optimization_id=optimization_id if self._plan.has_costs else None,
            is_uniform=len(self._days) < 2,
            **self._shown,
        )
        return GroupOutcome(place=self._plan.place, group=group, tally=tally)

    def _of_terms(
        self,
        said: Said,
        by_usage: dict[float | None, list[tuple[int, Member, Asset | None]]],
        on_variation: Callable[[], None],
        *,
        is_groups: bool,
    ) -> Iterator[Optimized]:
        fields, discounts = self._scenario(said)
        whole = (
            fields | {"uncertainty": {**fields["uncertainty"], "cases": self.cases}}
            if "uncertainty" in fields
            else fields
        )
        advice = None if discounts else Advice(whole)

        def solved(usage: float | None) -> tuple[Advice, Result]:
            calendar = {"usage_per_day": usage} if usage else {}
            own = advice or Advice(whole | {"calendar": calendar})
            return own, own.result(parse(Calendar, calendar))

        if is_groups:
            usages = [asset.usage_per_day for asset in self._fit.assets if asset.usage_per_day]
            typical = median_low(usages) if usages and self._frame.time_unit not in DAYS_PER_UNIT else None
            typical = typical or said.get(USAGE)
            _, result = solved(typical)
            self._shown |= {name: getattr(result, name) for name in _SHOWN}
            self._note(result, fields)
            if is_history(self._frame):
                yield Optimized(
                    None, fields | ({"calendar": {"usage_per_day": typical}} if typical else {}), result
                )
        for usage, members in by_usage.items():
            if usage:
                on_variation()
            own, result = solved(usage)
            self._note(result, fields)
            year = DAYS_PER_YEAR * (usage or 1 / DAYS_PER_UNIT.get(self._frame.time_unit, 1))
            self._adding.add(len(members), result, said.get("currency"), year, own.in_each_case())
            for row, member, asset in members:
                checkpoint()
                dated = _for_member(row, member, asset, usage, fields, result)
                yield self._as_read(dated, own, asset, said) if asset and asset.level is not None else dated

    def _as_read(self, dated: Optimized, advice: Advice, asset: Asset, said: Said) -> Optimized:
        condition = condition_of(asset, knows_new_level=knows_new_level(said))
        calendar = parse(Calendar, dated.scenario["calendar"])
        result = advice.with_condition(dated.result, parse(Condition, condition), calendar)
        if result.outlook and result.outlook.replace_now:
            self._due.append(asset.asset_id)
        elif any(notice.code == "may_fail_first" for notice in result.warnings):
            self._at_risk.append(asset.asset_id)
        return Optimized(dated.row, dated.scenario | {"condition": condition}, result)

    def _scenario(self, said: Said) -> tuple[dict[str, Any], bool]:
        fit, model_type = self._fit, said["type"]
        basis = basis_of(model_type, fit, self._frame, uncertain=True)
        if not basis.laws:
            message = f"{model_type} needs failures at known ages since each asset's installation."
            raise NoAdviceError(fit.error or Notice(code="model_does_not_suit", message=message))
        fitted: dict[str, Any] = {path: law.model_dump(mode="json") for path, law in basis.laws.items()}
        if fit.wear:
            fitted["new_level"] = new_level_of(fit, said)
            for assumed in level_notices(fit, said):
                self._warn(assumed)
        draft = draft_of(said, model_type, fitted)
        for notice in filter(None, (fit.error, *fit.warnings)):
            if notice.code in basis.warnings:
                self._warn(notice)
        self._accepted.update(accepted := said.get("accept", ()))
        counts = {"observations": basis.observations, "failures": basis.failures}
        self._shown = counts | self._shown
        evidence: dict[str, Any] = {"fit_id": self._fit_id, "group": fit.name, **counts}
        evidence["reading_error"] = fit.reading_error
        evidence["warnings"] = [code for code in basis.evidence(self._frame) if code not in accepted]
        fields = {"time_unit": self._frame.time_unit, **draft.fields}
        fields["evidence"] = {name: value for name, value in evidence.items() if value is not None}
        if basis.has_cases:
            fields["uncertainty"] = {name: said[name] for name in ("confidence",) if name in said}
        else:
            self._warn(_NO_CASES)
        if draft.passed_over:
            no_saving = "current_policy" not in fields and any(
                "current_policy" in p for p in draft.passed_over
            )
            message = f"{model_type} has no use for {', '.join(draft.passed_over)}, which had no effect here."
            message += (
                " So no saving is given. If nothing is planned today, give current_policy as {}." * no_saving
            )
            self._warn(Notice(code="terms_passed_over", message=message))
        return fields, draft.discounts

    def _note(self, result: Result, fields: dict[str, Any]) -> None:
        schedule = result.schedule
        self._days.add((schedule.status, schedule.interval_days, schedule.replacement_days))
        of_the_records = {notice.code for notice in self._frame.warnings}
        for notice in result.warnings:
            if notice.code not in of_the_records:
                self._warn(notice)
        if schedule.status == "needs_review":
            self._review |= _WITHHOLDING & {notice.code for notice in result.warnings}
            self._review |= Evidence(**fields["evidence"]).blocking(
                priced_in="uncertainty" in fields, replaces_by_age="replace" in result.action
            )

    def _warn(self, notice: Notice) -> None:
        self._warnings.setdefault(notice.code, notice)


def _named(plan: GroupPlan, **fields: Any) -> StudyGroup:
    return StudyGroup(
        name=plan.name, failure_mode=plan.failure_mode, type=plan.type, assets=len(plan.members), **fields
    )


def _for_member(
    row: int, member: Member, asset: Asset | None, usage: float | None, fields: dict[str, Any], result: Result
) -> Optimized:
    scenario = {
        name: value for name, value in zip(Member._fields[:3], member, strict=False) if value
    } | fields
    if asset:
        calendar = Calendar(
            usage_per_day=usage,
            last_inspected_on=asset.last_inspected_on,
            last_renewed_on=asset.last_renewed_on,
        )
        scenario["calendar"] = calendar.model_dump(mode="json", exclude_none=True)
        result = with_dates(result, calendar)
    elif usage:
        scenario["calendar"] = {"usage_per_day": usage}
    return Optimized(row, scenario, result)
