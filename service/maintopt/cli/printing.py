"""Results as text for a terminal."""

import json
import math
import textwrap
from collections import Counter
from collections.abc import Iterable

import click

from maintopt.advice import Result
from maintopt.advice.result import FIGURES, NearOptimal, Policy
from maintopt.advice.wording import RoundingLimits, number
from maintopt.fleet import RowOutcome
from maintopt.models import TIMES
from maintopt.schema import Notice

MOST_FAULTS_SHOWN = 20


def advice_text(result: Result) -> str:
    """The summary, then the main figures under the names that they have in JSON."""
    figures = result.model_dump(mode="json", include={"action", "policy", "cost_breakdown", *FIGURES})
    sections = {"schedule", "uncertainty", "outlook", "simulation"}
    figures |= result.model_dump(mode="json", include=sections, exclude_none=True)
    figures["policy"] = result.policy and _typable(result.policy, result.near_optimal)
    doubt = figures.pop("uncertainty", {})
    if result.uncertainty and (estimate := result.uncertainty.best_estimate):
        doubt["best_estimate"]["policy"] = _typable(estimate.policy)
    lines = [f"{name:16}{_brief(value)}" for name, value in figures.items() if value is not None]
    lines += [f"{'uncertainty':16}{name}: {_brief(value)}" for name, value in doubt.items()]
    for other in result.alternatives or []:
        found = (
            {"policy": _typable(other.policy), "cost_rate": other.cost_rate} if other.policy else other.action
        )
        lines.append(f"{'alternative':16}{other.name}: {_brief(found)}")
    for change in result.sensitivity or []:
        effect = change.model_dump(include={"cost_rate", "regret"}, exclude_none=True) or change.action
        lines.append(f"{'sensitivity':16}{change.parameter} = {change.value:.6g}: {_brief(effect)}")
    warnings = [f"\nWarning: {warning.message}" for warning in result.warnings]
    return "\n".join([result.summary, "", *lines, *warnings])


def _typable(policy: Policy, near: NearOptimal | None = None) -> dict[str, object]:
    """A time is rounded within its near-optimal stretch, or else down, so that it passes no limit."""
    decisions = policy.model_dump()
    for name in TIMES:
        if value := decisions.get(name):
            stretch = getattr(near, name, None)
            within = (
                RoundingLimits(stretch.min, stretch.max or math.inf)
                if stretch
                else RoundingLimits(high=value)
            )
            decisions[name] = number(value, 6, within).replace(",", "")
    return decisions


def _brief(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{name} ({_brief(part)})" if isinstance(part, dict) else f"{name} {_brief(part)}"
            for name, part in value.items()
        )
    return "never" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def wrapped(text: str, indent: str = "") -> str:
    """Lines after the first are indented further."""
    return textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=f"{indent}  ")


def tell(warnings: Iterable[Notice]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning.message}", err=True)


def print_outcomes(outcomes: Iterable[RowOutcome]) -> None:
    """One JSON document, a row at a time."""
    click.echo('{"items": [', nl=False)
    for place, outcome in enumerate(outcomes):
        item = {name: getattr(outcome, name) for name in ("row", "status", "scenario", "result")}
        item["errors"] = [{"field": error.field, "message": error.message} for error in outcome.errors]
        click.echo(f"{',' if place else ''}\n{json.dumps(item)}", nl=False)
    click.echo("\n]}")


class RowCounts:
    """How a fleet's rows ended."""

    def __init__(self) -> None:
        self._statuses: Counter[str] = Counter()
        self._faults: list[str] = []

    def count(self, outcome: RowOutcome) -> RowOutcome:
        self._statuses[outcome.status] += 1
        for error in outcome.errors[: MOST_FAULTS_SHOWN - len(self._faults)]:
            self._faults.append(f"Row {outcome.row}{error.field and ', '}{error.field}: {error.message}")
        return outcome

    def report(self) -> None:
        """Ends the command with status 1 if a row has no result."""
        counts = ", ".join(f"{rows:,} {status}" for status, rows in self._statuses.most_common())
        click.echo("\n".join([*self._faults, f"Rows: {counts}."]), err=True)
        if self._statuses.keys() - {"succeeded"}:
            raise click.exceptions.Exit(1)
