"""Tasks: what the approved plans have a plant do, for a CMMS to read."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response

from maintopt.api.files import SHEET, SheetQuery, sheet
from maintopt.api.paging import Page
from maintopt.api.service import TheService, slow
from maintopt.api.syncing import SyncFilters, SyncQuery, page_of
from maintopt.plans import Task
from maintopt.plans.sheets import task_cells, write_tasks
from maintopt.schema import Label
from maintopt.store.database import Record
from maintopt.store.feeds import time_of
from maintopt.store.tasks import FEED

router = APIRouter(prefix="/v1/tasks", tags=["tasks"])
_FURTHER = ("plan", "plan_id", "updated_at", "withdrawn")


class TaskInForce(Task):
    """A task of the plan that was approved last under its name."""

    plan: str
    """That name."""
    plan_id: str
    """That plan."""
    updated_at: datetime
    """When its status, interval, package or date last changed, in UTC."""
    withdrawn: bool
    """If true, its plan has dropped it, and the other fields are as they last were."""

    @classmethod
    def of(cls, record: Record) -> "TaskInForce":
        own = (record["plan_name"], record["plan_id"], time_of(record["change"]), record["withdrawn"])
        return cls.model_validate(record["task"] | dict(zip(_FURTHER, own, strict=True)))


class TaskInForcePage(Page):
    """A page of the tasks in force."""

    items: list[TaskInForce]
    """The tasks on this page."""
    as_of: str
    """The same on all pages. After the last, keep it and pass it as `changed_since` to miss no change."""


class _Filters(SyncFilters):
    plan: Label | None = None
    """Only those of the plan of this name."""

    def asset(self) -> dict[str, str]:
        return super().asset() | ({"plan_name": self.plan} if self.plan else {})


class _ListQuery(_Filters, SyncQuery):
    pass


class _TasksExportQuery(SheetQuery, _Filters):
    pass


@router.get("")
def list_tasks(service: TheService, query: Annotated[_ListQuery, Query()]) -> TaskInForcePage:
    """The tasks in force, by asset; or with `changed_since` the changes, oldest first."""
    found, cursor, as_of = page_of(FEED, service.database, query)
    return TaskInForcePage(items=list(map(TaskInForce.of, found)), next_cursor=cursor, as_of=as_of)


@router.get("/export", response_class=Response, responses=SHEET)
@slow
def export_tasks(service: TheService, query: Annotated[_TasksExportQuery, Query()]) -> Response:
    """The whole list as a sheet."""
    found = map(TaskInForce.of, FEED.every(service.database, query.asset(), query.changed_after()))
    rows = ([*task_cells(task), *(getattr(task, name) for name in _FURTHER)] for task in found)
    return sheet("tasks", query.format, write_tasks, _FURTHER, rows)
