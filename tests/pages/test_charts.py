import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintopt.pages.charts import ChartAxis, path


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.floats(-12, 15), st.floats(1.001, 1e9), st.booleans())
def test_ticks_are_few_and_say_where_they_stand(power, ratio, logarithmic):
    low = 10**power
    axis = (
        ChartAxis("", low, 20 * ratio * low, True) if logarithmic else ChartAxis.rounded("", low, ratio * low)
    )
    ticks = axis.ticks()
    assert 2 <= len(ticks) <= 8
    assert axis.holds(low)
    assert axis.holds(ratio * low)
    for tick in ticks:
        value = float(tick.label.replace(",", "").replace("k", "e3").replace("M", "e6"))
        assert axis.place(value) == pytest.approx(tick.place, abs=0.1)


def test_a_line_breaks_where_a_point_has_no_height():
    axis = ChartAxis("", 0, 10)
    assert path(axis, axis, [(0, 0), (1, 5), (2, None), (3, 10)]) == "M0 100L10 50M30 0"
