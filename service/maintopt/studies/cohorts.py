"""The assets of a group that share their terms, class of risk and use per day, and so share one result."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from maintopt.advice import Result, Scenario
from maintopt.advice.advise import Advice, Undated
from maintopt.advice.evidence import Evidence
from maintopt.advice.scenario import Calendar
from maintopt.advice.uncertainty import Truths
from maintopt.assets import AssetModel, GroupModel
from maintopt.fitting.result import GroupFit
from maintopt.interrupt import checkpoint
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.studies.borne_out import borne_out
from maintopt.studies.overhauls import keeping_overhauls, overhaul_limit
from maintopt.studies.scenario import assemble
from maintopt.studies.steps import Step, against_later_records, limited, step_limited
from maintopt.studies.terms import FROM_RECORDS, TermsInForce
from maintopt.studies.totals import CohortAmounts
from maintopt.studies.wear import level_notices, new_level_of
from maintopt.units import DAYS_PER_UNIT, TimeUnit

MOST_USAGES, _USAGE_STEP = 100, 1.01
"""If a group has over `MOST_USAGES` different uses per day, each is rounded up by at most 1%. No meter
foretells next year's use more closely, and assets can then share their days."""


class Optimized(NamedTuple):
    row: int | None
    """The asset's row in the study, or None for the advice of the group as a whole."""
    scenario: dict[str, Any]
    """JSON values. Any `uncertainty` is without its cases, which are the group's."""
    result: Result
    risk_class: int = 0
    """Which of the group's lists of cases is its own."""


class Question(NamedTuple):
    """What is asked for all assets of a group that have the same terms and class of risk."""

    terms: TermsInForce
    model: GroupModel
    risk_class: int
    scenario: dict[str, Any]
    """As in `Optimized`, with no asset's name or dates."""
    discounts: bool
    step: Step | None
    accepted: set[str]
    warnings: list[Notice]
    """The warnings that are known before the search."""


class Circumstances(NamedTuple):
    """What the assets of a cohort share besides their terms. It changes their days, but takes no search."""

    usage_per_day: float | None
    warnings: tuple[str, ...] = ()
    """The codes that their evidence has beyond the group's."""


class Cohort(NamedTuple):
    question: Question
    scenario: dict[str, Any]
    """The question's, with these circumstances."""
    usage_per_day: float | None
    assets: Mapping[int, AssetModel]
    """The assets, by their rows in the study."""
    advice: Undated
    as_read: Mapping[int, Result]
    """The results of the assets that have a reading, each with its own outlook."""
    parsed: Scenario
    """The scenario that was solved."""
    truths: Truths

    @property
    def result(self) -> Result:
        """The result for a new unit with no dates."""
        return self.advice.for_asset(Calendar(), None)[0]

    def as_a_whole(self) -> Optimized:
        calendar = {"calendar": {"usage_per_day": self.usage_per_day}} if self.usage_per_day else {}
        return Optimized(None, self.scenario | calendar, self.result)

    def optimizations(self) -> Iterator[Optimized]:
        """Made one at a time, since a cohort may have a million assets."""
        for row, asset in self.assets.items():
            checkpoint()
            calendar = asset.calendar.model_copy(update={"usage_per_day": self.usage_per_day})
            scenario = {name: value for name, value in asset.name._asdict().items() if value} | self.scenario
            for name, own in (("calendar", calendar), ("condition", asset.condition)):
                if own and (fields := own.model_dump(mode="json", exclude_none=True)):
                    scenario[name] = fields
            if asset.risk:
                risk = asset.risk.model_dump(exclude_none=True)
                scenario["evidence"] = scenario["evidence"] | {"asset": risk}
            result = self.as_read.get(row) or self.advice.for_asset(calendar, None)[0]
            yield Optimized(row, scenario, result, self.question.risk_class)

    def amounts(self) -> Iterator[CohortAmounts]:
        advice, currency = self.advice, self.question.terms.currency
        if not (advice.next_years and advice.next_years.plans_nothing):
            yield CohortAmounts(len(self.assets), advice.result, advice.costs, currency)
            return
        for asset in self.assets.values():  # Each has the cost of its own age.
            yield CohortAmounts(1, *advice.for_asset(asset.calendar, None), currency)


def question_of(
    terms: TermsInForce, group: GroupModel, risk_class: int, fit: GroupFit, time_unit: TimeUnit
) -> Question:
    """Raises `InvalidInputError` if the terms and the fit contradict each other."""
    model = group.of_class(risk_class)
    fitted, warnings = model.laws_as_json(), list(model.warnings)
    if fit.wear:
        fitted["new_level"] = new_level_of(fit, terms)
        warnings[:0] = level_notices(fit, terms)
    assembled = assemble(terms, fitted)
    evidence = model.evidence.model_dump(exclude_none=True)
    accepted = terms.accepted(fit.named)
    evidence["warnings"] = [code for code in evidence["warnings"] if code not in accepted]
    scenario = {"time_unit": time_unit, **assembled.scenario, "evidence": evidence}
    if model.cases:
        scenario["uncertainty"] = {"confidence": terms.confidence} if terms.confidence else {}
    else:
        warnings.append(notice("doubt_left_out"))
    if paths := terms.root.get(FROM_RECORDS):
        means = ", ".join(f"`{path}` is {terms.root[path]:,.6g}" for path in paths)
        message = f"By the means of the orders, {means}. Lost production is not in that."
        warnings.append(notice("costs_from_records", message))
    if unused := assembled.passed_over:
        message = f"{terms.type} has no use for {', '.join(unused)}, which had no effect here."
        if "current_policy" not in scenario and any("current_policy" in path for path in unused):
            message += (
                " So no saving is given. If nothing is planned today, say so with an empty `current_policy`."
            )
        warnings.append(notice("terms_passed_over", message))
    scenario, step, of_the_step = limited(scenario, terms, model, fit)
    warnings += of_the_step
    return Question(terms, model, risk_class, scenario, assembled.model.discounts, step, accepted, warnings)


def by_circumstances(
    question: Question, assets: Mapping[int, AssetModel], *, rounds_usage: bool
) -> dict[Circumstances, dict[int, AssetModel]]:
    is_metered, terms = question.scenario["time_unit"] not in DAYS_PER_UNIT, question.terms
    alike: dict[Circumstances, dict[int, AssetModel]] = defaultdict(dict)
    for row, asset in assets.items():
        usage = asset.calendar.usage_per_day if is_metered else None
        if usage and rounds_usage:
            usage = float(f"{_USAGE_STEP ** math.ceil(math.log(usage, _USAGE_STEP)):.6g}")
        warnings = tuple(
            code for code in asset.warnings if code not in terms.accepted({code: [asset.name.asset_id or ""]})
        )
        alike[Circumstances(usage or terms.usage_per_day, warnings)][row] = asset
    return alike


def answer(
    question: Question,
    wanted: list[tuple[Circumstances, dict[int, AssetModel]]],
    fit: GroupFit,
    on_variation: Callable[[], None],
) -> list[Cohort]:
    """A cohort for each entry of `wanted`. One search serves them all, unless costs are discounted."""
    whole = question.scenario
    if cases := question.model.cases_as_json():
        whole = whole | {"uncertainty": whole["uncertainty"] | {"cases": cases}}
    whole = whole | {"calendar": {"usage_per_day": wanted[0][0].usage_per_day}}
    codes = whole["evidence"]["warnings"]
    remarks: list[Notice] = []
    if limit := overhaul_limit(whole["model"], question.model.evidence, question.terms.max_step):
        whole["search"], remarks = keeping_overhauls(whole, limit)
        question = question._replace(scenario=question.scenario | {"search": whole["search"]})
    first = Advice(whole)
    if question.step or {"poor_fit", "life_longer_lately", "life_shorter_lately"} & {*codes}:
        result = first.undated().result
        is_accepted = "against_later_records" in question.accepted
        if not is_accepted and (remark := against_later_records(first.scenario, result)):
            remarks.append(remark)
            codes = [*codes, remark.code]
        if question.step and (remark := step_limited(question.step, first.scenario, result, fit)):
            remarks.append(remark)
        if "poor_fit" in codes and not fit.risk and (remark := borne_out(first.scenario, result, fit)):
            remarks.append(remark)
            codes = [code for code in codes if code != "poor_fit"]
    cohorts = []
    if len(wanted) > 2 and not question.discounts:
        first.prepare_for(Calendar(usage_per_day=each.usage_per_day) for each, _ in wanted)
    for (usage, warnings), assets in wanted:
        checkpoint()
        calendar = Calendar(usage_per_day=usage)
        evidence = whole["evidence"] | {"warnings": [*codes, *warnings]}
        is_shared = not question.discounts or calendar == first.scenario.calendar
        if not is_shared:
            on_variation()
        solved = first if is_shared else Advice(whole | {"calendar": calendar})
        advice = _with_remarks(solved.undated(calendar=calendar, evidence=Evidence(**evidence)), remarks)
        as_read = {row: _as_read(advice, asset) for row, asset in assets.items() if asset.condition}
        own = question.scenario | {"evidence": evidence}
        cohorts.append(Cohort(question, own, usage, assets, advice, as_read, first.scenario, first.cases))
    return cohorts


def _with_remarks(advice: Undated, remarks: list[Notice]) -> Undated:
    """Adds the remarks. If the step limits the advice, the warning to widen the search is dropped."""
    said = {each.code for each in remarks}
    said |= {"on_bound"} if "step_limited" in said else set()
    others = (each for each in advice.result.warnings if each.code not in said)
    return advice._replace(result=advice.result.model_copy(update={"warnings": [*remarks, *others]}))


def _as_read(advice: Undated, asset: AssetModel) -> Result:
    checkpoint()
    return advice.for_asset(asset.calendar, asset.condition)[0]
