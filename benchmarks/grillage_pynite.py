"""The grillage against PyNiteFEA, on random decks of one to three spans.

With the argument `store`, it also writes PyNite's answers for the tests.

Needs `pip install PyNiteFEA`. PyNite gets a space frame that is laid out here, from the deck's
dimensions alone: rows of nodes square to the girders, at equal steps. A square deck has the
same nodes in both programs. On a skew ours has its usual 20 elements a span, whose nodes do
not face each other, so that comparison tests the meshing as well as the solver.
"""

import sys
from dataclasses import asdict
from importlib.metadata import version
from itertools import pairwise, product

import numpy as np
from Pynite import FEModel3D

from rating.grillage.members import GrillageStiffness
from tests.rating.peers.cases import Deck, deck_differences, store


def random_deck(rng, lead):
    supports = np.cumsum([0, *rng.choice([20, 30, 40], rng.integers(1, 4))])
    girders, step_m = int(rng.integers(3, 7)), rng.uniform(0.6, 0.9)
    middles = (supports[:-1] + supports[1:]) // 2
    stiffness = GrillageStiffness(
        girder_ei_knm2=rng.uniform(1.5e6, 3e6, girders),
        girder_gj_knm2=rng.uniform(2e4, 2e5, girders),
        slab_ei_knm2_per_m=rng.uniform(1e4, 3e4),
        slab_gj_knm2_per_m=rng.uniform(1e4, 6e4),
        bearing_kn_per_m=10 ** rng.uniform(5.3, 7),
        bearing_rotation_knm_per_rad=10 ** rng.uniform(2, 4.5),
        diaphragm_ei_knm2=rng.uniform(1e4, 2e5),
        diaphragms_m=tuple(middles * step_m),
    )
    loads = [(int(rng.integers(girders)), at, rng.uniform(50, 150)) for at in middles]
    return Deck(step_m, supports, lead, girders, rng.uniform(1.8, 3), stiffness, loads)


def add_beam(frame, start, end, ei, gj):
    name = f"{start}-{end}-{len(frame.members)}"
    frame.add_section(name, A=1e6, Iy=ei, Iz=ei, J=gj)
    frame.add_member(name, str(start), str(end), "unit", name)
    return frame.members[name]


def add_cross_beams(frame, deck):
    k, last = deck.stiffness, deck.supports[-1]
    for left in range(deck.girders - 1):
        facing = range(max(deck.lead, 0), last + min(deck.lead, 0) + 1)
        for step in facing:
            width = deck.step_m / (2 if step in (facing[0], facing[-1]) else 1)
            ei, gj = k.slab_ei_knm2_per_m * width, k.slab_gj_knm2_per_m * width
            add_beam(frame, (left, step), (left + 1, step - deck.lead), ei, gj)
        for step in [*deck.supports.tolist(), *deck.middles.tolist()]:
            triangle = abs(deck.lead) * deck.step_m * deck.spacing_m / 2 * (step in (0, last))
            width = triangle / np.hypot(deck.lead * deck.step_m, deck.spacing_m)
            ei = k.diaphragm_ei_knm2 + k.slab_ei_knm2_per_m * width
            add_beam(frame, (left, step), (left + 1, step), ei, k.slab_gj_knm2_per_m * width + 1e-6)


def pynite(deck):
    k, frame, beams = deck.stiffness, FEModel3D(), {}
    frame.add_material("unit", E=1, G=1, nu=0.3, rho=0)
    steps, girders = range(deck.supports[-1] + 1), range(deck.girders)
    for girder, step in product(girders, steps):  # Y is up
        node = str((girder, step))
        frame.add_node(node, (step + girder * deck.lead) * deck.step_m, 0, girder * deck.spacing_m)
        frame.def_support(node, support_DX=True, support_DZ=True, support_RY=True)
        if step in deck.supports:
            frame.def_support_spring(node, "DY", k.bearing_kn_per_m)
            frame.def_support_spring(node, "RZ", k.bearing_rotation_knm_per_rad)
    for girder, (a, b) in product(girders, pairwise(steps)):
        ei, gj = k.girder_ei_knm2[girder], k.girder_gj_knm2[girder]
        beams[girder, a] = add_beam(frame, (girder, a), (girder, b), ei, gj)
    add_cross_beams(frame, deck)
    for girder, step, force_kn in deck.loads:
        frame.add_node_load(str((girder, int(step))), "FY", -force_kn)
    frame.analyze_linear(check_stability=False)

    def up_m(rows):
        return np.array(
            [frame.nodes[str((g, int(s)))].DY["Combo 1"] for s in rows for g in girders]
        )

    sagging = [
        -(beams[g, s - 1].moment("Mz", beams[g, s - 1].L()) + beams[g, s].moment("Mz", 0)) / 2
        for s, g in product(deck.middles, girders)
    ]
    return [up_m(deck.middles), np.array(sagging), -k.bearing_kn_per_m * up_m(deck.supports)]


def main():
    rng, cases = np.random.default_rng(5), []
    print("Largest difference, in percent of the largest value of its kind")
    print("spans  girders  skew  deflection  moment  reaction")
    for lead in (0, 0, 0, 0, 1, -1, 2, -2, 3, -4):
        deck = random_deck(rng, lead)
        cases.append({"deck": asdict(deck), "response": pynite(deck)})
        percent = [100 * each for each in deck_differences(**cases[-1])]
        print(
            f"{deck.middles.size:5d}  {deck.girders:7d}  {deck.skew_deg:4.0f}  "
            "{:10.3g}  {:6.2g}  {:8.2g}".format(*percent)
        )
    if "store" in sys.argv:
        store("pynite", version("PyNiteFEA"), cases)


if __name__ == "__main__":
    main()
