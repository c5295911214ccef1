"""The warnings of a plan."""

from maintopt.notices.entry import FILE, NoticeType

OF_PLANS = {
    "tasks_under_review": NoticeType(
        "The advice for some tasks needs review, so they keep the intervals that they have",
        {"Mend or accept its warnings, or pin the task": ""},
    ),
    "pin_breaks_constraint": NoticeType("A pinned interval breaks a constraint of its scenario, and stands"),
    "no_packages": NoticeType(
        "A visit's cost or hours are given, but no task is in a package, so they are in no figure",
        {"Say which tasks go together": ""},
    ),
    "test_stretched": NoticeType(
        "The test for a hidden failure is stretched past twice its advice",
        {"If the unit protects something, give it a least availability or a longest interval": ""},
    ),
    "visits_make_late": NoticeType(
        "The fixed date of a package's first visit makes some tasks late",
        {"Do them once by themselves, or take them out of the package": ""},
    ),
    "past_max_days": NoticeType("Some tasks are next done later than their longest interval allows"),
    "week_over_limit": NoticeType(
        "In some weeks a trade's scheduled hours pass its limit",
        {"Allow more days to catch up, or find more hands for those weeks": ""},
    ),
    "gap_not_closed": NoticeType("The search stopped before it had proved the plan within 0.1% of the best"),
}

OF_FORECASTS = {
    "ages_unknown": NoticeType(
        "Some of the forecast is for assets whose ages are not known",
        {"Give their installations or last renewals": FILE},
    ),
    "beyond_ages_on_record": NoticeType("Some of the forecast is for ages that few units have reached"),
    "rests_on_review": NoticeType("Some of the forecast rests on advice that needs review"),
    "few_assets_for_part": NoticeType(
        "A part serves so few assets that its stock may be more than is needed"
    ),
}
