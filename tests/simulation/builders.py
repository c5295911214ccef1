from pydantic import TypeAdapter

from maintopt.lifetimes import Lifetime
from maintopt.models import AnyModel
from maintopt.simulation import simulate


def life(fields):
    return TypeAdapter(Lifetime).validate_python(fields)


def played(model, *, cycles=100_000, seed=1, discount=0.0, **policy):
    model = TypeAdapter(AnyModel).validate_python(model)
    return simulate(model, policy, cycles=cycles, seed=seed, discount=discount)


def assert_agrees(estimate, cost_rate, slack=0.0):
    assert abs(estimate.cost_rate - cost_rate) <= 4 * estimate.standard_error + slack
    assert estimate.standard_error < 0.01 * cost_rate
