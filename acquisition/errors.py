"""The package's one error class."""


class AcquisitionError(ValueError):
    """Footage cannot be read. The message names the file, the cause and the way out."""
