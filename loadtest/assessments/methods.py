"""Every assessment. One that is listed here has a command, and a table in test.toml."""

from typing import Annotated, Any, get_args

from pydantic import Field, TypeAdapter

from loadtest.assessments.composite import Composite
from loadtest.assessments.fatigue import Fatigue
from loadtest.assessments.military import Military
from loadtest.assessments.proof_load import ProofLoad
from loadtest.assessments.reinforcement import Reinforcement
from loadtest.assessments.reliability import Reliability
from loadtest.files.toml_keys import read_value

Method = Composite | Fatigue | ProofLoad | Reliability | Military | Reinforcement

_DECLARED: TypeAdapter[Method] = TypeAdapter(
    Annotated[Method, Field(discriminator="type")], config={"defer_build": True}
)


def read_assessment(table: object, context: Any) -> Method:
    """The assessment that an `[[assessments]]` table names in its `type`."""
    respelt = read_value(table, 1.0, list(get_args(Method)))
    return _DECLARED.validate_python(respelt, context=context)
