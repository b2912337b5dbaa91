"""Every assessment. One that is listed here has a command, and a table in test.toml."""

from typing import Annotated

from pydantic import Field

from loadtest.assessments.composite import Composite
from loadtest.assessments.fatigue import Fatigue
from loadtest.assessments.military import Military
from loadtest.assessments.proof_load import ProofLoad
from loadtest.assessments.reinforcement import Reinforcement
from loadtest.assessments.reliability import Reliability

Method = Composite | Fatigue | ProofLoad | Reliability | Military | Reinforcement

Declared = Annotated[Method, Field(discriminator="type")]
