"""Studies, with their records and their groups."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "studies",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("name", NAME),
        sa.Column("fit_id", NAME, nullable=False),
        sa.Column("batch_id", NAME, nullable=False),
        sa.Column("publication", sa.Text, nullable=False),
        sa.Column("last_group", sa.Integer),
    )
    op.create_index("studies_by_number", "studies", ["number"], unique=True)
    op.create_index("studies_by_name", "studies", ["name", "number"])
    op.create_table(
        "study_parts",
        sa.Column("study_id", NAME, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("records", sa.Text, nullable=False),
    )
    op.create_table(
        "study_groups",
        sa.Column("study_id", NAME, primary_key=True),
        sa.Column("row", sa.Integer, primary_key=True),
        sa.Column("id", NAME, nullable=False),
        sa.Column("part", sa.Integer, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("cases", "outcome", "fit", "plan")),
    )
    op.create_index("study_groups_by_id", "study_groups", ["id"], unique=True)
    op.create_index("study_groups_by_status", "study_groups", ["study_id", "status"])
