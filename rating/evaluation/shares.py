"""The distribution factors that a section is rated with: the code's, a test's, a model's."""

from collections.abc import Iterable
from dataclasses import dataclass

from rating.distribution.code import Factor
from rating.evaluation.results import Distribution
from rating.evidence import MeasuredFactor
from rating.trace import Entry, Sheet, measured


@dataclass(frozen=True, slots=True, eq=False)
class Share:
    """Lanes per girder, and where the figure comes from."""

    distribution: Distribution
    df: float
    sheet: Sheet
    sigma: float | None = None


def measured_share(tests: Iterable[MeasuredFactor], code: Factor) -> Share | None:
    """The factor that the tests of a section give it, or None where the code's stands.

    A test lowers the code's factor only if it settled the case of most lanes that the roadway
    has. Whatever it saw raises the factor, settled or not. Of several tests the worst counts.
    """
    shares = (_from_test(test, code) for test in tests)
    return max(filter(None, shares), key=lambda share: share.df, default=None)


def _from_test(test: MeasuredFactor, code: Factor) -> Share | None:
    seen = {
        "g1": (test.one_lane, test.sigma_one_lane),
        "g2": (test.multi_lane, test.sigma_multi_lane),
        "g_seen": (test.at_least, None),
    }
    found = {name: (value, sigma) for name, (value, sigma) in seen.items() if value}
    if not found:
        return None
    df, sigma = max(found.values(), key=lambda pair: pair[0] + (1e-6 if pair[1] else 0.0))
    settled = test.one_lane if code.multi_lane is None else test.multi_lane
    if settled is None and df <= code.value:
        return None

    entries: dict[str, Entry] = {name: measured(value) for name, (value, _) in found.items()}
    if settled is not None:
        entries.pop("g_seen", None)
        if test.one_lane is None:
            entries["g1"] = code.one_lane
            df, sigma = (df, sigma) if df >= code.one_lane else (code.one_lane, None)
    sheet = Sheet()
    sheet.write(
        "Measured distribution factor" + (", estimated by reciprocity" if test.estimate else ""),
        "DF = the larger of g1 (one lane) and g2 (more), from the test truck's shares superposed"
        if settled is not None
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
    return Share("model", model_knm / lane_knm, sheet)
