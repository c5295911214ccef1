"""What a report calls the models and their fields. A name that is not listed is spelt out as it stands."""

from maintopt.advice.wording import cost_words
from maintopt.models import Model
from maintopt.pages.rendering import sentence_case

_MODELS = {
    "hidden_failure": (
        "Hidden failure",
        "A failure shows only when someone looks. The unit is then replaced, and is as good as new.",
    ),
    "hidden_failure_spare": (
        "Hidden failure, with a spare on order",
        "A failure shows only when someone looks. The unit is replaced then or at a set age, "
        "with a spare that was ordered when it was new.",
    ),
    "delay_time": (
        "Defect that grows into a failure",
        "A defect appears some time before the unit fails, and an inspection in between can catch it. "
        "After a repair or a failure the unit is as good as new.",
    ),
    "delay_time_spare": (
        "Growing defect, with a spare on order",
        "A defect is first minor and then severe, and ends in a failure. Once it is found to be severe, "
        "or the unit fails, the unit is replaced as soon as the spare is there.",
    ),
    "age_replacement": ("Replacement by age", "The unit is replaced when it fails or reaches a set age."),
    "block_replacement": (
        "Replacement at fixed times",
        "The unit is replaced when it fails, and also at fixed times, however new it is by then.",
    ),
    "periodic_replacement": (
        "Replacement at fixed times, with repairs between",
        "The unit is replaced at fixed times. A failure gets a repair that leaves it as worn as it was.",
    ),
    "measured_wear": (
        "Measured wear",
        "Each inspection reads the level of wear exactly, and the unit is replaced once that has reached the "
        "threshold. Wear is uneven, so a unit may still fail between two inspections.",
    ),
    "redundant_channels": (
        "Protective system with redundant channels",
        "The system works while enough of its channels do. They fail unseen, alone or all at once, and a "
        "test mends its own channel. Repair times, and failures that diagnostics detect, are not counted.",
    ),
}

_FIELDS = {
    "lifetime": "time to failure",
    "time_to_defect": "time until a defect can be found",
    "delay": "time from defect to failure",
    "detection_probability": "chance that an inspection finds it",
    "repair_success": "chance that a repair succeeds",
    "repair_cost": "cost of a repair",
    "minor_failure_probability": "share of failures that are minor",
    "schedule": "timing of inspections",
    "order": "when the spare is ordered",
    "lead_time": "lead time of the spare",
    "emergency_lead_time": "lead time in an emergency",
    "annual_discount_rate": "discount rate a year",
    "shock_arrivals": "time to the first shock",
    "fatal_probability": "chance that a shock is fatal",
    "mean_wear_limit": "mean wear at failure",
    "rate": "mean",
    "unit_spread": "spread of the rate between units",
    "speed_up": "speeding up",
    "from_level": "counted from a level of",
    "new_level": "level when new",
    "failure_level": "level at failure",
    "failure": "a failure shows",
    "required": "channels that must work",
    "common_cause": "share of failures that strike all channels",
    "staggered": "channels are tested in turn",
    "coverage": "share of failures that a test finds",
    "overhaul_interval": "time between overhauls",
    "checked": "checked at the end",
    "sd": "standard deviation",
    "min": "shortest",
    "max": "longest",
}


def title_and_story(model: Model) -> tuple[str, str]:
    title, story = _MODELS.get(model.type, (sentence_case(field_name(model.type)), ""))
    if model.discounts:
        story += " Each cost rate is the steady one that has the same present value as all future costs."
    return title, story


def field_name(name: str) -> str:
    return _FIELDS.get(name, name.replace("_", " "))


def input_name(model: Model, path: str) -> str:
    """The name of a dotted path within the model, such as "Minor defect: duration, shape"."""
    match path.split("."):
        case ["costs", "inspection" | "replacement" as name] if model.type == "redundant_channels":
            return f"Cost of {'testing' if name == 'inspection' else 'mending'} one channel"
        case ["costs", name]:
            return f"Cost of {cost_words(name).price}"
        case [life, "causes", cause, *rest] if cause.isdigit():
            rest = [life, f"cause {int(cause) + 1}", *rest]
        case ["lifetime", *rest] if model.type == "redundant_channels":
            rest = ["time to a channel’s failure", *rest]
        case ["defect_stages", stage, *rest]:
            if len(getattr(model, "defect_stages", ())) > 1:
                return f"{'Minor' if stage == '0' else 'Severe'} defect: {_joined(rest)}"
            rest = ["delay", *rest[1:]] if rest[:1] == ["duration"] else rest or ["defect"]
        case ["lifetime", name, *rest] if name.startswith(("shock", "damage", "wear", "fatal", "mean_wear")):
            rest = [name, *rest]
        case rest:
            pass
    return sentence_case(_joined(rest))


def _joined(names: list[str]) -> str:
    parts = (f"point {int(name) + 1}" if name.isdigit() else name for name in names if name != "value")
    return ", ".join(map(field_name, parts))
