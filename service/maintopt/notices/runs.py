"""The warnings about a study or a batch, and the errors that end a run or one group of a study."""

from maintopt.notices.entry import FILE, Effect, NoticeType

OF_STUDIES = {
    "replace_now": NoticeType("Some assets are due for replacement now", {}, Effect.URGENT),
    "step_limited": NoticeType(
        "The plan is lengthened by one step, and not as far as the fit alone would go",
        {
            "Run the study again then, for the next step": "",
            "Where a failure is dear, try the step on ten assets first": "",
            "To go faster at more risk, allow a larger step": "max_step",
        },
    ),
    "against_later_records": NoticeType(
        "Life has changed lately, and this advice would move the plan the other way",
        {"Use the later years alone": "observed_from"},
        Effect.SUSPECT,
    ),
    "advice_borne_out": NoticeType("The fitted curve misses the records, but they bear the advice out"),
    "step_overruled": NoticeType(
        "The search allows only a plan that is longer than the records support",
        {"To lengthen it in steps, allow shorter values": "search"},
    ),
    "plan_not_on_record": NoticeType(
        "Today's plan is given as far longer than the history shows, so the step goes by the history",
        {"Check that it is in the study's unit of time, since the saving rests on it": "current_policy"},
    ),
    "costs_from_records": NoticeType(
        "Some costs are the means of the orders, which seldom include lost production",
        {"If a failure costs more than its repair, give the whole cost": "costs"},
    ),
    "new_level_assumed": NoticeType(
        "A new unit is taken to show the usual first reading",
        {"If units were already worn then, the yearly cost is too high: give the level": "model.new_level"},
    ),
    "doubt_left_out": NoticeType(
        "This advice takes the fit as exact, since its plausible cases take a failure to make the asset new",
        {"Record the failures as repairs, and it will allow for doubt": "event_map"},
    ),
    "terms_passed_over": NoticeType("A group's model has no use for some of the terms"),
    "no_group_costs": NoticeType("The group has no advice of its own, as it lacks a cost"),
    "several_currencies": NoticeType(
        "The assets have different currencies, so their costs are not added up",
        {"Give all in one": "currency"},
    ),
    "records_shrank": NoticeType(
        "The export seems incomplete beside the last one, so the advice in force stays",
        {"Send the whole export": FILE, "If it is right as it is, publish this study": ""},
        Effect.HOLDS_STUDY,
    ),
    "similar_study_name": NoticeType(
        "The name differs from another study's only in letter case, so neither withdraws the other's advice",
        {"If they are one, spell the name as before": "name"},
    ),
    "overtaken": NoticeType("A later study of this name has been published, so this one cannot be"),
    "rows_pruned": NoticeType("Old rows that no recommendation rests on were deleted"),
}

ERRORS = {
    "invalid_input": NoticeType("The input has a fault that showed only in the computation"),
    "model_does_not_suit": NoticeType("The model that was asked for cannot use a group's records"),
    "time_limit": NoticeType(
        "The run was stopped at the time limit",
        {"Ask for less in one request": "", "Have the limit raised": "MAINTOPT_MAX_RUN_SECONDS"},
    ),
    "worker_crashed": NoticeType("A worker died again and again on this run, perhaps for lack of memory"),
    "internal_error": NoticeType("The computation failed, by a fault of ours"),
}
