from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rating.grillage.members import GrillageStiffness, Part
from rating.grillage.mesh import Mesh, divide_spans
from rating.grillage.solver import Grillage
from rating.grillage.trucks import TruckLoad, crossing_forces
from rating.grillage.updating import Peaks
from rating.loads.vehicles import Vehicle

DUMP = Vehicle("dump", (84.8, 134.8, 134.1), (5.08, 1.41), gauge_m=2.13)

# Vernon Avenue on path X2: (edge, inner) girder EI and GJ, slab EI and GJ, then the down and the
# up peaks of girders 1 to 6 at the middle of span 1 and of span 2, from an independent grillage.
VERNON = {
    "nominal": (
        (3022790, 2296120), (26744.7, 32396.0), 17277.9, 14398.2,
        [-0.0818434, -0.93257, -1.44203, -0.907056, -0.20859, -0.0111632,
         -1.28347, -4.09557, -5.4793, -4.26485, -1.92664, -0.004829],
        [0.234751, 0.63897, 0.829094, 0.671971, 0.328442, 0.0447568,
         0.204821, 0.509316, 0.646559, 0.53734, 0.278138, 0.130639],
    ),
    "fitted": (
        (3506340, 2369600), (377902, 457755), 9416.43, 203447,
        [-0.229917, -0.781936, -1.19399, -0.77158, -0.245701, -0.0736851,
         -1.89326, -3.38837, -4.25668, -3.29343, -1.78211, -0.851397],
        [0.383212, 0.478807, 0.539063, 0.468563, 0.321636, 0.200326,
         0.318852, 0.386697, 0.420063, 0.370436, 0.266843, 0.165471],
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", VERNON)
def test_vernon_peaks(case):
    ei, gj, slab_ei, slab_gj, down_mm, up_mm = VERNON[case]
    kind = [0, 1, 1, 1, 1, 0]
    mesh = Mesh(np.arange(6) * 2.25, np.linspace(0, 47, 33), np.array([0, 11.75, 35.25, 47]))
    stiffness = GrillageStiffness(
        girder_ei_knm2=np.take(ei, kind),
        girder_gj_knm2=np.take(gj, kind),
        slab_ei_knm2_per_m=slab_ei,
        slab_gj_knm2_per_m=slab_gj,
        bearing_kn_per_m=560_000,
        bearing_rotation_knm_per_rad=1765,
    )
    grillage = Grillage.assemble(mesh, stiffness)
    surfaces = grillage.solve(grillage.deflection_gauges(np.arange(6), [[5.875], [23.5]]))
    histories_mm = 1000 * crossing_forces(mesh, [TruckLoad(DUMP, 4.5)]) @ surfaces
    assert_allclose(histories_mm.min(axis=0), down_mm, rtol=0.01)
    assert_allclose(histories_mm.max(axis=0), up_mm, rtol=0.01)


def random_deck(seed, *, skew=True, spans=None):
    rng = np.random.default_rng(seed)
    supports = np.cumsum([0, *rng.uniform(12, 35, spans or rng.integers(1, 4))])
    girders = rng.integers(2, 8)
    stations = divide_spans(
        supports, elements=10, through_m=rng.uniform(0, supports[-1], 3), continuous=seed % 3 > 0
    )
    y = np.cumsum(rng.uniform(1.5, 3, girders))
    mesh = Mesh(y, stations, supports, rng.uniform(-55, 55) * skew)
    stiffness = GrillageStiffness(
        girder_ei_knm2=rng.uniform(1e6, 4e6, (mesh.elements.size, girders)),
        girder_gj_knm2=rng.uniform(1e4, 3e5, (mesh.elements.size, girders)),
        slab_ei_knm2_per_m=rng.uniform(1e4, 3e4),
        slab_gj_knm2_per_m=rng.uniform(1e4, 1e5),
        bearing_kn_per_m=10 ** rng.uniform(5, 9),
        diaphragm_ei_knm2=rng.uniform(0, 3e5),
        diaphragms_m=tuple(rng.uniform(0, supports[-1], 3)),
    )
    return rng, mesh, stiffness


def wheels_on_deck(rng, mesh, count=5):
    """Points on the deck and its overhangs, clear of the corners that a skew cuts off."""
    y = rng.uniform(mesh.girders_y_m[0] - 0.8, mesh.girders_y_m[-1] + 0.8, count)
    span = rng.integers(mesh.supports_m.size - 1, size=count)
    station = rng.uniform(mesh.supports_m[span] + 5.5, mesh.supports_m[span + 1] - 5.5)
    return station + mesh.start_m(y), y


@pytest.mark.parametrize("seed", range(12))
def test_reactions_balance_the_load_and_its_moments(seed):
    rng, mesh, stiffness = random_deck(seed)
    grillage = Grillage.assemble(mesh, stiffness)
    x, y = wheels_on_deck(rng, mesh)
    reactions = grillage.reaction_gauges() @ grillage.solve(mesh.wheel_shares(x, y))
    bearing_y, station = np.meshgrid(mesh.girders_y_m, mesh.stations_m[mesh.support_rows])
    assert_allclose(reactions.sum(axis=0), 1, rtol=1e-6)
    assert_allclose(bearing_y.ravel() @ reactions, y, atol=1e-5)
    assert_allclose((station + mesh.start_m(bearing_y)).ravel() @ reactions, x, rtol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_girder_moments_add_up_to_the_static_moment(seed):
    rng, mesh, stiffness = random_deck(seed, skew=False, spans=1)
    grillage, span = Grillage.assemble(mesh, stiffness), mesh.supports_m[-1]
    load, section = rng.choice(mesh.stations_m[1:-1], 2)
    motion = grillage.solve(mesh.wheel_shares(load, mesh.girders_y_m.mean()))
    moments = grillage.moment_gauges(np.arange(mesh.girders), section) @ motion
    assert moments.sum() == pytest.approx(min(load, section) * (1 - max(load, section) / span))


@pytest.mark.parametrize("seed", range(8))
def test_load_and_deflection_can_change_places(seed):
    rng, mesh, stiffness = random_deck(seed)
    grillage = Grillage.assemble(mesh, stiffness)
    girder, station = rng.integers(mesh.girders, size=6), rng.choice(mesh.stations_m, 6)
    y = mesh.girders_y_m[girder]
    motion = grillage.solve(mesh.wheel_shares(station + mesh.start_m(y), y))
    flexibility = grillage.deflection_gauges(girder, station) @ motion
    assert_allclose(flexibility, flexibility.T, atol=1e-8 * np.abs(flexibility).max())
    assert (np.diag(flexibility) < 0).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_mirrored_deck_gives_mirrored_results(seed):
    rng, mesh, stiffness = random_deck(seed)
    x, y = wheels_on_deck(rng, mesh)
    stations = rng.uniform(0, mesh.supports_m[-1], (4, 1))
    mirror = replace(mesh, girders_y_m=-mesh.girders_y_m[::-1], skew_deg=-mesh.skew_deg)
    flipped = replace(
        stiffness,
        girder_ei_knm2=stiffness.girder_ei_knm2[:, ::-1],
        girder_gj_knm2=stiffness.girder_gj_knm2[:, ::-1],
    )
    one, other = Grillage.assemble(mesh, stiffness), Grillage.assemble(mirror, flipped)
    girders = np.arange(mesh.girders)
    motion = one.solve(mesh.wheel_shares(x, y))
    mirrored = other.solve(mirror.wheel_shares(x - mesh.start_m(mesh.girders_y_m[-1]), -y))
    for gauges in (Grillage.deflection_gauges, Grillage.moment_gauges):
        expected = gauges(one, girders, stations) @ motion
        found = gauges(other, girders[::-1], stations) @ mirrored
        assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("continuous", "sag", "pier_moment"), [(True, 23 / 1536, -3 / 32), (False, 1 / 48, 0)]
)
def test_girders_loaded_alike_act_as_beams(continuous, sag, pier_moment):
    span, ei = 20.0, 2e6
    supports = np.array([0, span, 2 * span])
    stations = divide_spans(supports, elements=8, continuous=continuous)
    mesh = Mesh(np.array([0, 2.0, 4.0]), stations, supports)
    stiffness = GrillageStiffness(
        girder_ei_knm2=ei,
        girder_gj_knm2=3e4,
        slab_ei_knm2_per_m=2e4,
        slab_gj_knm2_per_m=1e4,
        bearing_kn_per_m=1e12,
    )
    grillage = Grillage.assemble(mesh, stiffness)
    motion = grillage.solve(mesh.wheel_shares(span / 2, mesh.girders_y_m)).sum(axis=1)
    deflection = grillage.deflection_gauges(1, span / 2) @ motion
    assert_allclose(deflection, -sag * span**3 / ei, rtol=1e-6)
    assert_allclose(grillage.moment_gauges(1, span) @ motion, pier_moment * span, atol=1e-6)


def test_a_crossing_carries_each_wheel_only_while_it_is_on_the_deck():
    _, mesh, _ = random_deck(1, spans=2)
    middle = mesh.girders_y_m.mean()
    loads = [TruckLoad(DUMP, middle - 0.5), TruckLoad(DUMP, middle + 0.5, "back")]
    carried = -crossing_forces(mesh, loads).sum(axis=1)
    assert (carried[0], carried[-1]) == (0, 0)
    assert carried.max() == pytest.approx(2 * DUMP.weight_kn)


@pytest.mark.parametrize("seed", [1, 3])
def test_peak_derivatives_match_finite_differences(seed):
    rng, mesh, stiffness = random_deck(seed, spans=2)
    springs = replace(stiffness, bearing_kn_per_m=5e5, bearing_rotation_knm_per_rad=2e4)
    grillage = Grillage.assemble(mesh, springs)
    peaks = Peaks(
        crossings=[crossing_forces(mesh, [TruckLoad(DUMP, y)]) for y in mesh.girders_y_m[:2] + 0.4],
        gauges=grillage.deflection_gauges([0, 1], rng.uniform(5, 9, 2)),
        crossing=np.array([1, 0, 1, 0]),
        gauge=np.array([0, 1, 1, 0]),
        sign=np.array([-1.0, -1, 1, -1]),
    )
    value, derivatives = peaks.linearise(grillage)
    assert_allclose(value, peaks.predict_mm(grillage))
    for part in Part:
        stepped = peaks.predict_mm(grillage.scaled({part: np.exp(1e-4)}))
        assert_allclose(derivatives[:, part], (stepped - value) / 1e-4, atol=2e-3)
