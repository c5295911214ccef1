"""The warnings about an optimum, and about the analyses of it."""

from maintopt.notices.entry import Effect, NoticeType
from maintopt.notices.fits import MORE_KNOWLEDGE

OF_ADVICE = {
    "no_feasible_policy": NoticeType(
        "No allowed policy meets the constraints",
        {"Ease the target": "constraints", "Widen the search": "search"},
        Effect.HOLDS,
    ),
    "left_failed": NoticeType(
        "With no inspection, a failure is never found and the unit stays failed for good",
        {
            "Check the cost of downtime": "costs.downtime",
            "If the unit must work, set a target": "constraints.min_availability",
        },
        Effect.HOLDS,
    ),
    "cost_unbounded": NoticeType("This policy's cost grows without limit as the unit ages", {}, Effect.HOLDS),
    "towards_zero": NoticeType(
        "The cost keeps falling the more often the work is done",
        {"Check the costs": "costs", "Give that decision a min": "search"},
        Effect.HOLDS,
    ),
    "too_uncertain": NoticeType("Too little is known to choose a policy", MORE_KNOWLEDGE, Effect.HOLDS),
    "usage_per_day_missing": NoticeType(
        "The unit of time is one of usage, which cannot be turned into days",
        {"Say how much the asset is used in a day": "calendar.usage_per_day"},
        Effect.HOLDS,
    ),
    "no_whole_day_fits": NoticeType(
        "No whole number of days is allowed, meets the constraints and pays",
        {"Use the unrounded policy": ""},
        Effect.HOLDS,
    ),
    "beyond_horizon": NoticeType("The best time for the work is over 200 years away, so it is not scheduled"),
    "no_long_run": NoticeType(
        "With nothing planned, the rate of repairs dies away or grows for ever, "
        "so the figures are next year's"
    ),
    "whole_days_cost_more": NoticeType("Whole days cost over 5% more than the unrounded policy"),
    "under_a_day": NoticeType(
        "Inspections are under a day apart",
        {"Check the unit of time": "time_unit", "Consider continuous monitoring": ""},
    ),
    "on_bound": NoticeType(
        "The best value is on the edge of the search", {"If you may, widen it, which may cost less": "search"}
    ),
    "saving_not_shown": NoticeType(
        "The chance of a saving is under 75%",
        {"Weigh that against the expected saving before you change the plan": ""},
    ),
    "saving_unproven": NoticeType(
        "The saving is all in failures that the fit foresees and the records do not show, so it is unproven",
        {"To learn how wear goes on near failure, examine or test units that were taken out": ""},
    ),
    "search_not_converged": NoticeType(
        "The search ran out of rounds, so a cheaper policy may exist. The figures of this one are right",
        {"Narrow the search, or fix one decision": "search"},
    ),
    "reduced_accuracy": NoticeType("The cost rate is less accurate than usual"),
    "date_in_future": NoticeType(
        "A date of the last work is yet to come, so the next falls due too late",
        {"Give the day on which it was last done, not the day for which it is planned": "calendar"},
    ),
    "current_policy_incomplete": NoticeType(
        "Today's policy lacks its interval or its threshold, so the saving looks too large",
        {"If worn units are replaced, give both": "current_policy"},
    ),
    "reading_error_large": NoticeType(
        "The threshold lies within a reading's error of failure",
        {"Take the mean of several readings": "", "Keep the threshold further away": "search.threshold"},
    ),
    "replaced_at_first_inspection": NoticeType(
        "Nearly every unit is replaced at its first inspection, whatever the reading",
        {"That is replacement by age, and needs no measuring: consider planning it so": ""},
    ),
    "reading_before_renewal": NoticeType(
        "The unit was renewed after its last inspection, so the reading and outlook may be of the old one",
        {"Leave out the reading": "condition", "Correct the dates": "calendar"},
    ),
    "may_fail_first": NoticeType(
        "A unit is over 5% likely to fail within the usual interval",
        {"Go by its own next date, which is sooner": ""},
        Effect.URGENT,
    ),
}

OF_ANALYSES = {
    "not_simulated": NoticeType("There is no cycle to simulate"),
    "too_few_cycles": NoticeType(
        "Failures are too rare for the simulation to show their cost",
        {"Ask for more cycles": "analyses.simulation.cycles"},
    ),
    "simulation_disagrees": NoticeType(
        "The simulation and the formulas disagree",
        {"If more cycles do not close the gap, do not rely on this result": "analyses.simulation.cycles"},
    ),
    "sensitivity_skipped": NoticeType("Some changes of the sensitivity analysis give no valid model"),
    "model_as_given": NoticeType("A simulation or a sensitivity analysis leaves out the uncertainty"),
    "taken_as_certain": NoticeType(
        "Where an alternative's model differs, its values are taken as certain",
        {"To allow for doubt about them, run it as a scenario of its own": ""},
    ),
}
