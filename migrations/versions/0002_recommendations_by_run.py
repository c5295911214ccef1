"""An index without which each run that is deleted costs a scan of all recommendations."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_index("recommendations_by_run", "recommendations", ["run_number"])
