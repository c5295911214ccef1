"""Plans, their tasks, the tasks in force, and next year's failures in a recommendation's headline."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("recommendations", sa.Column("failures_next_year", sa.Double))
    op.create_table(
        "plans",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("name", NAME),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("follows", NAME),
        sa.Column("approval", sa.BigInteger),
        sa.Column("approved_at", sa.DateTime(timezone=True)),
        sa.Column("approved_by", sa.Text),
        sa.Column("note", sa.Text),
    )
    op.create_index("plans_by_name", "plans", ["name", "approval"])
    op.create_table(
        "plan_tasks",
        sa.Column("plan_id", NAME, primary_key=True),
        sa.Column("row", sa.Integer, primary_key=True),
        sa.Column("task", sa.Text, nullable=False),
    )
    op.create_table(
        "tasks",
        *(sa.Column(name, NAME, primary_key=True) for name in ("asset_id", "site", "failure_mode")),
        sa.Column("plan_name", NAME, nullable=False),
        sa.Column("plan_id", NAME, nullable=False),
        sa.Column("row", sa.Integer, nullable=False),
        sa.Column("change", sa.BigInteger, nullable=False),
        sa.Column("withdrawn", sa.Boolean, nullable=False),
        sa.Column("synced", sa.Text, nullable=False),
        sa.Column("group_name", NAME),
        sa.Column("study_name", NAME),
    )
    op.create_index("tasks_by_change", "tasks", ["change"], unique=True)
    op.create_index("tasks_by_plan", "tasks", ["plan_name"])
