"""Files that wait between the steps of a study, and what the fleet page sorts and adds up."""

import json
from datetime import date
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
ROWS_AT_ONCE = 1000


def upgrade() -> None:
    op.create_table(
        "drafts",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("saved_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.Text, nullable=False),
    )
    op.create_table(
        "draft_files",
        sa.Column("draft_id", NAME, sa.ForeignKey("drafts.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", NAME, primary_key=True),
        sa.Column("piece", sa.Integer, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    headline: list[sa.Column[Any]] = [
        sa.Column("needs_review", sa.Boolean),
        sa.Column("due_on", sa.Date),
        sa.Column("currency", NAME),
        sa.Column("cost_per_year", sa.Double),
        sa.Column("saving_per_year", sa.Double),
    ]
    for column in headline:
        op.add_column("recommendations", column)
    _fill(
        sa.table("recommendations", sa.column("run_number"), *(sa.column(c.name, c.type) for c in headline))
    )


def _fill(recommendations: sa.TableClause) -> None:
    connection, number = op.get_bind(), recommendations.c.run_number
    runs = sa.table("runs", sa.column("number"), sa.column("input"), sa.column("result"))
    numbers = connection.scalars(sa.select(number).order_by(number)).all()
    filling = sa.update(recommendations).where(number == sa.bindparam("number"))
    for start in range(0, len(numbers), ROWS_AT_ONCE):
        found = connection.execute(
            sa.select(runs).where(runs.c.number.in_(numbers[start : start + ROWS_AT_ONCE]))
        )
        connection.execute(filling, [_headline(*run) for run in found])


def _headline(number: int, scenario: str, stored: str) -> dict[str, Any]:
    result = json.loads(stored)
    schedule = result["schedule"]
    due = min(filter(None, (schedule["next_inspection_on"], schedule["next_replacement_on"])), default=None)
    return {
        "number": number,
        "needs_review": schedule["status"] == "needs_review",
        "due_on": due and date.fromisoformat(due),
        "currency": json.loads(scenario).get("currency"),
        "cost_per_year": result["cost_per_year"],
        "saving_per_year": (result["current"] or {}).get("saving_per_year"),
    }
