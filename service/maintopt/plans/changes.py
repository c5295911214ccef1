"""Sets a plan beside the one that is in force under its name."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from maintopt import periods
from maintopt.plans.curves import Figure
from maintopt.plans.drafting import Drafting, DraftTask
from maintopt.plans.result import Package, PlanChanges, Task
from maintopt.plans.subjects import InForce, PlanInput
from maintopt.plans.tables import CostTables, TaskKind
from maintopt.units import DAYS_PER_YEAR


def changes_of(
    given: PlanInput,
    drafting: Drafting,
    tables: CostTables,
    work: Sequence[DraftTask],
    tasks: list[Task],
    packages: Sequence[Package],
) -> tuple[PlanChanges | None, list[Task]]:
    """With the tasks, each of which then says how it has changed. A what-if has no changes."""
    if not (in_force := given.in_force):
        return PlanChanges(new=len(tasks)) if given.options.name else None, tasks
    marked = []
    for each, task in zip(work, tasks, strict=True):
        if before := each.before:
            is_same = (before.status, drafting.in_units(before.every), before.package) == (
                task.status,
                each.every,
                task.package,
            )
            days = before.every and before.every * periods.DAYS[in_force.unit]
            task = task.model_copy(
                update={"change": "unchanged" if is_same else "changed", "days_before": days}
            )
        marked.append(task)
    counts = Counter(task.change for task in marked)
    saving = _saving(in_force, drafting, tables, [each for each in work if each.before], packages)
    dropped = len(in_force.tasks) - counts["changed"] - counts["unchanged"]
    return PlanChanges(
        **{str(name): count for name, count in counts.items()}, dropped=dropped, saving_per_year=saving
    ), marked


def _saving(
    in_force: InForce,
    drafting: Drafting,
    tables: CostTables,
    shared: list[DraftTask],
    packages: Sequence[Package],
) -> float | None:
    old: dict[TaskKind, list[float]] = defaultdict(list)
    saving = 0.0
    for task in shared:
        if task.kind and task.before and task.cost_per_year is not None:
            units = drafting.in_units(task.before.every) or 0
            if (units, task.before.package) != (task.every, task.terms.package):
                old[task.kind._replace(curve=drafting.curve(task.subject, task.before.package))].append(units)
                saving -= task.cost_per_year
    tables.prepare(old)
    saving += sum(float(tables.yearly(kind, units)[Figure.COST].sum()) for kind, units in old.items())
    prices = {package.name: package.visit_cost for package in (*in_force.packages, *packages)}

    def visiting(some: Sequence[Package], names: set[str | None], unit: periods.Unit) -> float:
        visited = (package for package in some if package.name in names)
        return sum(
            prices[each.name] * DAYS_PER_YEAR / periods.DAYS[unit] / each.every
            for each in visited
            if each.every
        )

    saving += visiting(
        in_force.packages, {task.before and task.before.package for task in shared}, in_force.unit
    )
    saving -= visiting(packages, {task.terms.package for task in shared}, tables.unit)
    return saving if math.isfinite(saving) else None
