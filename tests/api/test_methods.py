import pytest

from tests.support.http import ok, problem


@pytest.mark.parametrize(
    "path", ["/", "/healthz", "/readyz", "/docs", "/v1/recommendations/export", "/v1/fits/none", "/nowhere"]
)
def test_head_is_get_without_the_body(idle, path):
    head, get = idle.head(path), idle.get(path)  # On one connection, which a stray body would spoil.
    assert (head.status_code, head.content) == (get.status_code, b"")
    for name in ("content-type", "content-length"):
        assert head.headers[name] == get.headers[name]


def test_allow_names_every_method_of_a_path(idle):
    paths = ok(idle.get("/openapi.json"))["paths"] | {
        "/docs": ["get"],
        "/docs/static/swagger-ui.css": ["get"],
    }
    for path, operations in paths.items():
        methods = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        problem(answer := idle.put(path), 405)
        assert set(answer.headers["allow"].split(", ")) == methods, path
    assert idle.head("/v1/fits/none/cancel").status_code == 405
