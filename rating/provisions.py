"""Where programs written for release 0.1.0 find the types of a bridge's options and provisions."""

from rating.aashto.provisions import STATEMENTS, Options, Provisions

__all__ = ["STATEMENTS", "Options", "Provisions"]
