"""Text as people save it, and names as people choose them."""

import codecs
import difflib
import io
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from loadtest.base.errors import LoadTestError

MAX_TEXT_BYTES = 2 * 2**20
MAX_NUMBER = 1e20  # no quantity comes near it, and products of several cannot overflow

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Chinese and Korean by their narrower standards, since the Windows supersets accept any bytes.
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 950)] + ["gb2312", "euc_kr"]
_SAMPLE_BYTES = 2**20
_UNESCAPED = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})
_WINDOWS_DEVICE = re.compile(r"(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?", re.I)


def open_input(path: Path) -> BinaryIO:
    """Open a file that the user named, or say why not."""
    if path.is_dir():
        raise LoadTestError(f"{path} is a folder. Give the name of a file in it.")
    try:
        return path.open("rb")
    except FileNotFoundError:
        siblings = [file.name for file in path.parent.glob("*")]
        hint = suggest(path.name, siblings) or " Check the path."
        raise LoadTestError(f"{path} does not exist.{hint}") from None
    except OSError as error:
        raise LoadTestError(
            f"Cannot read {path}: {error.strerror}. "
            "Close any program that has it open, and check its permissions."
        ) from error


def find_encoding(file: BinaryIO) -> str:
    """The encoding of a text file: by its byte-order mark, else UTF-8, else a Windows code page."""
    head = file.read(4096)
    file.seek(0)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:  # UTF-16 has a zero byte in each Latin character
        return "utf-16-le" if odd > even else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := file.read(_SAMPLE_BYTES):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        text = error.object.decode("utf-8", errors="replace")
        stray = text.count("\ufffd")
        is_mostly_utf8 = len(re.findall(r"[^\0-\x7f]", text)) > 3 * stray
        return "utf-8-sig" if is_mostly_utf8 else _guess_code_page(error.object)
    finally:
        file.seek(0)
    return "utf-8-sig"


def _guess_code_page(sample: bytes) -> str:
    """Western European, unless whole words are beyond ASCII: statistics fail on a few accents."""
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)[:2000])
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def read_text(path: Path, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Read a small text file in whatever encoding it was saved, with ``\\n`` for line ends."""
    with open_input(path) as file:
        content = file.read(max_bytes + 1)
    if len(content) > max_bytes:
        raise LoadTestError(
            f"{path} is over the limit of {max_bytes // 2**20} MB for such a file. "
            "Check that it is the right one."
        )
    encoding = find_encoding(io.BytesIO(content))
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise LoadTestError(f"{path} is not a text file. Save it as plain text, in UTF-8.")
    return re.sub(r"\r*\n|\r", "\n", text)


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that a word is most like; empty if none is near."""
    by_case = {choice.casefold(): choice for choice in choices}
    found = difflib.get_close_matches(word.casefold()[:200], by_case, n=1)
    return by_case[found[0]] if found else ""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence, after a space, that offers the nearest choice; empty if none is near."""
    return f" Did you mean '{meant}'?" if (meant := nearest(word, choices)) else ""


def safe_name(name: str) -> str:
    """A file name, valid on any system, that cannot lead out of its folder.

    A name that had to change gains a checksum, so that ``a/b`` and ``a:b`` stay apart.
    """
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[:60].strip(". ")
    if name and safe == name and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    return f"{safe.replace('.', '_')}_{zlib.crc32(name.encode(errors='replace')):08x}"


def typed_path(text: str) -> Path:
    """A path typed on any system, even one in which TOML took ``\\t`` for a tab."""
    restored = text.strip(" ").translate(_UNESCAPED)
    if restored != text.strip(" ") and re.match(r"\\[^\\]", text):
        restored = "\\" + restored  # and the two backslashes before a server's name for one
    return Path(restored.replace("\\", "/").replace("\0", ""))
