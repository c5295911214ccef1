"""A sensitivity analysis, with a row for each input and a bar for each way that it was moved."""

from typing import NamedTuple

from maintopt.advice import wording
from maintopt.advice.result import Policy, Sensitivity
from maintopt.advice.variants import is_probability
from maintopt.pages.cells import TableCells, change, share
from maintopt.pages.glossary import input_name


class Side(NamedTuple):
    kind: str
    start: float
    width: float
    change: str
    policy: str
    breaks: bool
    """Whether the advice would miss a target."""


class TornadoRow(NamedTuple):
    name: str
    sides: dict[str, Side]
    regret: str


class Tornado(NamedTuple):
    change: str
    verdict: str
    rows: list[TornadoRow]


def tornado(cells: TableCells, entries: list[Sensitivity], cost_rate: float, moved_by: float) -> Tornado:
    cells = TableCells(cells.scenario)

    def effect(entry: Sensitivity) -> float:
        return 0 if entry.cost_rate is None else entry.cost_rate - cost_rate

    by_input: dict[str, list[Sensitivity]] = {}
    for entry in entries:
        if entry.value != entry.given:
            by_input.setdefault(entry.parameter, []).append(entry)
    widest = max(1e-3 * cost_rate, *(abs(effect(entry)) for entry in entries))

    def side(entry: Sensitivity) -> Side:
        kind = "lower" if entry.value < entry.given else "higher"
        width = round(50 * effect(entry) / widest, 2)
        policy = _briefly(cells, entry.policy) if entry.policy else "no feasible policy"
        if entry.value == 1 and entry.given * (1 + moved_by) > 1.001 and is_probability(entry.parameter):
            policy = f"at 100%: {policy}"
        bar = min(50 + width, 50), abs(width)
        return Side(kind, *bar, change(entry.cost_rate, cost_rate), policy, not entry.still_meets_constraints)

    rows = [
        TornadoRow(
            input_name(cells.scenario.model, path),
            {each.kind: each for each in map(side, pair)},
            "–" if (regret := _worst_regret(pair)) is None else share(regret),
        )
        for path, pair in by_input.items()
    ]
    verdict = ""
    if (regret := _worst_regret(entries)) is not None:
        most = share(max(regret, 0.001))
        verdict = f"Keeping to the {cells.subject} would then cost at most {most} more than that."
    if not all(entry.still_meets_constraints for entry in entries):
        verdict += " But where the table says so, it would miss the target."
    return Tornado(wording.percent(moved_by), verdict, rows)


def _worst_regret(entries: list[Sensitivity]) -> float | None:
    regrets = [entry.regret for entry in entries if entry.still_meets_constraints]
    return max((regret for regret in regrets if regret is not None), default=None)


def _briefly(cells: TableCells, policy: Policy) -> str:
    parts = []
    if policy.interval:
        parts.append(f"every {cells.decided('interval', policy.interval)}")
    if policy.interval and (policy.shortening or 1) > 1:
        parts.append(f"then {policy.shortening}× as often")
    if policy.max_inspections:
        parts.append(f"replace at the {wording.ordinal(policy.max_inspections)}")
    if policy.threshold is not None:
        parts.append(f"replace at {cells.decided('threshold', policy.threshold)}")
    if policy.replacement_age:
        parts.append(f"replace at {cells.decided('replacement_age', policy.replacement_age)}")
    return ", ".join(parts) or "no scheduled work"
