"""Brings a maintenance system into step with the recommendations or the approved tasks. It needs only Python.

    KEY=... python nightly_sync.py https://maintopt.example.com as_of.txt [tasks]

The first run reads everything, and later ones only what has changed. Put your system's calls in `apply`,
or in `apply_task`. The two lists need a file each for their marks.
"""

import json
import os
import sys
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import Request, urlopen


def apply(item):
    """It must do no harm to apply an item twice."""
    asset = " / ".join(item[name] for name in ("asset_id", "site", "failure_mode") if item[name])
    schedule = item["schedule"]
    # This cannot wait, whatever the status.
    if not item["withdrawn"] and (item.get("outlook") or {}).get("replace_now"):
        print(f"{asset}: replace now")
    # Go by the status. Days that are null do not mean that a plan may be deleted.
    if item["withdrawn"]:
        print(f"{asset}: withdrawn, so its plan is no longer backed by advice")
    elif schedule["status"] == "scheduled":
        days = {"inspect": schedule["interval_days"], "replace": schedule["replacement_days"]}
        tasks = [f"{task} every {count} days" for task, count in days.items() if count]
        if schedule["max_inspections"]:
            tasks.append(f"replace at inspection number {schedule['max_inspections']}")
        if (schedule["shortening"] or 1) > 1:
            tasks.append(f"inspect {schedule['shortening']} times as often after a minor defect")
        if schedule["threshold"] is not None:
            tasks.append(f"replace once a reading reaches {schedule['threshold']}")
        # A location that is near failure is due sooner than its interval says, so go by these dates.
        for task in ("inspection", "replacement"):
            if day := schedule[f"next_{task}_on"]:
                tasks.append(f"next {task} on {day}")
        print(f"{asset}:", ", ".join(tasks))
    elif schedule["status"] == "none_needed":
        print(f"{asset}: no scheduled work")
    else:
        print(f"{asset}: keep the plan, and review it.", *(note["message"] for note in item["warnings"]))


def apply_task(task):
    """Likewise for a task of an approved plan."""
    asset = " / ".join(task[name] for name in ("asset_id", "site", "failure_mode") if task[name])
    if task["replace_now"] and not task["withdrawn"]:
        print(f"{asset}: replace now")
    if task["withdrawn"]:
        print(f"{asset}: dropped from the plan {task['plan']}")
    elif task["status"] == "scheduled":
        work = "replace" if task["action"] == "replace" else "inspect"
        details = [f"{work} every {task['every']} {task['unit']}s", f"next on {task['next_on']}"]
        details += [f"with {task['package']}"] * bool(task["package"])
        if task["action"] != "replace":  # What else an inspection decides, in the scenario's units.
            details += [
                f"{name} {value}" for name, value in task["policy"].items() if name != "interval" and value
            ]
        print(f"{asset}:", ", ".join(details))
    elif task["status"] == "none_needed":
        print(f"{asset}: no scheduled work")
    else:
        print(f"{asset}: keep the plan, and review it.")


def sync(url, state, what="recommendations"):
    query = {"changed_since": state.read_text().strip()} if state.exists() else {}
    headers = {"X-API-Key": os.environ.get("KEY", "")}
    while True:
        request = Request(f"{url.rstrip('/')}/v1/{what}?{urlencode(query)}", headers=headers)
        with urlopen(request, timeout=60) as answer:
            page = json.load(answer)
        for item in page["items"]:
            (apply_task if what == "tasks" else apply)(item)
        if not page["next_cursor"]:
            break
        query["cursor"] = page["next_cursor"]
    # Only now, and in one step: after a failure the next run starts from the old mark, and misses nothing.
    draft = state.with_name(f"{state.name}.new")
    draft.write_text(page["as_of"])
    draft.replace(state)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[3:] not in ([], ["tasks"]):
        sys.exit(__doc__)
    sync(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])
