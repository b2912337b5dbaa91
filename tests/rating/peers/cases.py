"""Our answers to the cases that pycba and PyNite have answered.

`python -m benchmarks.rating_pycba store` and `python -m benchmarks.grillage_pynite store` write the
files beside this one.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rating import Vehicle
from rating.grillage.members import GrillageStiffness
from rating.grillage.mesh import Mesh, divide_spans
from rating.grillage.solver import Grillage
from rating.loads.beam import Beam
from rating.loads.moving import worst

FOLDER = Path(__file__).parent


def stored(peer):
    return json.loads((FOLDER / f"{peer}.json").read_text(encoding="utf-8"))["cases"]


def store(peer, version, cases):
    rows = ",\n".join(json.dumps(case, default=lambda array: array.tolist()) for case in cases)
    text = f'{{"format": 1, "peer": "{peer} {version}", "cases": [\n{rows}\n]}}\n'
    (FOLDER / f"{peer}.json").write_text(text, encoding="utf-8")


def envelope_difference(spans_m, ei_knm2, axles_kn, spacings_m, stations_m, envelopes):
    """The largest share by which we miss sagging, hogging or either shear at the tenth points."""
    beam = Beam(tuple(spans_m), changes_m=tuple(np.cumsum(spans_m)[:-1]), ei_knm2=tuple(ei_knm2))
    truck = Vehicle("random", tuple(axles_kn), tuple(spacings_m))
    moment = beam.moment(stations_m)
    shear = beam.shear(stations_m, side=np.tile([1] * 10 + [-1], len(spans_m)))
    found = np.array([worst(lines, truck) for lines in (moment, -moment, shear, -shear)])
    # A value near zero is compared with a hundredth of the truck's weight.
    return np.max(np.abs(found - envelopes) / np.maximum(envelopes, truck.weight_kn / 100))


@dataclass(frozen=True)
class Deck:
    step_m: float
    supports: np.ndarray  # in steps
    lead: int  # steps by which each girder starts after the one on its left
    girders: int
    spacing_m: float
    stiffness: GrillageStiffness
    loads: list[tuple[int, int, float]]  # girder, step, kN down

    @property
    def skew_deg(self):
        return np.degrees(np.arctan(self.lead * self.step_m / self.spacing_m))

    @property
    def middles(self):
        return (self.supports[:-1] + self.supports[1:]) // 2


def _deck_response(deck):
    supports_m = deck.supports * deck.step_m
    if deck.lead:
        stations_m = divide_spans(supports_m, elements=20)
    else:
        stations_m = np.arange(deck.supports[-1] + 1) * deck.step_m
    mesh = Mesh(np.arange(deck.girders) * deck.spacing_m, stations_m, supports_m, deck.skew_deg)
    grillage = Grillage.assemble(mesh, deck.stiffness)
    girder, step, force_kn = np.transpose(deck.loads)
    y_m = girder * deck.spacing_m
    motion = grillage.solve(mesh.wheel_shares(step * deck.step_m + mesh.start_m(y_m), y_m))
    points = np.arange(deck.girders), deck.middles[:, None] * deck.step_m
    gauges = (
        grillage.deflection_gauges(*points),
        grillage.moment_gauges(*points),
        grillage.reaction_gauges(),
    )
    return [gauge @ motion @ force_kn for gauge in gauges]


def deck_differences(deck, response):
    """In deflection, moment and reaction, each as a share of the largest of its kind."""
    stiffness = GrillageStiffness(**deck["stiffness"])
    ours = _deck_response(
        Deck(**deck | {"supports": np.array(deck["supports"]), "stiffness": stiffness})
    )
    return [np.abs(a - b).max() / np.abs(b).max() for a, b in zip(ours, response, strict=True)]
