"""How long it takes to price a policy of each model. The figures are fixed, since timing it on the spot
would make results differ from run to run."""

from maintopt.models import (
    DelayTime,
    DelayTimeSpare,
    HiddenFailure,
    MeasuredWear,
    Model,
    RedundantChannels,
)
from maintopt.models.replacement import Replacement
from maintopt.search import Pace

_LIGHT = 10
_ROUGH_RESOLUTION = 1e-4
"""Where a model's costs are only good to 1e-3, the search ignores gains below this share."""


def pace_of(model: Model) -> Pace:
    match model:
        case Replacement():
            return Pace.of(_LIGHT, graded=model.discounts)
        case HiddenFailure() if model.is_rough:
            return Pace.of(_of_hidden_failure(model), graded=False)._replace(resolution=_ROUGH_RESOLUTION)
        case HiddenFailure():
            return Pace.of(_of_hidden_failure(model))
        case DelayTime():
            detections = {stage.detection_probability for stage in model.defect_stages}
            return Pace.of(300 if detections == {1} else 600 if len(detections) == 1 else 5000)
        case DelayTimeSpare():  # Policies with the same interval share most of their work.
            return Pace.of(1000 if model.lead_time.family == "fixed" else 4000)._replace(block=12)
        case MeasuredWear():  # A new interval takes several times as long, and another threshold no time.
            return Pace(200, resolution=3e-8, block=1000, graded=True)
        case RedundantChannels():
            states = model.channels ** (1 + model.staggered)
            return Pace.of(states * (8 if model.overhaul_interval else 2), graded=False)
    return Pace.of(_LIGHT)


def _of_hidden_failure(model: HiddenFailure) -> int:
    has_repairs = bool(model.minor_failure_probability and model.costs.minimal_repair)
    if not (jobs := model.jobs):
        is_found_late = model.detection_probability < 1 or model.schedule == "random"
        return 300 if has_repairs and is_found_late else _LIGHT
    unchecked, checked = (_LIGHT, 200) if jobs.duration.family == "exponential" else (1000, 4000)
    return (checked if jobs.checked else unchecked) * (10 if has_repairs else 1)
