"""A plan with no server."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Self

from pydantic import model_validator

from maintopt.plans.planning import make_plan
from maintopt.plans.request import PlanRequest
from maintopt.plans.result import WholePlan
from maintopt.plans.subjects import Gathering
from maintopt.schema import refusal
from maintopt.studies import LocalStudy, StudyRequest, lay_out
from maintopt.validation import InvalidInputError, parse

_SECONDS = 3600
"""The service's time limit does not bind here."""


class LocalPlanRequest(PlanRequest):
    """With no recommendations at hand, it needs `scenarios` or a `study`."""

    study: StudyRequest | None = None
    """A study to run first, whose assets become the tasks."""

    @model_validator(mode="after")
    def _has_its_own_tasks(self) -> Self:
        if self.select or bool(self.scenarios) == bool(self.study):
            raise refusal("scenarios", "With no server, give either scenarios or a study, and no select.")
        return self


def plan(request: PlanRequest | Mapping[str, Any]) -> WholePlan:
    """One programme for many scenarios, or for the assets of a `study`. Nothing is stored.

    Raises `InvalidInputError`, which names each field at fault, if the request is not valid.
    """
    said = request.model_dump(exclude_unset=True) if isinstance(request, PlanRequest) else request
    asked = parse(LocalPlanRequest, said)
    gathering = Gathering()
    gathering.add_scenarios(asked)
    if asked.study:
        add_study(gathering, LocalStudy(lay_out(asked.study)))
    return make_plan(gathering.input_for(asked, date.today(), seconds=_SECONDS))


def add_study(gathering: Gathering, study: LocalStudy) -> None:
    cases = {}
    for name, own, row in study.optimizations():
        if "asset_id" in row.scenario:
            cases[name] = own
            named = {"uncertainty": row.scenario["uncertainty"] | {"cases": name}} if own else {}
            gathering.add(row.scenario | named, row.result.model_dump(mode="json"))
    if not gathering.subjects:
        raise InvalidInputError.about(
            "study", "No asset of this study has advice, so there is nothing to plan."
        )
    for question in gathering.questions:
        if uncertainty := question.get("uncertainty"):
            uncertainty["cases"] = cases[uncertainty["cases"]]
