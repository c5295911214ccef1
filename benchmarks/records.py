"""How often the warnings of suspect records come on clean plants, and how often they find a planted fault.

    python -m benchmarks.records [clean] [planted] [--plants N] [--seed N]

A fault counts if it changes the cost of the advice by 10%: the cost that the advice states, or what it would
cost by the clean records. The exit code is 1 if a target is missed.
"""

import argparse
import os
import sys
from collections import Counter
from itertools import count, islice

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np

import maintopt
from maintopt.fitting import FitRequest, fit
from maintopt.notices import Effect
from maintopt.notices.fits import OF_FITS
from tests.fitting.plants import CLEAN, FAULTS, SUSPECT

_COUNTED = {code for code, entry in OF_FITS.items() if entry.effect in (Effect.SUSPECT, Effect.URGENT)}

MOST_WARNED, LEAST_FOUND, LARGE = 0.1, 0.8, 0.1
FAILURE_COST = 8
"""In planned replacements."""


def suspect_codes(result):
    return {warning.code for group in result.groups for warning in group.warnings} & _COUNTED


def clean_part(plants, seed):
    each, codes, warned = plants // len(CLEAN), Counter(), 0
    for kind, (name, make) in enumerate(CLEAN.items()):
        found = [
            suspect_codes(fit(FitRequest(**make(np.random.default_rng([seed, kind, n])))))
            for n in range(each)
        ]
        own = Counter(code for plant in found for code in plant)
        print(f"{name:24}{sum(map(bool, found)):3} of {each} warned  {dict(own) or ''}", flush=True)
        codes, warned = codes + own, warned + sum(map(bool, found))
    plants = each * len(CLEAN)
    print(f"Clean plants: {warned} of {plants} warned, {warned / plants:.1%}. {dict(codes)}")
    return warned <= MOST_WARNED * plants


def advice(group, model, **search):
    lifetime = group.as_repaired if model == "periodic_replacement" else group.lifetime
    failure = (
        {"minimal_repair": 0.3} if model == "periodic_replacement" else {"failure_replacement": FAILURE_COST}
    )
    model = {"type": model, "lifetime": lifetime.distribution, "costs": {"planned_replacement": 1, **failure}}
    return maintopt.optimize({"time_unit": "day", "model": model, **search})


def change(faulty, clean, planted):
    """The larger of the two changes in cost."""
    wrong = advice(faulty, "age_replacement")
    age = wrong.policy.replacement_age
    if planted.survival:
        ages = np.linspace(1, 20_000, 20_000)
        shares = planted.survival(ages)
        rates = (shares + FAILURE_COST * (1 - shares)) / np.cumsum(shares)
        right, followed = rates.min(), np.interp(age or np.inf, ages, rates)
    else:
        search = {"replacement_age": {"value": age} if age else {"never": True}}
        right, followed = (advice(clean, planted.model, **how).cost_rate for how in ({}, {"search": search}))
    return max(np.inf if cost is None else abs(cost / right - 1) for cost in (wrong.cost_rate, followed))


def findings(code, seed):
    """For one large fault after another, whether it was found."""
    for number in count():
        planted = FAULTS[code](np.random.default_rng([seed, 100 + SUSPECT.index(code), number]))
        faulty, clean = (fit(FitRequest(**each)).groups[0] for each in (planted.faulty, planted.clean))
        if faulty.lifetime and clean.lifetime and change(faulty, clean, planted) >= LARGE:
            raised = {warning.code for warning in faulty.warnings}
            yield code in raised or (code == "poor_fit" and "two_causes" in raised)  # That curve fits.


def planted_part(plants, seed):
    shares = []
    for code in FAULTS:
        found = list(islice(findings(code, seed), plants // 10))
        shares.append(np.mean(found))
        print(f"{code:20} found in {sum(found)} of {len(found)}, {shares[-1]:.0%}", flush=True)
    return min(shares) >= LEAST_FOUND


if __name__ == "__main__":
    parts = {"clean": clean_part, "planted": planted_part}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts), help="by default both")
    parser.add_argument("--plants", type=int, default=1000, help="clean ones; a tenth as many for each fault")
    parser.add_argument("--seed", type=int, default=3, help="the tests were tuned on 1 and 2")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {', '.join(unknown)}")
    sys.exit(not all([parts[name](arguments.plants, arguments.seed) for name in arguments.parts]))  # noqa: C419
