import numpy as np
import pytest

from rating import RatingError
from rating.loads.beam import Beam
from rating.loads.lines import InfluenceLines
from tests.rating.bridges import FT, VERNON


def random_beam(seed):
    """One to five spans, with three changes of stiffness."""
    rng = np.random.default_rng(seed)
    spans = rng.uniform(5, 40, 1 + seed % 5)
    changes = np.sort(rng.uniform(0, spans.sum(), 3))
    beam = Beam(tuple(spans), True, tuple(changes), tuple(rng.uniform(1e6, 4e6, 4)))
    return beam, rng.uniform(0, spans.sum(), 7)


def stiffness_method(beam, points):
    """Deflections in mm at the points under 1 kN at each, from cubic beam elements."""
    nodes = np.unique([*beam.supports_m, *beam.changes_m, *points])
    matrix = np.zeros((2 * nodes.size, 2 * nodes.size))
    for i, h in enumerate(np.diff(nodes)):
        ei = beam.ei_knm2[sum(change <= nodes[i] for change in beam.changes_m)]
        shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
        scale = np.outer([1, h, 1, h], [1, h, 1, h])
        matrix[2 * i : 2 * i + 4, 2 * i : 2 * i + 4] += ei / h**3 * shape * scale
    free = np.setdiff1d(np.arange(len(matrix)), 2 * np.searchsorted(nodes, beam.supports_m))
    index = np.searchsorted(free, 2 * np.searchsorted(nodes, points))
    return -1000 * np.linalg.inv(matrix[np.ix_(free, free)])[np.ix_(index, index)]


@pytest.mark.parametrize(
    ("spans_m", "station_m", "positive", "negative"),
    [
        (VERNON.spans_m, 23.5, 34.5157, 4.31445),
        (VERNON.spans_m, 11.75, 2.15722, 40.9873),
        ((100 * FT, 100 * FT), 100 * FT, 0.0, 1250 * FT**2),
    ],
)
def test_influence_areas(spans_m, station_m, positive, negative):
    lines = Beam(spans_m).moment(station_m)
    assert lines.positive_area() == pytest.approx(positive, rel=1e-3, abs=1e-9)
    assert (-lines).positive_area() == pytest.approx(negative, rel=1e-3)
    assert lines.net_area() == pytest.approx(positive - negative, rel=1e-4)


def test_part_of_a_span_loaded():
    assert Beam((10.0,)).shear(0).net_area(0, 4) == pytest.approx(4 * 8 / 10)


@pytest.mark.parametrize("seed", range(10))
def test_reactions_shear_and_moment_are_in_equilibrium(seed):
    beam, points = random_beam(seed)
    loads = points[::-1] * 0.97
    reactions = beam.reaction().at(loads)
    assert reactions.sum(axis=0) == pytest.approx(1)
    assert beam.supports_m @ reactions == pytest.approx(loads)
    levers = np.maximum(points[:, None] - beam.supports_m, 0)
    to_load = np.maximum(points[:, None] - loads, 0)
    assert beam.moment(points).at(loads) == pytest.approx(levers @ reactions - to_load, abs=1e-9)
    assert beam.shear(points).at(loads) == pytest.approx(
        (levers > 0) @ reactions - (to_load > 0), abs=1e-9
    )


@pytest.mark.parametrize("seed", range(10))
def test_deflections_are_reciprocal_and_match_the_stiffness_method(seed):
    beam, points = random_beam(seed)
    deflections = beam.deflection(points).at(points)
    assert deflections == pytest.approx(deflections.T, abs=1e-12)
    assert deflections == pytest.approx(stiffness_method(beam, points), rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_a_mirrored_beam_has_mirrored_lines(seed):
    beam, points = random_beam(seed)
    length, loads = beam.supports_m[-1], points * 0.9
    changes = tuple(length - change for change in beam.changes_m[::-1])
    mirror = Beam(beam.spans_m[::-1], True, changes, beam.ei_knm2[::-1])
    back, back_loads = length - points, length - loads
    assert mirror.moment(back).at(back_loads) == pytest.approx(
        beam.moment(points).at(loads), abs=1e-9
    )
    assert mirror.shear(back).at(back_loads) == pytest.approx(
        -beam.shear(points).at(loads), abs=1e-9
    )


def test_simple_spans_do_not_feel_each_other():
    beam = Beam((10.0, 20.0), continuous=False, ei_knm2=(2e6,))
    assert beam.moment([20]).at([5, 20, 31])[0] == pytest.approx([0, 5, 0])
    assert beam.deflection([20]).at([5, 20])[0] == pytest.approx([0, -1000 * 20**3 / 48 / 2e6])
    assert beam.shear([10, 10], side=[-1, 1]).net_area() == pytest.approx([-5, 10])


def test_sampled_lines_are_straight_between_samples():
    lines = InfluenceLines.from_samples([0, 4, 10], [[0, 2, 0], [0, -1, 0]], [4, 4])
    assert lines.at([-1, 2, 7]) == pytest.approx(np.array([[0, 1, 1], [0, -0.5, -0.5]]))
    assert lines.net_area() == pytest.approx([10, -5])


def test_a_station_off_the_bridge_is_refused():
    with pytest.raises(RatingError, match="station_m = 11 m is off the bridge"):
        Beam((10.0,)).moment([5, 11])
