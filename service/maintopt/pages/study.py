"""A study's report: a page for whoever decides whether to take the advice."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from maintopt.advice.result import Policy, Range, Schedule
from maintopt.advice.wording import follow_up, money, sure_of
from maintopt.fitting.result import MOST_DRAWN
from maintopt.notices import ACCEPTABLE, CATALOGUE, Effect
from maintopt.pages.forecast import budget_sentence
from maintopt.pages.rendering import RunInfo, day, render, sentence_case
from maintopt.pages.risk import backtest_view, risk_view
from maintopt.schema import Notice
from maintopt.studies.result import Change, Days, StudyGroup, StudyResult, StudyTotals
from maintopt.units import counted

_MOST_GROUPS = 200
"""The report shows this many groups in its table and under each heading. The export has them all."""
_URGENT = [code for code, entry in CATALOGUE.items() if entry.effect is Effect.URGENT]
_FEW_GROUPS = 10
"""Each then has its advice in full sentences."""
_RECORDS = {
    "inspection_ok": ("inspection that found nothing", "inspections that found nothing"),
    "defect_found": ("defect found", "defects found"),
    "found_failed": ("failed test", "failed tests"),
    "removed": ("removal", "removals"),
    **{kind: (kind, f"{kind}s") for kind in ("failure", "repair", "renewal", "reading")},
}


class _Remark(NamedTuple):
    group: StudyGroup
    notices: list[Notice]


def study_report(run: RunInfo, name: str | None, result: StudyResult | None, replaced: bool = False) -> str:
    context = study_context(result, run.id, "../../../") if result else {}
    return render("study.html", run=run, name=name, result=result, replaced=replaced, **context)


def study_context(result: StudyResult, study_id: str, root: str, form: str | None = None) -> dict[str, Any]:
    """For the template `study_body.html`. `root` leads to the fleet page, and `form` to the study's form."""
    totals = result.totals
    groups = sorted(result.groups, key=_weightiest_first)
    review = [
        _Remark(g, [g.error] if g.error else [n for n in g.warnings if n.code in g.review]) for g in groups
    ]
    urgent = [_Remark(g, [n for n in g.warnings if n.code in _URGENT]) for g in groups]
    notes = [_Remark(g, [n for n in g.warnings if n.code not in (*g.review, *_URGENT)]) for g in groups]
    study = {
        "id": study_id,
        "root": root,
        "form": form,
        # Whoever has filled in the form has seen which columns are not read.
        "warnings": [each for each in result.warnings if not form or each.code != "columns_ignored"],
        "shrank": [
            each for each in result.warnings if each.code == "records_shrank" and not result.published
        ],
        "result": result,
        "verdict": " ".join(_verdict(totals)),
        "figures": list(_figures(totals)),
        "groups": [(group, _advice(group), *_money(group)) for group in groups[:_MOST_GROUPS]],
        "has_few_groups": len(groups) <= _FEW_GROUPS,
        "more_groups": len(groups[_MOST_GROUPS:]),
        "urgent": [remark for remark in urgent if remark.notices],
        "review": [remark for remark in review if remark.notices],
        "notes": [remark for remark in notes if remark.notices],
        "risks": [(group, risk_view(group.risk)) for group in groups if group.risk][:MOST_DRAWN],
        "backtests": [(group, backtest_view(group.backtest)) for group in groups if group.backtest][
            :_MOST_GROUPS
        ],
        "drawn": _FEW_GROUPS,
        "most": _MOST_GROUPS,
        "acceptable": ACCEPTABLE,
        "examples": [
            (change, _days(change.before), _days(change.after), _extra(change, totals.currency))
            for change in result.changes.examples
        ],
        "records": list(_records(result)),
    }
    return {"study": study}


def _weightiest_first(group: StudyGroup) -> tuple[float, float]:
    totals = group.totals
    return -((totals and totals.saving_per_year) or 0), -((totals and totals.cost_per_year) or 0)


def _verdict(totals: StudyTotals) -> Iterator[str]:
    def amount(value: float) -> str:
        return f"{money(abs(value), totals.currency)} a year"

    saving, cost, doubtful = totals.saving_per_year, totals.cost_per_year, totals.saving_under_review
    if not totals.assets:
        yield "No asset has advice." if totals.without_advice else "No asset is in service."
        return
    lead = "Under the advice, budget"
    if totals.needs_review == totals.assets:
        yield "All of this advice needs review, so keep the schedules that you have for now."
        lead = "Following it would cost"
    if year := totals.next_year:
        yield budget_sentence(year, totals.currency, lead)
    if saving == 0 and totals.assets_in_saving == totals.assets:
        yield "No plan was found that costs less than today’s."
    elif saving is not None:
        part = f" on the {totals.assets_in_saving:,} assets that can be compared" * (
            totals.assets_in_saving < totals.assets
        )
        effect = (
            f"save {amount(saving)}{part}" if saving >= 0 else f"cost {amount(saving)} more than today{part}"
        )
        sure = sure_of(_negated(totals.saving_range) if saving < 0 else totals.saving_range, totals.currency)
        yield f"In the long run, the advice is expected to {effect}{sure}."
        if (unproven := totals.saving_unproven) and unproven > 0:
            yield f"Of that, {amount(unproven)} is unproven: it rests on trials beyond the ages on record."
        if doubtful and doubtful > 0 and totals.needs_review < totals.assets:
            yield f"Do not count on {amount(doubtful)} of the saving until that advice has been reviewed."
    elif cost is not None:
        sure = sure_of(totals.cost_range, totals.currency)
        yield f"In the long run, maintenance and failures are expected to cost {amount(cost)}{sure}."
        yield "Give today’s plan to see the saving."
    else:
        yield "The costs cannot be added up for a year."
    if totals.without_advice:
        yield f"That leaves out {counted(totals.without_advice, 'asset')} with no advice."


def _negated(ends: Range | None) -> Range | None:
    return ends and Range(low=ends.high and -ends.high, high=ends.low and -ends.low)


def _note(ends: Range | None) -> str:
    return sure_of(ends, None, "90% sure: {}")


def _figures(totals: StudyTotals) -> Iterator[tuple[str, str, str]]:
    if (year := totals.next_year) and year.range:
        yield "Cost next year", money(year.cost, totals.currency), _note(year.range.cost)
    if totals.saving_per_year is not None:
        yield "Saving a year", money(totals.saving_per_year, totals.currency), _note(totals.saving_range)
    if totals.cost_per_year is not None:
        note = _note(totals.cost_range)
        if totals.assets_in_cost < totals.assets:
            note = f"Of {totals.assets_in_cost:,} assets only. {note}"
        yield "Long-run cost a year", money(totals.cost_per_year, totals.currency), note
    yield "Scheduled", f"{totals.scheduled:,}", ""
    if totals.none_needed:
        yield "No work pays", f"{totals.none_needed:,}", ""
    yield (
        "Needs review",
        f"{totals.needs_review:,}",
        f"and {totals.without_advice:,} with no advice" * bool(totals.without_advice),
    )


def _extra(change: Change, currency: str | None) -> str:
    return "–" if change.extra_cost_per_year is None else money(max(change.extra_cost_per_year, 0), currency)


def _advice(group: StudyGroup) -> str:
    if group.error:
        return "No advice"
    if not group.schedule or (group.risk and not group.is_uniform):
        return "Differs from asset to asset"
    return _days(group.schedule) + ", as a trial" * (
        group.is_trial and group.schedule.status != "needs_review"
    )


def _days(schedule: Schedule | Days | None) -> str:
    if schedule is None:
        return "Withdrawn"
    if schedule.status != "scheduled":
        return "Needs review" if schedule.status == "needs_review" else "No scheduled work"
    parts = [f"inspect every {counted(days, 'day')}" for days in [schedule.interval_days] if days]
    parts += follow_up(Policy.model_validate(schedule, from_attributes=True))
    parts += ["replace now"] * (isinstance(schedule, Days) and schedule.replace_now)
    parts += [f"replace at {counted(days, 'day')}" for days in [schedule.replacement_days] if days]
    return sentence_case("; ".join(parts))


def _money(group: StudyGroup) -> Iterator[tuple[str, str]]:
    """The cost and the saving, each with its range."""
    for mean, ends in (("cost_per_year", "cost_range"), ("saving_per_year", "saving_range")):
        if group.totals and (amount := getattr(group.totals, mean)) is not None:
            yield money(amount, group.totals.currency), sure_of(getattr(group.totals, ends), None, "{}")
        else:
            yield "–", ""


def _records(result: StudyResult) -> Iterator[tuple[str, str]]:
    if read := result.read:
        counts = (
            f"{count:,} {_RECORDS[kind][count != 1] if kind in _RECORDS else kind.replace('_', ' ')}"
            for kind, count in read.counts.items()
        )
        yield "Records", ", ".join(counts) or "None"
        if read.first_date and read.last_date:
            yield "Dated", f"{day(read.first_date)} to {day(read.last_date)}"
        if names := [file.name for file in read.files if file.name]:
            yield "Files", ", ".join(names)
    for each in result.left_out:
        yield f"Left out: {counted(each.count, 'row')}", each.message
