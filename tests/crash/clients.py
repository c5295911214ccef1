"""Users of a service that keeps crashing. They do what the docs ask of them, and no more."""

import time
from collections import Counter
from uuid import uuid4

import httpx

from tests.support.fleets import light_scenario
from tests.support.http import pages

PATIENCE_SECONDS = 180


class Patient(httpx.Client):
    """Sends a request again when it gets no answer, or a 503."""

    def __init__(self, url):
        super().__init__(base_url=url, timeout=90, trust_env=False)
        self.repeats = Counter()

    def send(self, request, **options):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline and not self.is_closed:
            try:
                answer = super().send(request, **options)
            except httpx.TransportError:
                self.repeats["no answer"] += 1
            else:
                if answer.status_code != 503:
                    return answer
                assert answer.headers["retry-after"]
                self.repeats["503"] += 1
            time.sleep(0.2)
        raise TimeoutError(f"{request} was never answered")

    def submit(self, path, body):
        answer = self.post(path, params={"wait": 0}, json=body, headers={"Idempotency-Key": str(uuid4())})
        assert answer.status_code in (201, 202), answer.text
        return answer.json()["id"]


class Planner:
    """Sends one scenario after another for a few assets, and now and then withdraws one."""

    def __init__(self, http, rng):
        self._http, self._rng = http, rng
        self.accepted = {}
        """Scenarios by the id of their run."""
        self.in_force = {}
        """The id of the run that must be recommended in the end, by asset."""

    def act(self):
        asset_id = f"single-{self._rng.randrange(30)}"
        if self._rng.random() < 0.1:
            answer = self._http.delete("/v1/recommendations", params={"asset_id": asset_id})
            assert answer.status_code in (204, 404), answer.text
            self.in_force.pop(asset_id, None)
        else:
            scenario = light_scenario(self._rng, asset_id)
            run_id = self._http.submit("/v1/optimizations", scenario)
            self.accepted[run_id], self.in_force[asset_id] = scenario, run_id


class Poller:
    """Keeps a copy of the recommendations by `changed_since` alone."""

    def __init__(self, http):
        self._http, self._since = http, {}
        self.copy, self.changes = {}, 0

    def act(self):
        for page in pages(self._http, "/v1/recommendations", limit=50, **self._since):
            self.changes += len(page["items"])
            for item in page["items"]:
                self.copy[item["asset_id"]] = item
                if item["withdrawn"]:
                    del self.copy[item["asset_id"]]
        self._since = {"changed_since": page["as_of"]}
