import json
import socket
import urllib.error
import urllib.request

import pytest

from tests.support.http import problem, refused
from tests.support.scenarios import valve

AS_JSON = {"Content-Type": "application/json"}
GOOD = json.dumps(valve())


@pytest.mark.parametrize(
    ("body", "field", "says"),
    [
        ("", "", "not JSON"),
        (GOOD[:-1], "", "line 1, column"),
        ("[]", "", "object"),
        ("null", "", "object"),
        (GOOD.replace("50", "-50"), "model.costs.inspection", "0"),
        (GOOD.replace("50", "NaN"), "model.costs.inspection", ""),
        (GOOD.replace("50", "1e999"), "model.costs.inspection", ""),
        (GOOD.replace("50", "9" * 400), "model.costs.inspection", ""),
        (GOOD.replace("50", "9" * 5000), "", "digits"),
        (GOOD.replace("50", '50, "inspection": 5'), "", "'inspection' is given twice"),
        (GOOD.replace("downtime", "dwontime"), "model.costs.dwontime", "Did you mean 'downtime'"),
        (json.dumps(valve("\0")), "asset_id", "NUL"),
        (json.dumps(valve("\ud800")), "asset_id", ""),
        (json.dumps(valve(**{"\ud800": 1})), "", ""),
        (json.dumps(valve("Lüfter"), ensure_ascii=False).encode("cp1252"), "", "UTF-8"),
        ("[" * 40 + "]" * 40, "", "nested"),
        ("[" * 200_000, "", "nested"),
        (json.dumps(valve(analyses={"simulation": {"cycles": 1001}})), "analyses.simulation.cycles", "1,000"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_a_bad_body_is_refused_by_its_field(idle, body, field, says):
    assert says in refused(idle.post("/v1/optimizations", content=body, headers=AS_JSON))[field]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_read(idle, encoding):
    answer = idle.post("/v1/optimizations?wait=0", content=GOOD.encode(encoding), headers=AS_JSON)
    assert answer.json()["scenario"] == valve()


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("/v1/optimizations?limit=0", "limit"),
        ("/v1/optimizations?limit=1001", "limit"),
        ("/v1/optimizations?status=done", "status"),
        ("/v1/optimizations?site=a&site=b", "site"),
        ("/v1/optimizations?site=%00", "site"),
        ("/v1/optimizations?cursor=%C3%A9", "cursor"),
        ("/v1/optimizations?cursor=OTk5OTk5OTk5OTk5OTk5OTk5OTk5OTk5", "cursor"),
        ("/v1/optimizations/x?wait=61", "wait"),
        ("/v1/optimizations/x?wait=nan", "wait"),
        ("/v1/recommendations?cursor=WzEsWyJcdTAwMDAiLCIiLCIiXV0", "cursor"),
        ("/v1/recommendations?changed_since=yesterday", "changed_since"),
        ("/v1/recommendations?changed_since=2026-03-31T06:00:00", "changed_since"),
        ("/v1/recommendations/export?format=pdf", "format"),
        ("/v1/recommendations/export?changed_since=1", "changed_since"),
        ("/v1/batches/template?type=delay", "type"),
        ("/?q=%00", "q"),
    ],
)
def test_a_bad_query_is_refused_by_its_parameter(http, path, field):
    assert list(refused(http.get(path))) == [field]


def test_every_route_refuses_a_misspelt_parameter(idle):
    for path, operations in idle.get("/openapi.json").json()["paths"].items():
        for method in operations if path.startswith("/v1") and not path.endswith("/report") else ():
            assert "assetid" in refused(idle.request(method, path, params={"assetid": "P-1"})), path
    assert "Did you mean 'asset_id'" in refused(idle.get("/v1/recommendations?assetid=P-1"))["assetid"]


@pytest.mark.parametrize("path", ["/v1/optimizations", "/v1/batches", "/v1/fits"])
def test_json_sent_as_a_form_is_shown_the_header_to_add(idle, path):
    answer = idle.post(path, content=GOOD, headers={"Content-Type": "application/x-www-form-urlencoded"})
    assert "-H 'Content-Type: application/json'" in problem(answer, 415)["detail"]


@pytest.mark.parametrize("path", ["/v1/batches/upload", "/v1/fits/upload"])
def test_a_bad_upload_is_refused(idle, path):
    problem(idle.post(path, json={}), 415)
    problem(idle.post(path, files={"file": b"x" * 2_000_001}), 413)
    assert "file" in refused(idle.post(path, files={"other": b"a,b"}))
    assert "file" in refused(idle.post(path, files=[("file", b"a,b")] * 51))
    for media_type in ("multipart/form-data", "multipart/form-data; boundary=b; charset=nope"):
        assert "file" in refused(idle.post(path, content=b"junk", headers={"Content-Type": media_type}))


def test_a_body_of_unknown_length_is_cut_off_at_the_limit(idle):
    answer = idle.post("/v1/optimizations", content=(b" " * 2**16 for _ in range(17)), headers=AS_JSON)
    assert "1 MB" in problem(answer, 413)["detail"]


def test_a_body_that_is_announced_as_too_large_is_refused_unread(idle):
    with socket.create_connection((idle.base_url.host, idle.base_url.port), timeout=30) as connection:
        connection.sendall(
            b"POST /v1/optimizations HTTP/1.1\r\nHost: localhost\r\n"
            b"Content-Type: application/json\r\nContent-Length: 9000000000\r\n\r\n"
        )
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_client_that_sends_all_before_it_reads_still_sees_the_refusal(idle):
    request = urllib.request.Request(f"{idle.base_url}/v1/optimizations", b" " * 30_000_000, AS_JSON)
    with pytest.raises(urllib.error.HTTPError, match="413"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)


def test_unknown_routes_and_methods_are_problems_too(idle):
    problem(idle.get("/v1/nothing"), 404)
    problem(idle.put("/v1/optimizations"), 405)
