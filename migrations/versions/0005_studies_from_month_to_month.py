"""What a study was told and what its records covered, and a headline that goes by the schedule."""

import json
import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
ROWS_AT_ONCE = 500


def upgrade() -> None:
    for name in ("options", "extent"):
        op.add_column("studies", sa.Column(name, sa.Text))
    for name, kind in (("replace_now", sa.Boolean()), ("group_name", NAME), ("study_name", NAME)):
        op.add_column("recommendations", sa.Column(name, kind))

    connection, metadata = op.get_bind(), sa.MetaData()
    recommendations, runs, studies = (
        sa.Table(name, metadata, autoload_with=connection) for name in ("recommendations", "runs", "studies")
    )
    names = dict(connection.execute(sa.select(studies.c.batch_id, studies.c.name)).all())
    number = recommendations.c.run_number
    numbers = connection.scalars(sa.select(number).order_by(number)).all()
    filling = sa.update(recommendations).where(number == sa.bindparam("number"))
    for start in range(0, len(numbers), ROWS_AT_ONCE):
        chosen = runs.c.number.in_(numbers[start : start + ROWS_AT_ONCE])
        found = connection.execute(sa.select(*runs.c["number", "batch_id", "input", "result"]).where(chosen))
        values = [
            {"number": run.number, "study_name": names.get(run.batch_id)}
            | _headline(json.loads(run.input), json.loads(run.result))
            for run in found
        ]
        connection.execute(filling, values)


def _headline(scenario: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    cost, saving = result["cost_per_year"], (result["current"] or {}).get("saving_per_year")
    if cost and (rate := result["schedule"].get("cost_rate")) is not None:
        dearer = cost * (rate / result["cost_rate"] - 1)
        cost, saving = cost + dearer, None if saving is None else saving - dearer
    is_stale = any(each["code"] == "reading_before_renewal" for each in result.get("warnings", ()))
    currency = scenario.get("currency")
    return {
        "cost_per_year": cost,
        "saving_per_year": saving,
        "currency": currency.upper() if re.fullmatch("[A-Za-z]{3}", currency or "") else currency,
        "replace_now": bool((result.get("outlook") or {}).get("replace_now")) and not is_stale,
        "group_name": (scenario.get("evidence") or {}).get("group"),
    }
