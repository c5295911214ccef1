"""From a user's scenario to a run that can be stored, for one request and for a batch's rows alike."""

from maintopt.advice import Scenario, check_workload
from maintopt.settings import Settings, variable_of
from maintopt.store.runs import NewRun
from maintopt.validation import InvalidInputError


def new_optimization(scenario: Scenario, settings: Settings) -> NewRun:
    """Raises `InvalidInputError` for a scenario that is over the operator's limits."""
    simulation = scenario.analyses and scenario.analyses.simulation
    if simulation and simulation.cycles > settings.max_simulation_cycles:
        limit = f"{settings.max_simulation_cycles:,}, which {variable_of('max_simulation_cycles')} sets"
        raise InvalidInputError.about("analyses.simulation.cycles", f"Must be at most {limit}.")
    text = scenario.model_dump_json(exclude_unset=True)
    if len(text.encode()) > settings.max_scenario_bytes:
        limit = f"{settings.max_scenario_bytes:,} bytes, which {variable_of('max_scenario_bytes')} sets"
        raise InvalidInputError.about("", f"A scenario must not be larger than {limit}.")
    check_workload(scenario, settings.max_run_seconds)
    return NewRun(
        "optimization", text, scenario.asset_id, scenario.site, scenario.failure_mode, scenario.publishes
    )
