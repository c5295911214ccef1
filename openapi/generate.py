"""Writes openapi.json from the code. Run it with `make spec`."""

import json
from pathlib import Path

from maintopt.api.app import create_app
from maintopt.settings import Settings
from maintopt.store.database import Database

SPEC = Path(__file__).with_name("openapi.json")


def spec_text() -> str:
    settings = Settings()
    app = create_app(settings, Database(settings.database_url))  # It does not connect.
    return json.dumps(app.openapi(), indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    SPEC.write_text(spec_text(), encoding="utf-8")
