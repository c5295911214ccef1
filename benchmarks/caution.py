"""What happens to plants that follow the advice when the truth is not our model.

    python -m benchmarks.caution [once] [years] [ordinary] [--plants N] [--design]

The methods were designed on the truths of --design. The others are for the report. A plant whose advice is
held back keeps its own plan. The exit code is 1 if a target is missed.
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np

import maintopt
from tests.support.hard_plants import DESIGN, REPORTED, YEAR, Cracks, plan_of
from tests.support.ordinary_plants import ORDINARY

HALF_YEARS, LAST = 20, 6
ENOUGH_A_YEAR = 20
_HEADER = f"{'':32}  cost  worst  harmed  held back  sure  wrong"


class Advised(NamedTuple):
    plan: dict
    review: list
    is_sure: bool


def advice_for(plant):
    (group,) = maintopt.study(plant.study()).groups
    if group.error or group.schedule.status == "needs_review":
        return Advised(plant.plan, group.review or [group.error.code], False)
    return Advised(plan_of(group.schedule), [], _is_sure(group))


def _is_sure(group):
    return (group.uncertainty.chance_of_saving or 0) >= 0.9


def made(design, seed, kind, number):
    name, make = list((DESIGN if design else REPORTED).items())[kind]
    rng = np.random.default_rng([seed, kind, number])
    return name, make(rng).run(YEAR * rng.integers(5, 10).item())


def once(design, kind, number):
    _, plant = made(design, 11, kind, number)
    advised = advice_for(plant)
    return plant.cost(advised.plan) / plant.cost(plant.plan), advised


def once_part(pool, design, plants):
    print(_HEADER)
    everything = []
    for kind, name in enumerate(DESIGN if design else REPORTED):
        everything += (rows := list(pool.map(partial(once, design, kind), range(plants))))
        _print_once(name, rows)
    cost, harmed, held, wrong = _print_once("all", everything)
    return cost <= 0.9 and harmed <= 0.05 and held <= 0.15 and wrong <= 0.1


def _print_once(name, rows):
    ratios = np.array([ratio for ratio, _ in rows])
    sure = ratios[[advised.is_sure for _, advised in rows]]
    harmed, held = np.mean(ratios > 1.1), np.mean([bool(advised.review) for _, advised in rows])
    reasons = Counter(code for _, advised in rows for code in advised.review)
    print(
        f"{name:32}{ratios.mean():6.2f}{ratios.max():7.2f}{harmed:8.1%}{held:11.1%}{len(sure):6}"
        f"{np.sum(sure > 1.02):7}  {dict(reasons) or ''}",
        flush=True,
    )
    return ratios.mean(), harmed, held, np.sum(sure > 1.02) / max(len(sure), 1)


def ordinary(kind, number):
    plant = kind(np.random.default_rng([13, number]))
    result = maintopt.study(plant.study())
    (group,) = result.groups
    review = [group.error.code] if group.error else group.review
    return plant.cost_against_today(result), Advised({}, review, not review and _is_sure(group))


def ordinary_part(pool, _, plants):
    """It has no target. Some of these faults leave no trace in the records."""
    print(f"Ordinary plants that each break one assumption\n{_HEADER}")
    everything = []
    for kind in ORDINARY:
        everything += (rows := list(pool.map(partial(ordinary, kind), range(plants))))
        _print_once(kind.__name__, rows)
    _print_once("all", everything)
    return True


def followed(design, kind, number):
    """The cost of the last three years over the optimum's, and the renewals or findings in one of them."""
    _, plant = made(design, 12, kind, number)
    if isinstance(plant, Cracks):
        return None
    best, costs = plant.best(), []
    if best > 3 * plant.plan.get(plant.decision, best):
        return None
    for _ in range(HALF_YEARS):
        plant.plan = advice_for(plant).plan
        before = len(plant.events)
        ended = sum(each["event"] != "inspection_ok" for each in plant.run(YEAR // 2).events[before:])
        costs.append((plant.cost(plant.plan) / plant.cost({plant.decision: best}), 2 * ended))
    return np.mean(costs[-LAST:], axis=0)


def years_part(pool, design, plants):
    print("After ten years, with a study every half year: the cost over the true optimum")
    everything = []
    for kind, name in enumerate(DESIGN if design else REPORTED):
        found = pool.map(partial(followed, design, kind), range(max(plants // 5, 1)))
        everything += (rows := [row for row in found if row is not None])
        print(
            f"{name:32}" + "".join(f"{ratio:6.2f} ({ended:3.0f} a year)" for ratio, ended in rows), flush=True
        )
    ratios, ended = np.transpose(everything)
    for title, some in (
        ("20 or more", ratios[ended >= ENOUGH_A_YEAR]),
        ("fewer", ratios[ended < ENOUGH_A_YEAR]),
    ):
        print(f"{title} a year: mean {some.mean():.3f}, {np.sum(some <= 1.1)} of {len(some)} within 10%")
    return ratios[ended >= ENOUGH_A_YEAR].mean() <= 1.1


if __name__ == "__main__":
    parts = {"once": once_part, "years": years_part, "ordinary": ordinary_part}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help="by default all")
    parser.add_argument("--plants", type=int, default=20, help="of each kind; a fifth as many for ten years")
    parser.add_argument("--design", action="store_true", help="use the truths on which we designed")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {', '.join(unknown)}")
    with ProcessPoolExecutor() as processes:
        met = [parts[name](processes, arguments.design, arguments.plants) for name in arguments.parts]
    sys.exit(not all(met))
