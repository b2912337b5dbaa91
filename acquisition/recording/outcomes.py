"""Why a frame was lost and why a recording ended. Files store these by their order: only append."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Cause: TypeAlias = Literal["camera", "damaged", "connection", "disk"]
Reason: TypeAlias = Literal["stopped", "interrupted", "limit", "finished", "disk", "camera"]

CAUSES: dict[Cause, str] = {
    "camera": "the camera did not deliver it",
    "damaged": "it arrived damaged",
    "connection": "the connection was down",
    "disk": "the disk was too slow or full",
}
REASONS: dict[Reason, str] = {
    "stopped": "it was stopped",
    "interrupted": "it was interrupted",
    "limit": "it reached its set length",
    "finished": "the replay came to its end",
    "disk": "the disk was full or failed",
    "camera": "the camera was unplugged, fell silent or failed",
}


@dataclass(frozen=True, slots=True)
class Ending:
    """Why a camera or a recording ended."""

    reason: Reason
    message: str

    @classmethod
    def plain(cls, reason: Reason) -> "Ending":
        """An ending about which there is no more to say."""
        return cls(reason, f"Recording ended because {REASONS[reason]}.")

    @property
    def is_fault(self) -> bool:
        """Whether it came before anyone wanted it."""
        return self.reason in ("disk", "camera")
