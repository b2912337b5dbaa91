"""A model study as it stands in results.json."""

from dataclasses import asdict
from typing import Any

from loadtest.analysis.model.types import ModelStudy
from loadtest.files.documents import plain


def study_json(study: ModelStudy) -> dict[str, Any]:
    """Plain values for JSON, with null for what is not known. Warnings are listed elsewhere."""
    document = {
        "basis": study.basis,
        "description": study.rating_model.description if study.rating_model else None,
        "summary": study.summary,
        "fit": asdict(study.fit) if study.fit else None,
        "peaks": [asdict(row) for row in study.peaks],
        "factors": [asdict(row) for row in study.factors],
        "diagnostics": [asdict(row) for row in study.diagnostics],
    }
    return dict(plain(document))
