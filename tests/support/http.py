"""Helpers for tests that speak HTTP."""

import csv
import io

from prometheus_client.parser import text_string_to_metric_families


def ok(answer, status=200):
    assert answer.status_code == status, answer.text
    return answer.json()


def problem(answer, status):
    """The body, which must be a problem with this status."""
    body = ok(answer, status)
    assert answer.headers["content-type"] == "application/problem+json"
    assert body["status"] == status
    return body


def refused(answer):
    """The messages of a 422, by field."""
    return {error["field"]: error["message"] for error in problem(answer, 422)["errors"]}


def optimize(http, scenario):
    return ok(http.post("/v1/optimizations?wait=60", json=scenario), 201)


def pages(http, path, **query):
    while True:
        yield (page := ok(http.get(path, params=query)))
        if not page["next_cursor"]:
            return
        query["cursor"] = page["next_cursor"]


def items(http, path, **query):
    return [item for page in pages(http, path, **query) for item in page["items"]]


def csv_rows(answer):
    assert answer.status_code == 200, answer.text
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def metric(http, name, **labels):
    families = text_string_to_metric_families(http.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())
