from loadtest.measure.channels import read_channels

__all__ = ["read_channels"]
