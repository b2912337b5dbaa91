"""The `[model]` table of test.toml."""

from typing import Self

from pydantic import PositiveInt, model_validator

from loadtest.files.toml import TomlTable


class ModelKeys(TomlTable):
    """How the grillage is fitted to a test, and what a rating may take from it."""

    fit: bool = True
    fit_spans: tuple[PositiveInt, ...] = ()  # fit on these spans' targets, and judge on the rest
    leave_out: tuple[str, ...] = ()  # targets kept from the fit, to judge it on
    ignore: tuple[str, ...] = ()  # targets known to be bad: neither fitted nor judged on
    credit_unreliable_stiffness: bool = False  # curbs, seized bearings, slab friction
    extrapolates: bool = False  # the behaviour holds to 1.33 times the rating load (for Kb)

    @model_validator(mode="after")
    def _split_needs_a_fit(self) -> Self:
        if not self.fit and (self.fit_spans or self.leave_out):
            raise ValueError("fit_spans and leave_out choose the points of a fit, but fit = false.")
        return self
