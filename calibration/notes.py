"""Warnings that a program can tell apart."""

from typing import Self


class Note(str):
    """A warning. Its `code` names the kind and never changes, whereas the wording may."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        self = super().__new__(cls, text)
        self.code = code
        return self

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)
