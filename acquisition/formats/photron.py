"""Photron recordings: a cih (text) or cihx (XML) header beside an mraw file, images or a video."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from acquisition import formats
from acquisition.clock import NO_CLOCK, Clock
from acquisition.errors import AcquisitionError
from acquisition.notes import Note
from acquisition.pixels import (
    Image,
    check_size,
    decoding,
    grey,
    grey_from_mosaic,
    map_bytes,
    unpack,
)
from acquisition.reader import Frames, Reader, Warn, load_frames
from acquisition.series import last_number

_HEADERS = (".cihx", ".cih")
_MAX_HEADER_BYTES = 16 * 2**20
_WAY_OUT = "Export the recording again from Photron's viewer."
_FIELDS = {  # where each stands in a cih and in a cihx
    "width": ("Image Width", "imageDataInfo/resolution/width"),
    "height": ("Image Height", "imageDataInfo/resolution/height"),
    "bits": ("Color Bit", "imageDataInfo/colorInfo/bit"),
    "colour": ("Color Type", "imageDataInfo/colorInfo/type"),
    "camera": ("Camera Type", "deviceInfo/deviceName"),
    "format": ("File Format", "imageFileInfo/fileFormat"),
    "frames": ("Total Frame", "frameInfo/totalFrame"),
    "rate": ("Record Rate(fps)", "recordInfo/recordRate"),
    "step": ("Save Step", "frameInfo/skipFrame"),
}


@dataclass(frozen=True)
class _Header:
    path: Path
    fields: dict[str, str]

    def whole(self, name: str) -> int:
        text = self.fields.get(name, "")
        if not re.fullmatch(r"[0-9]{1,12}", text):
            raise AcquisitionError(f"has no valid '{_FIELDS[name][0]}'. {_WAY_OUT}")
        return int(text)

    def has_colour_sensor(self) -> bool:
        """Raw data may come from either kind; the model's name then tells, as in 2100K-C-64GB."""
        colour = self.fields.get("colour", "").lower()
        if colour == "raw":
            return bool(re.search(r"-C[-\d]", self.fields.get("camera", "")))
        return "color" in colour or "bayer" in colour

    def clock(self, numbers: list[int] | None = None) -> Clock:
        """Times by the record rate, for frames saved in a row or for files with these numbers."""
        try:
            rate, step = float(self.fields["rate"]), max(1, int(self.fields.get("step", "1")))
        except (KeyError, ValueError):
            return NO_CLOCK
        if not (1e-6 < rate < math.inf and step < 2**32):
            return NO_CLOCK
        origin, files = "Photron header", (self.path,)
        if numbers is None:
            return Clock(origin, lambda index: index * step / rate, files)
        stride = min((later - earlier for earlier, later in pairwise(numbers)), default=1)
        per_number = 1 if stride == step else step  # or the numbers have counted the step already
        times_s = [(number - numbers[0]) * per_number / rate for number in numbers]
        clock = replace(Clock.listing(origin, times_s), files=files)
        if stride in (1, step):
            return clock
        thinned = Note(
            "frames-thinned",
            f"{self.path}: the file numbers go up by {stride}, so the frames are taken as "
            f"{rate / step / stride:g} per second, not the header's {rate / step:g}. "
            "If that is wrong, give the frame rate.",
        )
        return replace(clock, warnings=(thinned,))


def open_reader(path: Path) -> Reader:
    """Open a recording by its header or by its mraw file."""
    header_path = path if path.suffix.lower() in _HEADERS else _beside(path, _HEADERS)
    if header_path is None:
        raise AcquisitionError(f"{path} needs its header. Copy {path.stem}.cihx or .cih beside it.")
    header = _read_header(header_path)
    if pixels := _beside(path, (".mraw",)):
        return _open_mraw(header, pixels)
    if video := _beside(path, (".avi", ".mp4", ".mov")):
        return formats.open_reader(video)
    if header.fields.get("format", "mraw").lower() != "mraw":
        return formats.open_reader(path.with_name(f"{path.stem}*"))
    raise AcquisitionError(f"{path} is only a header. Copy {path.stem}.mraw beside it.")


def with_recorded_rate(reader: Reader) -> Reader:
    """Time images or a video by the Photron header beside them: a video's own rate is for show."""
    first = reader.files[0]
    headers = [
        file
        for file in first.parent.iterdir()
        if file.suffix.lower() in _HEADERS
        and re.fullmatch(re.escape(file.stem) + (r"_?\d+" if reader.names else ""), first.stem)
    ]
    if not headers:
        return reader
    numbers = [last_number(name) or 0 for name in reader.names]
    if any(later <= earlier for earlier, later in pairwise(numbers)):
        return reader
    try:
        return replace(reader, clock=_read_header(max(headers)).clock(numbers or None))
    except AcquisitionError as error:
        return replace(reader, clock=Clock(None, warnings=(Note("header-unread", str(error)),)))


def _beside(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    files = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    return next((files[suffix] for suffix in suffixes if suffix in files), None)


def _read_header(path: Path) -> _Header:
    with decoding(path, _WAY_OUT), path.open("rb") as file:
        text = file.read(_MAX_HEADER_BYTES).decode("latin-1")
        if path.suffix.lower() == ".cih":
            pairs = (line.partition(":") for line in text.splitlines())
            lines = {key.strip(): value for key, _, value in pairs}
            found = {name: lines.get(key) for name, (key, _) in _FIELDS.items()}
        else:  # the XML follows a binary preamble, and its comments may be in any code page
            xml = text[text.find("<cih>") : text.rfind("</cih>") + len("</cih>")]
            root = ElementTree.fromstring(re.sub(r"[^\x20-\x7e]", " ", xml))
            found = {name: root.findtext(place) for name, (_, place) in _FIELDS.items()}
    return _Header(path, {name: value.strip() for name, value in found.items() if value})


def _open_mraw(header: _Header, path: Path) -> Reader:
    with decoding(header.path):
        width, height, bits, promised = map(header.whole, ("width", "height", "bits", "frames"))
        check_size(width, height)
        channels = 3 if bits in (24, 36, 48) else 1
        depth = bits // channels
        if depth not in (8, 10, 12, 16) or width * height * bits % 8:
            raise AcquisitionError(f"has {bits}-bit pixels, which are not read. {_WAY_OUT}")
    is_mosaic = channels == 1 and header.has_colour_sensor()
    frame_bytes = width * height * bits // 8
    stored = path.stat().st_size // frame_bytes
    if stored > promised > 0 and stored % promised == 0 and stored // promised in (2, 3):
        raise AcquisitionError(
            f"{path} is {stored // promised} times the size that {header.path.name} describes, "
            f"so the two do not belong together. {_WAY_OUT}"
        )

    def name(index: int) -> str:
        return f"{path.name} frame {index}"

    def load(index: int) -> Image:
        with decoding(name(index)), path.open("rb") as file:
            data = map_bytes(file, index * frame_bytes, frame_bytes)
            samples = unpack(data, depth) if depth % 8 else data.view(f"<u{depth // 8}")
            image = grey(samples.reshape(height, width, channels))
            return grey_from_mosaic(image) if is_mosaic else image

    def read(wanted: range, _: Warn) -> Frames:
        return load_frames(wanted, load, name, ahead=bool(depth % 8))

    warnings = []
    if stored != promised:
        fault = "is cut off: it holds" if stored < promised else "holds"
        text = f"{path} {fault} {stored} frames, and its header promises {promised}."
        warnings.append(Note("cut-off", text))
    return Reader(read, (header.path, path), stored, header.clock(), warnings=tuple(warnings))
