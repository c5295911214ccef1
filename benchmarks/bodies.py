"""What large bodies cost a real server, good ones and bad ones, and how long others wait meanwhile.

    python -m benchmarks.bodies

It needs Linux, for the peak memory. The exit code is 1 if a target is missed.
"""

import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from tests.support.processes import Server

MOST_MEGABYTES, LONGEST_STALL = 400, 1


def fit_body(records, field="status"):
    rows = (
        f'{{"time": {1 + n * 7919 % 100_003}, "{field}": "{"failed" if n % 3 else "running"}"}}'
        for n in range(records)
    )
    return "/v1/fits", f'{{"time_unit": "day", "lifetimes": [{", ".join(rows)}]}}'


def history_body(events):
    days = (f"{2000 + 2 * (n % 10) + n % 7 // 4}-{1 + n % 11:02}-01" for n in range(events))
    rows = (
        f'{{"asset_id": "A{n // 10}", "date": "{day}", "event": "failure"}}' for n, day in enumerate(days)
    )
    return "/v1/fits", f'{{"time_unit": "day", "events": [{", ".join(rows)}]}}'


def unknown_fields(count):
    return "{" + ", ".join(f'"x{n}": 0' for n in range(count)) + "}"


BODIES = {
    "150,000 good records": lambda: fit_body(150_000),
    "150,000 misspelt records": lambda: fit_body(150_000, "staus"),
    "900,000 misspelt records": lambda: fit_body(900_000, "staus"),
    "1,000,001 good records": lambda: fit_body(1_000_001),
    "1,000,000 good events": lambda: history_body(1_000_000),
    "One record of 90 MB": lambda: ("/v1/fits", f'{{"events": [[{"[]," * 30_000_000}[]]]}}'),
    "A scenario of 70,000 unknown fields": lambda: ("/v1/optimizations", unknown_fields(70_000)),
    "A batch of 40 such": lambda: (
        "/v1/batches",
        f'{{"scenarios": [{", ".join([unknown_fields(70_000)] * 40)}]}}',
    ),
}


def measure(path, body):
    """The status, the seconds until the run has ended, the API's peak memory, and the longest stall."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/maintopt.db", log_level="error") as server,
        ThreadPoolExecutor() as pool,
    ):
        headers = {"Content-Type": "application/json", "Idempotency-Key": "once"}
        started, stall = time.monotonic(), 0
        sending = pool.submit(
            httpx.post,
            f"{server.url}{path}?wait=60",
            content=body,
            headers=headers,
            timeout=600,
            trust_env=False,
        )
        while not sending.done():
            stall = max(stall, server.http.get("/healthz").elapsed.total_seconds())
            time.sleep(0.02)
        seconds = time.monotonic() - started
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())
        return sending.result().status_code, seconds, int(peak[1]) / 1000, stall


if __name__ == "__main__":
    found = {}
    for name, make in BODIES.items():
        path, text = make()
        status, seconds, megabytes, stall = found[name] = measure(path, text.encode())
        print(
            f"{name:36} {status} in {seconds:5.1f} s, {megabytes:5.0f} MB; /healthz took up to {stall:.2f} s",
            flush=True,
        )
    good, bad = found["150,000 good records"], found["150,000 misspelt records"]
    sys.exit(
        not (
            bad[1] < good[1]
            and bad[2] < MOST_MEGABYTES
            and max(each[3] for each in found.values()) < LONGEST_STALL
        )
    )
