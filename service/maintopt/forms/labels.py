"""The names of the options in an engineer's words."""

HOLDS = {
    "events": "Work orders, tests or readings",
    "assets": "A register of assets",
    "lifetimes": "A life table: one life in each row",
}
COLUMNS = {
    "asset_id": ("Asset", ""),
    "date": ("Date", ""),
    "event": ("Order type", "None, if all rows are of one kind."),
    "group": ("Group", "The kind of asset. Each gets its own advice."),
    "site": ("Site", ""),
    "failure_mode": ("Failure mode", "The part, or the way of failing."),
    "meter": ("Meter", "Hours run, km or cycles so far."),
    "end_date": ("End of the work", "When it ran again."),
    "level": ("Measured wear", "Such as the thickness of a wall."),
    "installed_on": ("Installed on", ""),
    "removed_on": ("Removed on", ""),
    "time": ("Age", "At the failure, or so far."),
    "status": ("Outcome", "Failed, or still running."),
    "count": ("Number of units", "That fared alike, or that one repair stands for."),
    "cost": ("Cost of the order", "Its mean is used for a cost that you leave blank below."),
    "hours": ("Hours of work", ""),
    "upper": ("Age when found failed", ""),
    "entry": ("Age when records began", ""),
    "costs.inspection": ("Cost of an inspection", ""),
    "costs.planned": ("Cost of planned work", ""),
    "costs.failure": ("Cost of a failure", ""),
    "costs.downtime": ("Cost of downtime", ""),
    "current_policy.interval": ("Today inspected every", ""),
    "current_policy.replacement_age": ("Today replaced at age", ""),
    "current_policy.threshold": ("Today replaced at a reading of", ""),
    "model.failure_level": ("Reading at which it fails", ""),
    "model.new_level": ("Reading when new", ""),
    "calendar.usage_per_day": ("Use in a day", ""),
}
OPTIONS = {
    **{name: label for name, (label, _) in COLUMNS.items()},
    "time_unit": "Unit of time",
    "observed_from": "Failures are recorded from",
    "observed_until": "The records end on",
    "same_failure_within": "Repeat orders, in days",
    "merge_same_day": "An asset’s repairs of one day",
    "leave_out": "Events to leave out",
    "factors": "What may bear on its life",
    "size": "Failures are in proportion to",
    "assets_differ": "An asset’s own history",
    "worksheet": "Worksheet",
    "encoding": "Encoding",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "new_at_zero": "When its meter read 0",
    "max_step": "If today’s plan is too cautious, lengthen it",
    "prior": "What you know beyond the records",
    "current_policy": "Today’s plan",
    "only_rows": "Keep only some rows",
    "min_availability": "Least availability, in %",
    "search.interval.max": "Inspect at least every",
    "max_failure_rate": "Least mean time between failures",
    "model.detection_probability": "Defects that an inspection finds, in %",
}
"""Those that the service's messages speak of."""
MEANINGS = {
    "events": {
        "failure": "Failed, and was made as good as new",
        "repair": "Failed, and was only patched up",
        "renewal": "Installed, or replaced as planned",
        "inspection_ok": "Inspected or tested: nothing found",
        "defect_found": "Defect found and put right in time",
        "found_failed": "Tested: it had failed unnoticed",
        "reading": "In service: a meter or wear was read",
        "removed": "Left service",
    },
    "lifetimes": {
        "failed": "Failed at this age",
        "running": "Still running, or removed unfailed",
        "failed_before": "Found failed at this age",
        "failed_between": "Failed between two ages",
    },
}
IGNORED = {"ignore": "Leave these rows out"}
UNITS = {
    "day": "Days",
    "week": "Weeks",
    "month": "Months",
    "year": "Years",
    "hour": "Hours of the clock",
    "operating_hour": "Operating hours, by a meter",
    "cycle": "Cycles, by a meter",
    "km": "Kilometres, by a meter",
    "mile": "Miles, by a meter",
}
DATE_ORDERS = {None: "As the file shows", "dmy": "01/02 is 1 February", "mdy": "01/02 is 2 January"}
DECIMALS = {None: "As the file shows", "point": "A point: 1,234.5", "comma": "A comma: 1.234,5"}
SAME_DAY = {None: "Count as one, with a warning if many do", True: "Count as one", False: "Each counts"}
NO_LIMIT = "no limit"
STEPS: dict[float | str, str] = {
    0.1: "By 10% at a time, where a failure is grave",
    0.5: "By 50% at a time, where a failure does little harm",
    NO_LIMIT: "At once, as far as the fitted curve says",
}
FAILURES = {"revealed": "At once", "hidden": "Only at the next reading"}
MODELS = {
    "age_replacement": "Replace at an age",
    "block_replacement": "Replace all at fixed times",
    "periodic_replacement": "Overhaul, and patch up in between",
    "delay_time": "Inspect for defects",
    "hidden_failure": "Test for hidden failures",
    "measured_wear": "Measure wear",
}
PLACES = {
    "file": "files",
    "encoding": "files",
    "name": "name",
    "columns": "columns",
    "event_map": "types",
    "only_rows": "types",
    "modes_by_words": "modes",
    "time_unit": "records",
    "observed_from": "records",
    "observed_until": "records",
    "same_failure_within": "records",
    "calendar.usage_per_day": "records",
    "merge_same_day": "records",
    "factors": "unlike",
    "assets_differ": "unlike",
    "leave_out": "leave_out",
    "assets.removed_on": "gone",
    "currency": "costs",
    "costs": "costs",
    "costs.downtime": "costs",
    "current_policy": "costs",
    "max_step": "costs",
    "model.new_level": "costs",
    "constraints": "target",
    "constraints.min_availability": "target",
    "prior": "known",
    "families": "known",
}
"""For each option that a remedy names, the id of the part of the form that sets it."""
