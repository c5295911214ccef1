"""The acceptance cases, and how an answer is compared with what they expect."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "cases"
TOLERANCE = {"policy": 1e-2}


def read(*files):
    return [case for file in files for case in json.loads((FOLDER / f"{file}.json").read_text("utf-8"))]


def cases(*files, where=lambda _: True):
    return [pytest.param(case, id=case["name"]) for case in read(*files) if where(case)]


def faults(expected, given, tolerance, path=()):
    """`expected` is a part of the answer. Each item of a list must be there, in any place."""
    if isinstance(expected, dict) and isinstance(given, dict):
        return [
            fault
            for key in expected
            for fault in faults(expected[key], given.get(key), tolerance, (*path, key))
        ]
    if expected and given and isinstance(expected, list):
        closest = (
            min((faults(item, other, tolerance, path) for other in given), key=len) for item in expected
        )
        return [fault for found in closest for fault in found]
    if isinstance(expected, int | float) and isinstance(given, int | float):
        shares = TOLERANCE | tolerance
        share = next((shares[key] for key in path if key in shares), 1e-5)
        agrees = abs(given - expected) <= tolerance.get("absolute", share * abs(expected))
    else:
        agrees = given == expected
    return [] if agrees else [f"{'.'.join(path)} is {given}, not {expected}"]
