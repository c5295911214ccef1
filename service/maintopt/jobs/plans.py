"""A plan as a run. It takes the advice as it stands when it is submitted, and is computed in one go."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection

from maintopt.jobs.intake import Intake, Pieces
from maintopt.jobs.turns import Stored
from maintopt.plans import PlanRequest, make_plan
from maintopt.plans.subjects import Approved, Gathering, InForce, PlanInput
from maintopt.plans.terms import PlanTerms
from maintopt.standing import key_of
from maintopt.store import clock, plans, recommendations, runs
from maintopt.store.database import Database, Record
from maintopt.store.runs import NewRun
from maintopt.store.work import Job
from maintopt.validation import InvalidInputError, parse


class NewPlan(NamedTuple):
    """What is stored beside the run."""

    name: str | None
    options: str
    follows: str | None


def new_plan(database: Database, request: PlanRequest, seconds: float) -> tuple[NewRun, NewPlan]:
    """Raises `InvalidInputError`."""
    last = next(iter(plans.approved(database, request.name)), None) if request.name else None
    gathering = Gathering()
    gathering.add_scenarios(request)
    if not request.scenarios:
        _add_recommendations(database, request, gathering)
    # A plan with no task is how a name gives up all that it holds.
    if not (gathering.subjects or last):
        raise InvalidInputError.about(
            "select", "No recommendation in force matches, so there is nothing to plan."
        )
    given = gathering.input_for(
        request, clock.now(database).date(), in_force=last and _in_force(database, last), seconds=seconds
    )
    PlanTerms(given)  # It refuses terms that are at fault now, and not when the plan is computed.
    options = request.model_dump_json(exclude_unset=True, exclude={"scenarios"})
    beside = NewPlan(request.name, options, last["id"] if last else None)
    return NewRun("plan", given.model_dump_json(exclude_unset=True)), beside


def _add_recommendations(database: Database, request: PlanRequest, gathering: Gathering) -> None:
    columns = {"site": "site", "study": "study_name", "group": "group_name"}
    filters = {columns[name]: value for name, value in request.select or () if value}
    for each in recommendations.FEED.every(database, filters, None):
        gathering.add(
            each["input"], each["result"], optimization_id=each["optimization_id"], study=each["study_name"]
        )
    scenarios: list[Record] = [{"input": each} for each in gathering.questions]
    if len(runs.with_cases(database, scenarios)) < len(scenarios):
        raise InvalidInputError.about(
            "select", "The advice was replaced and pruned meanwhile. Send it again."
        )


def _in_force(database: Database, plan: Record) -> InForce:
    tasks = [
        (key_of(task), *map(task.get, Approved._fields[1:]))
        for task in plans.every_task(database, plan["id"])
    ]
    return InForce.model_validate(
        {"unit": plan["result"]["unit"], "packages": plan["result"]["packages"], "tasks": tasks}
    )


@contextmanager
def with_its_name(_: Intake, plan: NewPlan) -> Iterator[Pieces]:
    def store(connection: Connection, run: Record) -> list[Job]:
        plans.add(connection, run["id"], *plan)
        return [Job(run["id"])]

    yield Pieces(store)


def compute(run: Record) -> Stored:
    whole = make_plan(parse(PlanInput, run["input"]))
    tasks = [task.model_dump_json() for task in whole.tasks]
    return Stored(whole.model_dump_json(exclude={"tasks"}), partial(plans.add_tasks, run["id"], tasks))
