"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", NAME, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("submitted_at", MOMENT, nullable=False),
        sa.Column("finished_at", MOMENT),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("batch_id", NAME),
        sa.Column("row", sa.Integer),
        sa.Column("asset_id", NAME),
        sa.Column("site", NAME),
        sa.Column("failure_mode", NAME),
        sa.Column("publishes", sa.Boolean, nullable=False),
        sa.Column("idempotency_key", NAME),
        sa.Column("fingerprint", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("cells", sa.Text),
        sa.Column("input", sa.Text, nullable=False),
        sa.Column("result", sa.Text),
    )
    op.create_index("runs_by_id", "runs", ["id"], unique=True)
    op.create_index("runs_by_status", "runs", ["status", "number"])
    op.create_index("runs_by_batch_status", "runs", ["batch_id", "status"])
    _index_where_given("runs_by_key", ["idempotency_key"], unique=True)
    _index_where_given("runs_by_batch_row", ["batch_id", "row"])
    _index_where_given("runs_by_asset", ["asset_id", "number"])
    _index_where_given("runs_by_site", ["site", "number"])
    _index_where_given("runs_by_failure_mode", ["failure_mode", "number"])
    op.create_table(
        "rejected_rows",
        sa.Column("batch_id", NAME, primary_key=True),
        sa.Column("row", sa.Integer, primary_key=True),
        sa.Column("faults", sa.Text, nullable=False),
        sa.Column("cells", sa.Text, nullable=False),
    )
    op.create_table(
        "recommendations",
        sa.Column("asset_id", NAME, primary_key=True),
        sa.Column("site", NAME, primary_key=True),
        sa.Column("failure_mode", NAME, primary_key=True),
        sa.Column("run_number", sa.BigInteger, sa.ForeignKey("runs.number"), nullable=False),
        sa.Column("submission", sa.BigInteger, nullable=False),
        sa.Column("change", sa.BigInteger, nullable=False),
        sa.Column("withdrawn", sa.Boolean, nullable=False),
        sa.Column("search_text", sa.Text, nullable=False),
    )
    op.create_index("recommendations_by_change", "recommendations", ["change"], unique=True)
    op.create_index("recommendations_by_site", "recommendations", ["site", "asset_id", "failure_mode"])
    op.create_index(
        "recommendations_by_failure_mode", "recommendations", ["failure_mode", "asset_id", "site"]
    )
    op.create_table(
        "workers",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("seen_at", sa.Double, nullable=False),
        sa.Column("doorbell", sa.Integer),
    )
    op.create_table(
        "run_times",
        sa.Column("kind", NAME, primary_key=True),
        sa.Column("status", NAME, primary_key=True),
        sa.Column("bucket", sa.Integer, primary_key=True),
        sa.Column("runs", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
    op.create_table(
        "api_keys",
        sa.Column("digest", NAME, primary_key=True),
        sa.Column("name", NAME, nullable=False),
        sa.Column("role", sa.Text, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("revoked_at", MOMENT),
    )


def _index_where_given(name: str, columns: list[str], *, unique: bool = False) -> None:
    given = sa.text(f"{columns[0]} IS NOT NULL")
    op.create_index(name, "runs", columns, unique=unique, sqlite_where=given, postgresql_where=given)
