"""A model study as it stands in results.json."""

import math
from dataclasses import asdict
from typing import Any

from loadtest.model.types import ModelStudy


def study_json(study: ModelStudy) -> dict[str, Any]:
    """Plain values for JSON, with null for what is not known. Warnings are listed elsewhere."""
    return {
        "basis": study.basis,
        "description": study.rating_model.description if study.rating_model else None,
        "summary": study.summary,
        "fit": _plain(study.fit) if study.fit else None,
        "peaks": [_plain(row) for row in study.peaks],
        "factors": [_plain(row) for row in study.factors],
        "diagnostics": [_plain(row) for row in study.diagnostics],
    }


def _plain(record: Any) -> dict[str, Any]:
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in asdict(record).items()
    }
