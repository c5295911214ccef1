import httpx
import pytest

from maintopt.cli.serving import open_database
from maintopt.store import keys
from tests.support.http import problem
from tests.support.processes import Server
from tests.support.scenarios import valve
from tests.support.waiting import wait_until

OPEN = ("/healthz", "/readyz", "/docs", "/docs/static/swagger-ui.css", "/openapi.json")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "plant.example"},
        {"Host": "localhost.plant.example"},
        {"Host": "[::1"},
        {"Origin": "https://plant.example"},
        {"Origin": "null"},
        {"X-Forwarded-For": "192.0.2.1"},
        {"X-Forwarded-For": "127.0.0.1"},
        {"X-Forwarded-Host": "plant.example"},
        {"Forwarded": "for=192.0.2.1"},
        {"X-Real-IP": "192.0.2.1"},
        {"Via": "1.1 proxy"},
    ],
)
def test_with_no_key_only_local_requests_are_answered(idle, headers):
    for path in ("/v1/recommendations", "/healthz"):
        assert "maintopt keys create" in problem(idle.get(path, headers=headers), 403)["detail"]


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1", "[::1]:8000"])
def test_loopback_has_several_names(idle, host):
    assert idle.get("/v1/recommendations", headers={"Host": host, "Origin": f"http://{host}"}).is_success


def test_keys_from_the_first_to_the_last_with_no_restart(sqlite_url, tmp_path):
    with Server(sqlite_url, workers=0) as server:
        http, database = server.http, open_database(sqlite_url)

        def post(**how):
            return http.post("/v1/optimizations?wait=0", json=valve(), **how).status_code

        assert post() == 202
        reader, writer = keys.create(database, "erp", "read"), keys.create(database, "planner", "write")
        wait_until(lambda: post(headers={"X-API-Key": writer}) == 202 and post() == 401)

        for path, operations in http.get("/openapi.json").json()["paths"].items():
            for method in operations if path not in OPEN else ():
                problem(answer := http.request(method, path), 401)
                assert "Basic" in answer.headers["www-authenticate"]
                status = http.request(method, path, headers={"X-API-Key": reader}).status_code
                assert (status == 403) == (method != "get"), path
        assert [http.get(path).status_code for path in OPEN] == [200, 503, 200, 200, 200]
        assert http.get("/docs/static/%2e%2e/%2e%2e/v1/recommendations").status_code == 404

        browser = httpx.BasicAuth("anyone", writer)
        assert post(headers={"Authorization": f"bearer {writer}", "Host": "plant.example"}) == 202
        assert post(auth=browser, headers={"Origin": server.url}) == 202
        assert post(auth=browser, headers={"Origin": "https://plant.example"}) == 403
        for wrong in (f"Bearer {writer}x", "Basic ?", "Basic /w==", writer, "Bearer é".encode("latin-1")):
            assert post(headers={"Authorization": wrong}) == 401

        keys.revoke(database, "erp"), keys.revoke(database, "planner")
        wait_until(lambda: post(headers={"X-API-Key": writer}) == 401)
        assert post() == 401
        stored = b"".join(file.read_bytes() for file in tmp_path.iterdir())
        assert not any(key in server.stderr or key.encode() in stored for key in (reader, writer))


def test_with_no_key_a_page_on_another_port_cannot_write(idle):
    upload = {"file": "time_unit,model.type\nday,none\n"}
    own = str(idle.base_url).rstrip("/")
    for origin in ("http://127.0.0.1:1", own.replace("127.0.0.1", "localhost"), own.replace("http", "https")):
        problem(idle.post("/v1/batches/upload", files=upload, headers={"Origin": origin}), 403)
    assert idle.post("/v1/batches/upload", files=upload, headers={"Origin": own}).status_code == 201
