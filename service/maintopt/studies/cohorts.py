"""The assets of a group that share their terms and their use per day, and so share one result."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from maintopt.advice import Result
from maintopt.advice.advise import Advice, with_dates
from maintopt.advice.scenario import Calendar
from maintopt.assets import AssetModel, GroupModel
from maintopt.fitting.result import GroupFit
from maintopt.interrupt import checkpoint
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.studies.scenario import assemble
from maintopt.studies.terms import TermsInForce
from maintopt.studies.totals import Amounts
from maintopt.studies.wear import level_notices, new_level_of
from maintopt.units import DAYS_PER_UNIT, DAYS_PER_YEAR, TimeUnit


class Optimized(NamedTuple):
    row: int | None
    """None for the group's own."""
    scenario: dict[str, Any]
    """JSON values. Any `uncertainty` is without its cases, which are the group's."""
    result: Result


class Question(NamedTuple):
    """What is asked for all assets of a group that have the same terms."""

    terms: TermsInForce
    model: GroupModel
    scenario: dict[str, Any]
    """As in `Optimized`, with no asset's name or dates."""
    discounts: bool
    warnings: list[Notice]
    """Those that are known before the search."""


class Cohort(NamedTuple):
    question: Question
    usage_per_day: float | None
    assets: Mapping[int, AssetModel]
    """By their rows."""
    amounts: Amounts
    as_read: Mapping[int, Result]
    """The results of the assets that have a reading, each with its own outlook."""

    @property
    def result(self) -> Result:
        """With no dates."""
        return self.amounts.result

    def as_a_whole(self) -> Optimized:
        calendar = {"calendar": {"usage_per_day": self.usage_per_day}} if self.usage_per_day else {}
        return Optimized(None, self.question.scenario | calendar, self.result)

    def optimizations(self) -> Iterator[Optimized]:
        """Made one at a time, since a cohort may have a million assets."""
        for row, asset in self.assets.items():
            checkpoint()
            calendar = asset.calendar.model_copy(update={"usage_per_day": self.usage_per_day})
            own = {"calendar": calendar, "condition": asset.condition}
            scenario = {name: value for name, value in asset.name._asdict().items() if value}
            scenario |= self.question.scenario | {
                name: fields
                for name, value in own.items()
                if value and (fields := value.model_dump(mode="json", exclude_none=True))
            }
            yield Optimized(row, scenario, self.as_read.get(row) or with_dates(self.result, calendar))


def question_of(terms: TermsInForce, model: GroupModel, fit: GroupFit, time_unit: TimeUnit) -> Question:
    """Raises `InvalidInputError` if the terms and the fit contradict each other."""
    fitted, warnings = model.laws_as_json(), list(model.warnings)
    if fit.wear:
        fitted["new_level"] = new_level_of(fit, terms)
        warnings[:0] = level_notices(fit, terms)
    assembled = assemble(terms, fitted)
    evidence = model.evidence.model_dump(exclude_none=True)
    evidence["warnings"] = [code for code in evidence["warnings"] if code not in terms.accept]
    scenario = {"time_unit": time_unit, **assembled.scenario, "evidence": evidence}
    if model.cases:
        scenario["uncertainty"] = {"confidence": terms.confidence} if terms.confidence else {}
    else:
        warnings.append(notice("doubt_left_out"))
    if unused := assembled.passed_over:
        message = f"{terms.type} has no use for {', '.join(unused)}, which had no effect here."
        if "current_policy" not in scenario and any("current_policy" in path for path in unused):
            message += (
                " So no saving is given. If nothing is planned today, say so with an empty `current_policy`."
            )
        warnings.append(notice("terms_passed_over", message))
    return Question(terms, model, scenario, assembled.model.discounts, warnings)


def by_usage(
    question: Question, assets: Mapping[int, AssetModel]
) -> dict[float | None, dict[int, AssetModel]]:
    is_metered = question.scenario["time_unit"] not in DAYS_PER_UNIT
    alike: dict[float | None, dict[int, AssetModel]] = defaultdict(dict)
    for row, asset in assets.items():
        usage = asset.calendar.usage_per_day if is_metered else None
        alike[usage or question.terms.usage_per_day][row] = asset
    return alike


def answer(
    question: Question,
    wanted: list[tuple[float | None, Mapping[int, AssetModel]]],
    on_variation: Callable[[], None],
) -> list[Cohort]:
    """A cohort for each use per day. One search serves them all, unless costs are discounted."""
    scenario, terms = question.scenario, question.terms
    if cases := question.model.cases_as_json():
        scenario = scenario | {"uncertainty": scenario["uncertainty"] | {"cases": cases}}
    shared = None if question.discounts else Advice(scenario)
    cohorts = []
    for usage, assets in wanted:
        if usage and assets:
            on_variation()
        advice = shared or Advice(scenario | {"calendar": {"usage_per_day": usage}})
        result = advice.result(Calendar(usage_per_day=usage))
        year = DAYS_PER_YEAR * (usage or 1 / DAYS_PER_UNIT.get(scenario["time_unit"], 1))
        amounts = Amounts(len(assets), result, terms.currency, year, advice.in_each_case())
        as_read = {row: _as_read(advice, result, a, usage) for row, a in assets.items() if a.condition}
        cohorts.append(Cohort(question, usage, assets, amounts, as_read))
    return cohorts


def _as_read(advice: Advice, result: Result, asset: AssetModel, usage: float | None) -> Result:
    checkpoint()
    calendar = asset.calendar.model_copy(update={"usage_per_day": usage})
    return advice.with_condition(with_dates(result, calendar), asset.condition, calendar)
