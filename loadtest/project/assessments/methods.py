"""Every assessment. One that is listed here has a command, and a table in test.toml."""

from typing import Annotated, get_args

from pydantic import Field, TypeAdapter, ValidationInfo

from loadtest.files.toml_keys import read_value
from loadtest.project.assessments.bridge import (
    Composite,
    Military,
    ProofLoad,
    Reinforcement,
    Reliability,
)
from loadtest.project.assessments.fatigue import Fatigue

Method = Composite | Fatigue | ProofLoad | Reliability | Military | Reinforcement

_DECLARED: TypeAdapter[Method] = TypeAdapter(
    Annotated[Method, Field(discriminator="type")], config={"defer_build": True}
)


def read_assessment(table: object, info: ValidationInfo) -> Method:
    """The assessment that an `[[assessments]]` table names in its `type`."""
    respelt = read_value(table, 1.0, list(get_args(Method)))
    return _DECLARED.validate_python(respelt, context=info.context)
