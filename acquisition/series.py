"""Which of a folder's images are one camera's frames, and their order, judged by name."""

import fnmatch
import re
import statistics
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.notes import Note

_MAX_CAMERAS = 8
_REFERENCE = re.compile(r"(?<![a-z])ref(erence)?(?![a-z])")
_DIGITS = re.compile(r"(\d+)")
_SAME_SUFFIX = {"jpeg": "jpg", "tiff": "tif"}


def arrange(folder: Path, names: list[str], *, chosen: bool) -> tuple[list[str], list[str]]:
    """The frames among `names` in the order they were taken, and warnings.

    Two cameras' frames are refused. Images named unlike the series are left out, unless the
    user has `chosen` them with a glob.
    """
    names = sorted(names, key=_natural)
    references = [name for name in names if _REFERENCE.search(_stem(name))]
    lead = references if len(references) == 1 else []
    names = [name for name in names if name not in lead]
    warnings: list[str] = []
    families = _group(names, (_tokens(name)[0].strip(" _-.(") for name in names))
    series = [family for family in families if len(family) > 1]
    if len(series) > 1:
        counters = [counter for family in series for counter in set(_counters(family))]
        if not chosen or len(set(counters)) < len(counters):
            raise _several_cameras(folder, series)
        text = f"{folder}: frames named in several ways are taken as one camera's."
        warnings.append(Note("frame-names", text))
    elif series and not chosen and max(2, len(names) / 2) < len(series[0]) < len(names):
        strays = [family[0] for family in families if len(family) == 1]
        names = series[0]
        text = (
            f"{folder}: left out {_some(strays)}, named unlike the frames. "
            "To use every image, give a glob such as *."
        )
        warnings.append(Note("images-left-out", text))
    if cameras := _by_camera(names):
        raise _several_cameras(folder, cameras)
    names, faults = _follow_counter(names)
    return lead + names, warnings + [Note("frame-numbers", f"{folder}: {text}") for text in faults]


def last_number(name: str) -> int | None:
    """The number nearest the end of a name."""
    numbers = re.findall(r"\d+", _stem(name))
    return int(numbers[-1]) if numbers else None


def _stem(name: str) -> str:
    return unicodedata.normalize("NFC", name.rpartition(".")[0]).casefold()


def _tokens(name: str) -> list[str]:
    """Text at even places and digits at odd ones."""
    return _DIGITS.split(_stem(name))


def _natural(name: str) -> tuple[list[int | str], str]:
    tokens = _tokens(name)
    if len(tokens) > 1:
        tokens[0] = tokens[0].rstrip(" _-")
    return [int(token) if place % 2 else token for place, token in enumerate(tokens)], name


def _group(names: list[str], keys: Iterable[str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, key in zip(names, keys, strict=True):
        groups[key].append(name)
    return list(groups.values())


def _columns(names: list[str]) -> list[tuple[str, ...]]:
    """The tokens by place, as far as every name has one."""
    return list(zip(*map(_tokens, names), strict=False))


def _counter_digits(names: list[str]) -> tuple[str, ...]:
    """The number in each name that changes most."""
    return max(_columns(names)[1::2], key=lambda column: len(set(column)), default=())


def _counters(names: list[str]) -> list[int]:
    return [int(digits) for digits in _counter_digits(names)]


def _by_camera(names: list[str]) -> list[list[str]]:
    """Split the names by a part that tells cameras apart, as in 0001_L or cam2-0001, if any."""
    columns = _columns(names)
    counter = _counter_digits(names)
    repeats = 0 < len(set(counter)) <= 0.75 * len(names)
    suffixes = (name.rpartition(".")[2].lower() for name in names)
    candidates = [_group(names, (_SAME_SUFFIX.get(s, s) for s in suffixes))] if repeats else []
    for place, column in enumerate(columns):
        values = set(column)
        if not 1 < len(values) <= min(_MAX_CAMERAS, len(names) / 2):
            continue
        before = columns[place - 1][0] if place % 2 else ""
        is_named = column != counter and re.search(r"cam(era)?[ _-]?$", before)
        if is_named or (repeats and (place % 2 == 0 or _may_number_cameras(values, before))):
            candidates.append(_group(names, column))
    splits = [groups for groups in candidates if sum(len(group) > 1 for group in groups) > 1]
    return min(splits, key=len, default=[])


def _may_number_cameras(values: set[str], before: str) -> bool:
    """Unlike the fields of a date or a time: one digit, a channel, or a serial number."""
    digits = max(map(len, values))
    is_serial = digits > 6 and max(map(int, values)) - min(map(int, values)) >= len(values)
    return (
        is_serial or (digits == 1 and before != ".") or bool(re.search(r"(^|[\W_])(c|ch)$", before))
    )


def _several_cameras(folder: Path, cameras: list[list[str]]) -> AcquisitionError:
    everything = [name for names in cameras for name in names]
    globs = [
        f'"{folder / _glob(names, everything)}" ({len(names)} frames)'
        for names in cameras[:_MAX_CAMERAS]
    ]
    return AcquisitionError(
        f"{folder} holds {len(cameras)} series of frames, as from several cameras or runs. "
        f"Choose one with a quoted glob: {' or '.join(globs)}."
    )


def _glob(names: list[str], among: list[str]) -> str:
    """A pattern with a star for each part that changes, or ? marks if stars match too much."""
    parts = [re.split(r"(\d+)", name) for name in names]
    if len(set(map(len, parts))) > 1:
        return f"{parts[0][0]}*"
    columns = [set(column) for column in zip(*parts, strict=True)]
    loose = "".join("*" if len(column) > 1 else min(column) for column in columns)
    loose = re.sub(r"\*+", "*", loose)
    is_even = all(len(set(map(len, column))) == 1 for column in columns)
    if not is_even or len(fnmatch.filter(among, loose.replace("[", "[[]"))) == len(names):
        return loose
    return "".join("?" * len(min(column)) if len(column) > 1 else min(column) for column in columns)


def _follow_counter(names: list[str]) -> tuple[list[str], list[str]]:
    """Undo a counter's wrap, and notice numbers that are missing or repeated."""
    digits = _counter_digits(names)
    numbers = [int(number) for number in digits]
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if len(steps) < 2 or min(steps) < 0:
        return names, []  # not a plain counter, but a field of a date or a time
    faults = []
    widest = steps.index(max(steps))
    for modulus in (10 ** len(digits[-1]), 2**16):
        across = numbers[0] + modulus - numbers[-1]
        usual = statistics.median_low(steps)
        if (
            modulus > 100
            and 0 < across <= 10 + 2 * usual
            and steps[widest] > 10 * max(across, usual)
        ):
            faults.append(
                f"the counter wraps after {names[-1]}, so {names[widest + 1]} comes first."
            )
            names = names[widest + 1 :] + names[: widest + 1]
            steps = [*steps[widest + 1 :], max(usual, across - 1), *steps[:widest]]  # may skip 0000
            break
    usual, times = Counter(steps).most_common(1)[0]
    odd = [f"{names[at]} to {names[at + 1]}" for at, step in enumerate(steps) if step != usual]
    if odd and usual and times > len(steps) / 2:
        faults.append(
            f"the numbering skips or repeats from {_some(odd)}. "
            "If frames are missing there, times from a frame rate are off after that gap."
        )
    return names, faults


def _some(items: list[str]) -> str:
    return ", ".join(items[:3]) + (f" and {len(items) - 3} more" if len(items) > 3 else "")
