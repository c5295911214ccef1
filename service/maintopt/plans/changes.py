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
    """Returns the changes, and the tasks marked as changed or unchanged. A what-if has no changes."""
    if not (in_force := given.in_force):
        return PlanChanges(new=len(tasks)) if given.options.name else None, tasks
    marked = []
    for each, task in zip(work, tasks, strict=True):
        if before := each.before:
            is_same = (before.status, before.package) == (task.status, task.package)
            change = "unchanged" if is_same and drafting.in_units(before.every) == each.every else "changed"
            days = before.every and before.every * periods.DAYS[in_force.unit]
            task = task.model_copy(update={"change": change, "days_before": days})
        marked.append(task)
    counts = Counter[str](task.change for task in marked)
    saving = _saving(in_force, drafting, tables, [each for each in work if each.before], packages)
    dropped = len(in_force.tasks) - counts["changed"] - counts["unchanged"]
    return PlanChanges(**counts, dropped=dropped, saving_per_year=saving), marked


def _saving(
    in_force: InForce,
    drafting: Drafting,
    tables: CostTables,
    shared: list[DraftTask],
    packages: Sequence[Package],
) -> float | None:
    """What the `shared` tasks and their visits cost under the plan in force, less what they cost now."""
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
        return sum(
            prices[each.name] * DAYS_PER_YEAR / periods.DAYS[unit] / each.every
            for each in some
            if each.name in names and each.every
        )

    old_names = {task.before.package for task in shared if task.before}
    saving += visiting(in_force.packages, old_names, in_force.unit)
    saving -= visiting(packages, {task.terms.package for task in shared}, tables.unit)
    return saving if math.isfinite(saving) else None
