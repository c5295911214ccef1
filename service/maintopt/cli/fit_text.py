"""A fit's result as plain text."""

import json
from collections.abc import Iterator

from maintopt.cli.printing import wrapped
from maintopt.fitting.result import Estimate, FitResult, GroupFit, roles
from maintopt.fitting.risk.result import Backtest, Risk
from maintopt.pages.risk import backtest_sentences, risk_view
from maintopt.units import counted

_RUNNERS_UP = 3


def render_text(result: FitResult) -> str:
    until = f" Observed until {result.observed_until}." if result.observed_until else ""
    lines = [f"Time unit: {result.time_unit}.{until}"]
    for group in result.groups:
        lines += ["", *_group(group)]
    if result.left_out or result.warnings:
        lines.append("")
    for each in result.left_out:
        rows = ", ".join(each.places[:5]) + ", ..." * (each.count > 5)
        lines.append(
            f"Left out, {counted(each.count, 'row')}: {each.message}" + f" ({rows})" * bool(each.rows)
        )
    lines += (wrapped(f"Warning: {notice.message}") for notice in result.warnings)
    return "\n".join(lines)


def _group(group: GroupFit) -> Iterator[str]:
    counts = f"{group.observations:,} {'life' if group.observations == 1 else 'lives'}, "
    counts += counted(group.failures, "failure")
    if group.repairs:
        counts += f" ({group.repairs:,} patched up)"
    if group.defects_found:
        counts += f", {counted(group.defects_found, 'defect')} found"
    yield f"Group {group.title!r}: {counts}" if group.title else counts
    if group.error:
        yield wrapped(f"No fit: {group.error.message}", "  ")
    for role, estimate in roles(group).items():
        yield f"  {role}: {estimate.to_paste()}"
        if isinstance(estimate, Estimate):
            for name, ends in estimate.confidence.items():
                low, high = ("no limit" if end is None else f"{end:.4g}" for end in ends)
                yield f"    {name}, 95% interval: {low} to {high}"
    if group.wear:
        yield f"  wear: {json.dumps({name: float(f'{value:.6g}') for name, value in group.wear})}"
        way = "rises" if group.wear_rises else "falls"
        yield f"    The level {way}, and a reading's error is {group.reading_error:.3g}"
    if group.as_repaired:
        yield f"  as_repaired, for periodic_replacement: {group.as_repaired.to_paste()}"
    if group.aic is not None:
        yield f"  Log-likelihood {group.log_likelihood:.3f}, AIC {group.aic:.2f}"
    for candidate in group.candidates[:_RUNNERS_UP]:
        families = " + ".join(fitted.distribution.family for fitted in roles(candidate).values())
        yield f"  Next best: {families}, AIC {candidate.aic:.2f}"
    yield from risk_lines(group.risk, group.backtest)
    yield from (wrapped(f"Warning: {notice.message}", "  ") for notice in group.warnings)


def risk_lines(risk: Risk | None, backtest: Backtest | None) -> Iterator[str]:
    if view := risk_view(risk):
        yield from (f"  {what}: × {ratio} (95% interval: {ends})" for what, ratio, ends in view.ratios)
        reference = view.reference and f"Reference: {view.reference}"
        yield from (f"  {line}" for line in (view.spread, reference, view.next_year) if line)
        yield from (
            f"  {name}, failures next year: {failures}. {why}" for name, why, _, failures in view.worst
        )
    if backtest:
        yield wrapped(" ".join(backtest_sentences(backtest)), "  ")
