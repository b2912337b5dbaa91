"""Every assessment. One that is listed here has a command, and a table in test.toml."""

from typing import Annotated

from pydantic import Field

from loadtest.assessments.composite import Composite
from loadtest.assessments.reliability import Reliability

Method = Composite | Reliability

Declared = Annotated[Method, Field(discriminator="type")]
