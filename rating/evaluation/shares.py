"""The distribution factors that a section is rated with: the code's, a test's, a model's."""

from collections.abc import Iterable
from dataclasses import dataclass

from rating.distribution.code import Factor
from rating.evaluation.results import Distribution
from rating.evidence import MeasuredFactor
from rating.trace import Origin, Sheet, measured


@dataclass(frozen=True, slots=True, eq=False)
class Share:
    """Lanes per girder, and where the figure comes from."""

    distribution: Distribution
    df: float
    sheet: Sheet
    sigma: float | None = None
    counts: bool = True  # not a model's, nor the code's where a measured one replaces it


def measured_share(tests: Iterable[MeasuredFactor], code: Factor) -> Share | None:
    """The factor that the tests of a section give it, or None where the code's stands.

    A test lowers the code's factor only if it settled the case of most lanes that the roadway
    has. Whatever it saw raises the factor, settled or not. Of several tests the worst counts.
    """
    shares = (_from_test(test, code) for test in tests)
    return max(filter(None, shares), key=lambda share: share.df, default=None)


def _from_test(test: MeasuredFactor, code: Factor) -> Share | None:
    settled = (test.one_lane if code.multi_lane is None else test.multi_lane) is not None
    candidates: dict[str, tuple[float | None, float | None, Origin]] = {
        "g1": (test.one_lane, test.sigma_one_lane, "measured"),
        "g2": (test.multi_lane, test.sigma_multi_lane, "measured"),
    }
    if not settled or test.one_lane is None:
        candidates["g"] = test.at_least, None, "measured"
    if settled and test.one_lane is None:
        candidates["g1"] = code.one_lane, None, "computed"
    found = [(value, sigma) for value, sigma, _ in candidates.values() if value]
    df, sigma = max(found, key=lambda pair: pair[0], default=(0.0, None))
    if not settled and df <= code.value:
        return None

    entries = {name: (value, origin) for name, (value, _, origin) in candidates.items() if value}
    sheet = Sheet()
    sheet.write(
        "Measured distribution factor" + (", estimated by reciprocity" if test.estimate else ""),
        "DF = the larger of g1 (one lane) and g2 (more), from the test truck's shares superposed"
        if settled
        else "DF = the most that the test saw, which is more than the code's factor",
        "LRFD 3.6.1.1",
        DF=measured(df),
        **entries,
        **({"σ": measured(sigma)} if sigma else {}),
    )
    return Share("measured", df, sheet, sigma)


def lone_vehicle_share(
    distribution: Distribution, one_lane: float, source: Sheet, divisor: float
) -> Share:
    """The factor of a special permit: that of one lane, without multiple presence."""
    sheet = Sheet()
    sheet.include(source)
    sheet.write(
        "A special permit crosses alone",
        "DF = g1 / m",
        "MBE 6A.4.5.4.2b",
        DF=one_lane / divisor,
        g1=measured(one_lane) if distribution == "measured" else one_lane,
        m=(divisor, "code"),
    )
    return Share(distribution, one_lane / divisor, sheet)


def model_share(description: str, model_knm: float, lane_knm: float) -> Share:
    """A model's moment as a factor on the line girder's."""
    sheet = Sheet()
    sheet.write(
        f"Distribution by the model ({description})",
        "DF = M / LL, M being this girder's moment with the design lanes placed worst",
        "LRFD 4.6.3",
        DF=model_knm / lane_knm,
        M_knm=model_knm,
        LL_knm=lane_knm,
    )
    return Share("model", model_knm / lane_knm, sheet, counts=False)
