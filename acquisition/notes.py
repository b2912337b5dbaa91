"""Warnings that a program can tell apart."""

from typing import Self


class Note(str):
    """A warning. Its `code` names the kind and never changes, whereas the wording may."""

    code: str
    template = "{text}"  # with `values`, it lets a caller fold many of one kind into one

    def __new__(cls, code: str, text: str) -> Self:
        self = super().__new__(cls, text)
        self.code = code
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    @property
    def values(self) -> dict[str, str]:
        """What fills the `template`."""
        return {"text": str(self)}


def inter_coded(what: object) -> Note:
    """The warning about video that predicts one frame from another."""
    return Note(
        "inter-coded",
        f"{what} is compressed from frame to frame, which holds back small movements and rounds "
        "others. Tracking allows 0.03 px or more for that. If it matters, record uncompressed or "
        "all-intra.",
    )
