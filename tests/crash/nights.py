"""A plant that sends a study of its records again and again, and someone who keeps reading its advice."""

from collections import Counter
from functools import cache

import maintopt
from tests.support.http import items, ok
from tests.support.records import history, request

NAME = SITE = "Nightly"
EXPORTS = 3
"""They come in turns. Each lacks some assets of the one before, so that every study withdraws some."""


def export_of(night):
    events = [event for group in "PQ" for event in history(group, 6, first=night % EXPORTS, site=SITE)]
    given = request(events, name=NAME, current_policy={})
    given["records"]["families"] = ["weibull"]
    return given


@cache
def quiet_answer(night):
    result = maintopt.study(export_of(night)).model_dump(mode="json")
    return result["totals"], [asset["result"] for asset in result["assets"]]


class Reader:
    def __init__(self, http):
        self._http, self.seen = http, set()

    def act(self):
        page = ok(self._http.get("/v1/recommendations", params={"site": SITE}))
        self.seen.add(frozenset(item["optimization_id"] for item in page["items"]))


class Nights:
    """What became of the studies. `accepted` are their ids, night by night."""

    def __init__(self, http, accepted, history):
        self._studies = items(http, "/v1/studies", name=NAME)
        self.times_stored = Counter(study["id"] for study in self._studies)
        self.quiet = {study_id: quiet_answer(night % EXPORTS) for night, study_id in enumerate(accepted)}
        self._rows = {
            study["id"]: sorted(
                (run for run in history if run["batch_id"] == study["result"]["batch_id"]),
                key=lambda run: run["row"],
            )
            for study in self._studies
            if study["result"]
        }

    def answers(self):
        return {
            study["id"]: study["error"]
            or (study["result"]["totals"], [run["result"] for run in self._rows[study["id"]]])
            for study in self._studies
        }

    def in_force(self):
        """Those of the latest study, by asset."""
        return {run["scenario"]["asset_id"]: run["id"] for run in self._rows.get(self._studies[0]["id"], ())}

    def partly_seen(self, reader):
        whole = {frozenset(run["id"] for run in rows) for rows in self._rows.values()}
        return [sorted(ids) for ids in reader.seen - whole if ids]
