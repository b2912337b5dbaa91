"""The distribution factors that a section is rated with: the code's, a test's, a model's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rating.aashto.cases import LoadCase
from rating.aashto.distribution import CodeFactor
from rating.aashto.vehicles import HL93
from rating.constants import NO_EFFECT
from rating.evaluation.analysis import Side
from rating.evaluation.model import ModelMoment
from rating.evidence import MeasuredFactor
from rating.trace import CalcSheet, Origin, measured

Distribution = Literal["code", "measured", "model"]


@dataclass(frozen=True, slots=True, eq=False)
class DistributionFactor:
    """Lanes per girder, and where the figure comes from."""

    distribution: Distribution
    value: float
    sheet: CalcSheet
    sigma: float | None = None
    counts: bool = True  # not a model's, nor the code's where a measured one replaces it


class GirderFactors:
    """The distribution factors of one side of a station, for each kind of load case."""

    def __init__(
        self,
        side: Side,
        stated_df: float | None,
        tests: Sequence[MeasuredFactor],
        model: ModelMoment | None,
    ) -> None:
        loaded, lrfd, standard = side
        if stated_df is not None:
            lrfd = standard = CodeFactor(stated_df, lrfd.multi_lane and stated_df, CalcSheet())
        self._standard = [DistributionFactor("code", standard.value, standard.sheet)]
        self._lanes = self._special = [DistributionFactor("code", lrfd.value, lrfd.sheet)]
        divisor = loaded.bridge.provisions.special_permit_divisor
        if loaded.bridge.permits and stated_df is None:
            self._special = [_special_permit_factor("code", lrfd.one_lane, lrfd.sheet, divisor)]
        if one_lane := max((test.one_lane or 0.0 for test in tests), default=0.0):
            tested = _special_permit_factor("measured", one_lane, CalcSheet(), divisor)
            self._special = [replace(self._special[0], counts=False), tested]
        self.measured = _measured_factor(tests, lrfd)
        if self.measured:
            self._lanes = [replace(self._lanes[0], counts=False), self.measured]
        self._design = self._lanes
        lane_knm = loaded.live[HL93].total.item(loaded.line)
        if model and min(model.knm, lane_knm) > NO_EFFECT:
            self._design = [*self._lanes, _model_factor(*model, lane_knm)]

    def of(self, case: LoadCase) -> list[DistributionFactor]:
        if case.method != "lrfr":
            return self._standard
        if case.vehicle == HL93:
            return self._design
        return self._special if case.special_permit else self._lanes


def _measured_factor(
    tests: Iterable[MeasuredFactor], code: CodeFactor
) -> DistributionFactor | None:
    """The factor that the tests of a section give it, or None where the code's stands.

    A test lowers the code's factor only if it settled the case of most lanes that the roadway
    has. Whatever it saw raises the factor, settled or not. Of several tests the worst counts.
    """
    factors = (_from_test(test, code) for test in tests)
    return max(filter(None, factors), key=lambda factor: factor.value, default=None)


def _from_test(test: MeasuredFactor, code: CodeFactor) -> DistributionFactor | None:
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
    sheet = CalcSheet()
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
    return DistributionFactor("measured", df, sheet, sigma)


def _special_permit_factor(
    distribution: Distribution, one_lane: float, source: CalcSheet, divisor: float
) -> DistributionFactor:
    """The factor of a special permit: that of one lane, without multiple presence."""
    sheet = CalcSheet()
    sheet.include(source)
    sheet.write(
        "A special permit crosses alone",
        "DF = g1 / m",
        "MBE 6A.4.5.4.2b",
        DF=one_lane / divisor,
        g1=measured(one_lane) if distribution == "measured" else one_lane,
        m=(divisor, "code"),
    )
    return DistributionFactor(distribution, one_lane / divisor, sheet)


def _model_factor(description: str, model_knm: float, lane_knm: float) -> DistributionFactor:
    """A model's moment as a factor on the line girder's."""
    sheet = CalcSheet()
    sheet.write(
        f"Distribution by the model ({description})",
        "DF = M / LL, M being this girder's moment with the design lanes placed worst",
        "LRFD 4.6.3",
        DF=model_knm / lane_knm,
        M_knm=model_knm,
        LL_knm=lane_knm,
    )
    return DistributionFactor("model", model_knm / lane_knm, sheet, counts=False)
