"""What must hold for scenarios that nobody picked."""

import pytest

from benchmarks import sweep
from benchmarks.scenarios import Dice
from tests.support.builders import evaluate

SEEDS = [
    *range(40),
    7_001_562,  # The traced mean of twelve cases is a little too low at the end of the near-optimal stretch.
    8_002_071,  # So is the quadrature.
]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_simulator_a_dense_scan_and_other_units_all_agree(seed):
    assert sweep.check(seed).misses == {}


@pytest.mark.parametrize("seed", range(60))
def test_periodic_beats_random_exactly_when_a_life_of_downtime_outweighs_a_replacement(seed):
    """The theorem of Lee, Lee and Sohn, at equal intervals."""
    dice = Dice(seed)
    costs = dice.costs(inspection=(1e-3, 1), replacement=(0.1, 10), downtime=(0.1, 10))
    model = {"type": "hidden_failure", "lifetime": dice.lifetime(), "costs": costs}
    interval = dice.life * dice.between(0.01, 3)
    periodic = evaluate(model, interval=interval)
    random = evaluate({**model, "schedule": "random"}, interval=interval)
    mean_life = random.cycle_length - interval
    assert (periodic.cost_rate <= random.cost_rate) == (costs["downtime"] * mean_life >= costs["replacement"])
