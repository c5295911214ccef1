"""The example scenario of each model, by its type."""

import json

from tests.support.processes import ROOT

EXAMPLES = {
    scenario["model"]["type"]: scenario
    for scenario in (json.loads(file.read_bytes()) for file in ROOT.glob("examples/*.json"))
}
