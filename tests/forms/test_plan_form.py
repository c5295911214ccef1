"""What a planner chooses, and the options that come of it."""

import pytest

from maintopt.forms.fields import token
from maintopt.forms.plan import AdvisedAsset, PlanForm

ADVISED = [AdvisedAsset("P1", "North", None, "Pumps", None), AdvisedAsset("V1", "North", None, None, None)]


@pytest.mark.parametrize(
    ("together", "entries"),
    [
        ("all", [{"package": "All together"}]),
        ("group", [{"package": "All together"}, {"group": "Pumps", "package": "Pumps"}]),
        ("site", [{"site": "North", "package": "North"}]),
    ],
)
def test_every_task_gets_a_package_and_next_month_the_same(together, entries):
    answers = {"together": [token(together)], "packages.0.visit_cost": ["400"]}
    options = PlanForm(answers, {}, ADVISED).options()
    assert (options["tasks"], options["packages"]) == (entries, [{"visit_cost": 400}])
    again = PlanForm({}, options, ADVISED)
    assert (again.together.value, again.options()) == (together, options)
