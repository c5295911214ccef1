"""The tables. A change here needs a migration, and a test says so."""

import json
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    text,
)


class UtcTime(TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Json(TypeDecorator[Any]):
    """Written as JSON text, so that encoding happens before a transaction starts, and read as values."""

    impl = Text
    cache_ok = True

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return value and json.loads(value)


Serial = BigInteger().with_variant(Integer, "sqlite")
SortedText = Text().with_variant(Text(collation="C"), "postgresql")
"""Text that sorts by its bytes, on every database and in every locale."""

metadata = MetaData()


def _where(condition: str) -> dict[str, Any]:
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


# Optimizations, fits, batches and studies. A batch's rows are optimizations that name it.
# A row of the kind "pruned" is what is left of a deleted run: its idempotency key.
runs = Table(
    "runs",
    metadata,
    Column("number", Serial, primary_key=True),  # rises in the order of submission
    Column("id", SortedText, nullable=False),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("submitted_at", UtcTime, nullable=False),
    Column("finished_at", UtcTime),
    Column("attempts", Integer, nullable=False),
    Column("batch_id", SortedText),
    Column("row", Integer),
    Column("asset_id", SortedText),
    Column("site", SortedText),
    Column("failure_mode", SortedText),
    Column("publishes", Boolean, nullable=False),
    Column("idempotency_key", SortedText),
    Column("fingerprint", Text),
    Column("error", Json),
    Column("cells", Json),  # the user's own columns of a batch's row
    Column("input", Json, nullable=False),
    Column("result", Json),
    Index("runs_by_id", "id", unique=True),
    Index("runs_by_key", "idempotency_key", unique=True, **_where("idempotency_key IS NOT NULL")),
    Index("runs_by_status", "status", "number"),
    Index("runs_by_batch_status", "batch_id", "status"),
    Index("runs_by_batch_row", "batch_id", "row", **_where("batch_id IS NOT NULL")),
    Index("runs_by_asset", "asset_id", "number", **_where("asset_id IS NOT NULL")),
    Index("runs_by_site", "site", "number", **_where("site IS NOT NULL")),
    Index("runs_by_failure_mode", "failure_mode", "number", **_where("failure_mode IS NOT NULL")),
)

rejected_rows = Table(
    "rejected_rows",
    metadata,
    Column("batch_id", SortedText, primary_key=True),
    Column("row", Integer, primary_key=True),
    Column("faults", Json, nullable=False),
    Column("cells", Json, nullable=False),
)

# A row is never deleted, so that a sync can learn of a withdrawal. In its key, "" stands for "left out".
recommendations = Table(
    "recommendations",
    metadata,
    Column("asset_id", SortedText, primary_key=True),
    Column("site", SortedText, primary_key=True),
    Column("failure_mode", SortedText, primary_key=True),
    Column("run_number", BigInteger, ForeignKey("runs.number"), nullable=False),
    Column("submission", BigInteger, nullable=False),  # the run's number, or its batch's or study's
    Column("change", BigInteger, nullable=False),  # microseconds since 1970; unique, in commit order
    Column("withdrawn", Boolean, nullable=False),
    Column("search_text", Text, nullable=False),
    # The headline of the run's result, so that a list can be sorted and added up without reading results.
    Column("needs_review", Boolean),
    Column("due_on", Date),
    Column("currency", SortedText),
    Column("cost_per_year", Double),
    Column("saving_per_year", Double),
    Column("replace_now", Boolean),
    Column("group_name", SortedText),
    Column("study_name", SortedText),
    Column("failures_next_year", Double),
    Index("recommendations_by_change", "change", unique=True),
    Index("recommendations_by_run", "run_number"),
    Index("recommendations_by_site", "site", "asset_id", "failure_mode"),
    Index("recommendations_by_failure_mode", "failure_mode", "asset_id", "site"),
)

# What a study has besides its run. Its fit and its batch become runs when it succeeds.
studies = Table(
    "studies",
    metadata,
    Column("id", SortedText, primary_key=True),
    Column("number", BigInteger, nullable=False),  # that of its run
    Column("name", SortedText),
    Column("fit_id", SortedText, nullable=False),
    Column("batch_id", SortedText, nullable=False),
    Column("publication", Text, nullable=False),  # "held", "published", or "closed" if it is too late
    Column("last_group", Integer),  # the one that ended last, once all have
    Column("options", Json),  # all that it was told besides its records, to run the next one with
    Column("extent", Json),  # how many records it had, and of which days
    Index("studies_by_number", "number", unique=True),
    Index("studies_by_name", "name", "number"),
)

# A study's records, in parts that can be fitted apart. They go when it ends.
study_parts = Table(
    "study_parts",
    metadata,
    Column("study_id", SortedText, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("records", Text, nullable=False),
)

# In place of `uncertainty.cases`, an asset's optimization names its group and its class of risk: `id/3`.
study_groups = Table(
    "study_groups",
    metadata,
    Column("study_id", SortedText, primary_key=True),
    Column("row", Integer, primary_key=True),
    Column("id", SortedText, nullable=False),  # also that of the group's own optimization
    Column("part", Integer, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("cases", Json),
    Column("outcome", Json),
    Column("fit", Json),  # until the study ends
    Column("plan", Json),  # likewise, unless the group failed
    Index("study_groups_by_id", "id", unique=True),
    Index("study_groups_by_status", "study_id", "status"),
)

# What a plan has besides its run.
plans = Table(
    "plans",
    metadata,
    Column("id", SortedText, primary_key=True),
    Column("name", SortedText),
    Column("options", Json, nullable=False),  # as they were given, to make the next one with
    Column("follows", SortedText),  # the plan that was in force under its name when it was made
    Column("approval", BigInteger),  # rises in the order of approvals
    Column("approved_at", UtcTime),
    Column("approved_by", Text),
    Column("note", Text),
    Index("plans_by_name", "name", "approval"),
)

plan_tasks = Table(
    "plan_tasks",
    metadata,
    Column("plan_id", SortedText, primary_key=True),
    Column("row", Integer, primary_key=True),
    Column("task", Json, nullable=False),
)

# The tasks in force. As with recommendations, a row is never deleted.
tasks = Table(
    "tasks",
    metadata,
    Column("asset_id", SortedText, primary_key=True),
    Column("site", SortedText, primary_key=True),
    Column("failure_mode", SortedText, primary_key=True),
    Column("plan_name", SortedText, nullable=False),
    Column("plan_id", SortedText, nullable=False),
    Column("row", Integer, nullable=False),
    Column("change", BigInteger, nullable=False),
    Column("withdrawn", Boolean, nullable=False),
    Column("synced", Text, nullable=False),  # what a CMMS holds of it: `change` moves only if this does
    Column("group_name", SortedText),
    Column("study_name", SortedText),
    Index("tasks_by_change", "change", unique=True),
    Index("tasks_by_plan", "plan_name"),
)

# A study that is being put together in a browser: what was typed so far, and its files.
drafts = Table(
    "drafts",
    metadata,
    Column("id", SortedText, primary_key=True),
    Column("saved_at", UtcTime, nullable=False),
    Column("state", Json, nullable=False),
)

draft_files = Table(
    "draft_files",
    metadata,
    Column("draft_id", SortedText, ForeignKey("drafts.id", ondelete="CASCADE"), primary_key=True),
    Column("name", SortedText, primary_key=True),
    Column("piece", Integer, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

workers = Table(
    "workers",
    metadata,
    Column("id", SortedText, primary_key=True),
    Column("seen_at", Double, nullable=False),  # seconds since 1970, by the database's clock
    Column("doorbell", Integer),
)

# A histogram that all workers add to, so that any API node can report it.
run_times = Table(
    "run_times",
    metadata,
    Column("kind", SortedText, primary_key=True),
    Column("status", SortedText, primary_key=True),
    Column("bucket", Integer, primary_key=True),
    Column("runs", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("digest", SortedText, primary_key=True),
    Column("name", SortedText, nullable=False),
    Column("role", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
)
