"""The warnings about the fit of one group. They reach the advice through a scenario's `evidence`."""

from maintopt.notices.entry import FILE, Effect, NoticeType

MORE_RECORDS = {"Add the records of more assets that are alike": FILE}
MORE_KNOWLEDGE = MORE_RECORDS | {"Say what you know of the life": "prior"}
_USE_THE_LATER_YEARS = {"If parts or practice have changed, use the later years alone": "observed_from"}
_ADD_THE_PASSES = {
    "If other inspections took place, add them as passed": FILE,
    "If they are of an order type that was left out, take it as a passed inspection": "event_map",
}

OF_FITS = {
    "trend": NoticeType(
        "Failures come ever faster or ever slower as an asset ages, so mending it does not make it new",
        {
            "If failures are only patched up, record them as repairs": "event_map",
            **_USE_THE_LATER_YEARS,
        },
        Effect.SUSPECT,
    ),
    "repeat_orders": NoticeType(
        "Some failures seem to be reported twice, which hides wear-out",
        {
            "If they are the same breakdown, count those within so many days as one": "same_failure_within",
            "If they are of an order type of their own, leave that type out": "event_map",
        },
        Effect.SUSPECT,
    ),
    "silent_assets": NoticeType(
        "Some assets have long had no event, so life may look too long",
        {
            "Name the assets that are gone, with the day": "assets.removed_on",
            "If the records end earlier for all, say when": "observed_until",
        },
        Effect.SUSPECT,
    ),
    "records_start_late": NoticeType(
        "The early years hold no failure, so life may look too long",
        {"If failures were not recorded at first, say from when they were": "observed_from"},
        Effect.SUSPECT,
    ),
    "records_have_gap": NoticeType(
        "For a long stretch no life ends at all, so life may look too long",
        {
            "If orders of that time are missing, add them": FILE,
            "If the plant stood still, use the later years alone": "observed_from",
        },
        Effect.SUSPECT,
    ),
    "inspections_missing": NoticeType(
        "Many inspections seem to be missing, so a longer interval looks safer than it is",
        _ADD_THE_PASSES,
        Effect.SUSPECT,
    ),
    "plans_differ": NoticeType(
        "Some assets are on a far shorter plan than the others and fail sooner, so no one plan suits all",
        {
            "Give them a group of their own, by a column of groups": "columns",
            "For lives and proof tests, you can instead name what sets them apart": "factors",
        },
        Effect.SUSPECT,
    ),
    "life_shorter_lately": NoticeType(
        "Units that were fitted lately fail far sooner than earlier ones", _USE_THE_LATER_YEARS, Effect.URGENT
    ),
    "life_longer_lately": NoticeType(
        "Units that were fitted lately last far longer than earlier ones", _USE_THE_LATER_YEARS, Effect.URGENT
    ),
    "outlying_dates": NoticeType(
        "A date lies far from the others, and moves the fit",
        {
            "Correct a mistyped date": FILE,
            "Leave out a date that stands for an unknown one": "leave_out",
            "If it is right, say from when failures were recorded": "observed_from",
            "Say when the records end": "observed_until",
        },
        Effect.SUSPECT,
    ),
    "outlying_readings": NoticeType(
        "A reading of this asset lies far outside the possible range, and was not fitted",
        {"Correct a mistyped reading, or take a new one": FILE, "Leave it out": "leave_out"},
        Effect.SUSPECT,
        is_about_some_assets=True,
    ),
    "outlying_values": NoticeType(
        "A meter or a count lies far from the others, and moves the fit",
        {"Correct it": FILE, "Leave its event out": "leave_out"},
        Effect.SUSPECT,
    ),
    "assets_unmatched": NoticeType(
        "The register and the orders do not name the same assets, or only the orders have groups",
        {"Choose the register's columns that hold the ids and the groups as the orders have them": "columns"},
        Effect.SUSPECT,
    ),
    "many_merged": NoticeType(
        "Many repairs were taken for another of the same day, so failures may look too rare",
        {"If each is a failure of its own, do not merge them": "merge_same_day"},
    ),
    "outlying_costs": NoticeType(
        "A cost or a number of hours lies far above the others",
        {"If it is mistyped, correct it": FILE},
    ),
    "assets_differ": NoticeType(
        "Some assets fail far more often than the rest",
        {"Let each asset's own history count": "assets_differ", "Name what sets them apart": "factors"},
    ),
    "factors_passed_over": NoticeType("This group's fit or model cannot tell its assets apart as was asked"),
    "factors_blank": NoticeType(
        "Some assets lack a factor or a size, or have one that cannot be true, and take the typical one",
        {"Fill it in": FILE},
    ),
    "factors_held_back": NoticeType(
        "The records say little or nothing of some factors",
        {"Pool rare levels": FILE, "Leave out a factor that another repeats": "factors"},
    ),
    "backtest_missed": NoticeType("A fit of the earlier records would have missed the later failures"),
    "no_survivors": NoticeType(
        "The group has only failures and another only survivors, so life looks too short",
        {"If the groups are ways of failing, give that column as the failure_mode": "columns"},
        Effect.SUSPECT,
    ),
    "poor_fit": NoticeType(
        "The fitted curve misses the records",
        {
            "Mend any other suspect records first": "",
            "Tell unlike parts apart by the words in their orders": "modes_by_words",
            "Tell unlike assets apart by a column of groups or failure modes": "columns",
            "If you allowed only some families, allow more": "families",
        },
        Effect.SUSPECT,
    ),
    "few_failures": NoticeType(
        "The fit rests on few failures, so the true life may be far from it", MORE_KNOWLEDGE, Effect.THIN
    ),
    "few_readings": NoticeType(
        "The fit rests on few readings or units, so wear may be faster than it says",
        MORE_RECORDS,
        Effect.THIN,
    ),
    "no_finite_estimate": NoticeType(
        "The records give no best estimate, most often because nothing has failed", MORE_RECORDS, Effect.THIN
    ),
    "wear_out_not_shown": NoticeType(
        "The records cannot tell wear-out from failures at random", MORE_KNOWLEDGE, Effect.THIN_FOR_AGE
    ),
    "two_causes": NoticeType(
        "The failures have two causes, early ones and wear-out, which no single family describes",
        {"To cure the early ones, look for faulty parts or workmanship": ""},
        Effect.THIN,
    ),
    "orders_missing": NoticeType(
        "Some lives, or gaps between inspections, are far longer than planned, as if an order were missing",
        {"If the work was done, add its order": FILE},
    ),
    "wear_jumped": NoticeType(
        "The last step between readings is faster than the fit explains, so the next reading is due sooner",
        {"It may be right or misread, so take a new reading": ""},
        Effect.URGENT,
        is_about_some_assets=True,
    ),
    "early_failures": NoticeType(
        "The rate of failures falls with age, so replacing by age makes it worse",
        {"Look for faulty parts or workmanship, or for unlike assets in one group": ""},
    ),
    "extrapolated": NoticeType(
        "The records end long before most units fail, so what the fit says beyond them is an assumption",
        {"Fit again as the units grow older": ""},
    ),
    "family_left_out": NoticeType(
        "A family of distributions could not be fitted, so the chosen one may win for want of rivals",
        MORE_RECORDS,
    ),
    "age_unknown": NoticeType(
        "Some events came at an unknown age, and were not fitted",
        {"Add each installation as a renewal, or add a register of the assets": FILE},
    ),
    "asset_in_several_groups": NoticeType(
        "Some assets are in several groups, and an event counts only in its own",
        {"If the groups are not parts of one machine, give each asset one group": FILE},
    ),
    "no_inspections_passed": NoticeType(
        "No inspection is recorded as passed, so each finding is taken to be the first of its life",
        _ADD_THE_PASSES,
        Effect.SUSPECT,
    ),
}
