"""From a typed file to a plain TOML document, or to advice on the line at fault."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from loadtest.base.errors import LoadTestError
from loadtest.files.text import read_text

# Comments and every kind of string, so that a quote inside one of them starts nothing.
_TOKEN = re.compile(
    r"""\#.*|\u00a0|'''[\s\S]*?'''|\"\"\"[\s\S]*?\"\"\"|'[^'\n]*'"""
    r"""|"(?P<folder>[^"\n]*[^"\n\\]\\)"(?=[ \t]*(?:[,\]}]|\#|$))"""
    r"""|"(?P<basic>(?:[^"\\\n]|\\.)*+)"?""",
    re.MULTILINE,
)
_ESCAPE = re.compile(r"""\\(?:[\\"btnfr]|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})""")
# The parser's memory grows with the square of the parts in a dotted key.
_TOO_DEEP = re.compile(
    r"""(?m)(?:^\[*+|[{,])(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){100}"""
)


def _mend(token: re.Match[str]) -> str:
    """Undo what pasting does: a non-breaking space, or a Windows path between double quotes."""
    if token[0].isspace():
        return " "
    content = token["folder"] or token["basic"] or ""
    return token[0].replace("\\", "\\\\") if "\\" in _ESCAPE.sub("", content) else token[0]


def mend_toml(text: str) -> str:
    """The text as it is if it is valid, and else with the slips of pasting undone."""
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return _TOKEN.sub(_mend, text)
    return text


def parse_toml(path: Path, text: str | None = None) -> dict[str, Any]:
    """The file's keys and values, as typed. `text` stands in for a file not yet written."""
    text = read_text(path) if text is None else text
    if _TOO_DEEP.search(text):
        raise LoadTestError(f"{path} has a key of more than 100 parts. Check that it is TOML.")
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(_TOKEN.sub(_mend, text))
    except (ValueError, RecursionError) as error:
        raise LoadTestError(f"{path} is not valid TOML: {error}.{_advise(text, error)}") from None


_SYNTAX_ADVICE = (
    (r"[“”‘’„]", 'Use plain quotes ("), as a text editor types them.'),  # noqa: RUF001
    (r"=\s*-?\d+,\d", "Write decimals with a point, and a list in [brackets]."),
    (r"[=\[,]\s*-?\.\d|\d\.(?!\d)", "Write a digit on both sides of a decimal point."),
    (r"=\s*-?[\d.]+\s*[a-zA-Z]", "Put the unit at the end of the key, as in depth_mm = 914."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\b", "Write true or false."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in "quotes".'),
)


def _advise(text: str, error: Exception) -> str:
    """Quote the line at fault, with the way out if it is a common slip."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.rstrip().split("\n")[: int(found[1]) if found else None][-1].strip()[:200]
    advice = next((say for slip, say in _SYNTAX_ADVICE if re.search(slip, line)), "")
    return f" {advice}".rstrip() + f"\n  {line}"
