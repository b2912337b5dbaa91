"""What the results rest on, and room for the signatures."""

from collections.abc import Sequence

from loadtest.files.hashes import InputFile
from loadtest.report.page import Chapter

_MOST_INPUTS = 200


def section(inputs: Sequence[InputFile]) -> Chapter:
    """The fingerprint of every input, so that a reader can tell whether a file has changed."""
    values = {"inputs": inputs[:_MOST_INPUTS], "left_out": len(inputs[_MOST_INPUTS:])}
    return Chapter("record", "Inputs and signatures", values)
