"""Disks that are really full: the database's, and the temporary folder's."""

import io
from contextlib import ExitStack

import pytest
import xlsxwriter

from maintopt.store.database import Database
from tests.support.http import metric, ok, optimize, problem
from tests.support.postgres import Postgres
from tests.support.processes import Server, run_command
from tests.support.scenarios import valve
from tests.support.waiting import wait_until

HEADER = "asset_id,time_unit,model.type,note\n"


def workbook_with_long_texts():
    """Small enough to be received in memory, with more text than is read in memory."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.strip().split(","))
        for row in range(1, 600):
            sheet.write_row(row, 0, [f"P-{row}", "day", "none", f"{row}" + "x" * 8000])
    return file.getvalue()


def test_a_full_temporary_folder_is_named_by_every_route_that_needs_it(small_disk, sqlite_url, monkeypatch):
    disk = small_disk(40)
    monkeypatch.setenv("TMPDIR", str(disk.path))
    large_csv, options = HEADER + f"P,day,none,{'x' * 8000}\n" * 200, {"options": '{"time_unit": "day"}'}
    with Server(sqlite_url, workers=0) as server:
        http, book = server.http, workbook_with_long_texts()
        batch = http.post("/v1/batches?wait=0", json={"scenarios": [valve()]}).headers["location"]
        ok(http.get("/v1/recommendations"))
        assert http.get("/v1/batches/template").is_success
        requests = [
            lambda: http.post("/v1/batches/upload", files={"file": book}),
            lambda: http.post("/v1/batches/upload", files={"file": large_csv}),
            lambda: http.post("/v1/batches", json={"scenarios": [{"note": "x" * 8000}] * 600}),
            *(
                lambda path=path, form=form: http.get(path, params={"format": form})
                for path in ("/v1/batches/template", f"{batch}/export", "/v1/recommendations/export")
                for form in ("csv", "xlsx")
            ),
        ]
        disk.fill()
        for send in [
            *requests,
            lambda: http.post("/v1/fits/upload", files={"file": large_csv}, data=options),
        ]:
            assert f"temporary folder {disk.path}" in problem(answer := send(), 503)["detail"]
            assert answer.headers["retry-after"]
        disk.free()
        assert [send().is_success for send in requests] == [True] * len(requests)


def test_a_command_names_a_full_temporary_folder_in_one_line(small_disk, tmp_path, monkeypatch):
    disk, book = small_disk(1), tmp_path / "fleet.xlsx"
    monkeypatch.setenv("TMPDIR", str(disk.path))
    book.write_bytes(workbook_with_long_texts())
    (tmp_path / "fleet.csv").write_text(HEADER + "P,day,none,x\n")
    disk.fill(but=4096)  # With no room at all, Python would pick another folder.
    for arguments in ([book], [tmp_path / "fleet.csv", "-o", tmp_path / "results.xlsx"]):
        done = run_command("", "optimize", *arguments)
        [line] = done.stderr.splitlines()
        assert (done.returncode, f"temporary folder {disk.path}" in line) == (1, True)


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_full_database_shows_and_what_was_accepted_ends_once_there_is_room(small_disk, kind, request):
    disk = small_disk(150)
    with ExitStack() as stack:
        url = f"sqlite:///{disk.path / 'maintopt.db'}"
        if kind == "postgresql":
            request.getfixturevalue("postgres")
            url = stack.enter_context(Postgres(inside=disk.path)).new_database()
        http = stack.enter_context(Server(url)).http
        optimize(http, valve())
        assert metric(http, "maintopt_database_writable") == 1
        fleet = {"scenarios": [valve(f"P-{n}") for n in range(100)]}
        batch = http.post("/v1/batches?wait=0", json=fleet).headers["location"]
        disk.fill()
        wait_until(lambda: "cannot be written" in http.get("/readyz").text, 20)
        assert [metric(http, f"maintopt_database_{what}") for what in ("up", "writable")] == [1, 0]
        problem(http.post("/v1/batches", json=fleet), 503)
        disk.free()
        assert ok(http.get(batch, params={"wait": 60}))["counts"]["succeeded"] == 100
        wait_until(lambda: http.get("/readyz").is_success)


def test_a_database_that_only_reads_is_not_ready(postgres):
    url = postgres.new_database()
    with Server(url, workers=0) as server, (database := Database(url)).read() as connection:
        connection.exec_driver_sql(
            f"ALTER DATABASE {database.url.database} SET default_transaction_read_only = on"
        )
        connection.exec_driver_sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        wait_until(lambda: "cannot be written" in server.http.get("/readyz").text, 10)
        assert [metric(server.http, f"maintopt_database_{what}") for what in ("up", "writable")] == [1, 0]
