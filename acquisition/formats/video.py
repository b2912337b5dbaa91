"""Video files, through FFmpeg: the luma plane as stored, with each frame's own time."""

import heapq
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video import VideoFrame, VideoStream
from av.video.frame import PictureType

from acquisition.clock import Clock
from acquisition.errors import AcquisitionError
from acquisition.ffmpeg import decoder_options, luma, orientation_of
from acquisition.notes import Note, inter_coded
from acquisition.pixels import MAX_PIXELS, check_size, decoding, upright
from acquisition.reader import Frame, Frames, Reader, Warn, decode_ahead, usable_cores

_MAX_THREADS = 16  # as FFmpeg advises
_SPARE_THREADS = 4  # each waits for the frames that its own is predicted from
_BARE_STREAMS = ("h264", "hevc", "mjpeg", "jpeg_pipe")  # FFmpeg would make up 25 frames/s
# No playlists: a file must not lead FFmpeg to other files, or to the network.
_CONTAINERS = (
    "mov",
    "avi",
    "matroska",
    "mpegts",
    "mpeg",
    "mpegvideo",
    "asf",
    "mxf",
    *_BARE_STREAMS,
)
_WAY_OUT = (
    "It is damaged, or was cut off before the camera wrote its index. "
    "Copy it from the camera again, or have it repaired."
)
_MAY_BE_LOSSLESS = "High 4:4:4 Predictive"  # the only such profile of H.264
_SKIMMED_BYTES = 2**30
_SQUARE = 0.005  # of a pixel's height


def open_reader(path: Path) -> Reader:
    """Open a video. Its frames are always read in order: seeking by number is not exact."""
    with decoding(path, _WAY_OUT), _open(path) as container:
        stream = _picture_stream(container)
        if stream.codec_context.width:
            check_size(stream.codec_context.width, stream.codec_context.height)
        clock = _clock(path, container, stream)
        warnings = tuple(_oblong_pixels(path, stream))
        count = _count_frames(container, stream)

    def decode(wanted: range, warn: Warn) -> Frames:
        with decoding(path, _WAY_OUT), _open(path) as container:
            orientation = 0  # asked of one picture only: asking keeps it in memory for long
            decoder = _Decoder(container, path, warn)
            for index, (time_s, picture) in enumerate(decoder):
                if picture and not orientation:
                    orientation = orientation_of(picture)
                if index in wanted:
                    name = f"{path.name} frame {index}"
                    image = None if picture is None else upright(luma(picture), orientation)
                    fault = f"{path} is damaged there." if image is None else ""
                    time_s = time_s if clock.origin else None
                    yield Frame(index, time_s, image, name, fault, decoder.inter_coded)
                if index >= wanted[-1]:
                    return

    def read(wanted: range, warn: Warn) -> Frames:
        return decode_ahead(decode(wanted, warn))

    return Reader(read, (path,), count or None, clock, count_is_exact=False, warnings=warnings)


def _open(path: Path) -> InputContainer:
    options = {
        "format_whitelist": ",".join(_CONTAINERS),
        "protocol_whitelist": "file",
        "max_pixels": str(MAX_PIXELS),
    }
    if path.suffix.lower() == ".avi":
        options["fflags"] = "+sortdts"  # follow the index, or a lost frame shifts all later times
    return av.open(str(path.absolute()), options=options, metadata_errors="replace")


def _picture_stream(container: InputContainer) -> VideoStream:
    stream = container.streams.best("video")
    if not isinstance(stream, VideoStream):
        raise AcquisitionError(f"holds no video. {_WAY_OUT}")
    if stream.codec_context is None:
        raise AcquisitionError("has a codec that is not read. Export it as H.264, FFV1 or TIFF.")
    return stream


def _clock(path: Path, container: InputContainer, stream: VideoStream) -> Clock:
    if container.format.name in _BARE_STREAMS:
        return Clock(None)
    shot = re.match(r"\d+(\.\d+)?", container.metadata.get("com.android.capture.fps", ""))
    played = float(stream.average_rate or 0)
    if shot and played and not 2 / 3 < float(shot[0]) / played < 3 / 2:
        retimed = Note(
            "retimed-video",
            f"{path} was shot at {float(shot[0]):g} frames/s and plays at {played:.4g}, "
            "so its times are not those of the test.",
        )
        return Clock(None, warnings=(retimed,))
    return Clock("video container")


def _oblong_pixels(path: Path, stream: VideoStream) -> Iterator[str]:
    aspect = float(stream.sample_aspect_ratio or 1)
    if abs(aspect - 1) > _SQUARE:
        yield Note(
            "oblong-pixels",
            f"The pixels of {path} are {aspect:.3g} times as wide as high, and are read as "
            "stored. A scale from the sensor's width or a level length is wrong by that "
            "factor for vertical movement. Use an upright length, or record with square "
            "pixels.",
        )


def _count_frames(container: InputContainer, stream: VideoStream) -> int:
    """By the header, or else by skimming a file that is not too large. 0 if unknown."""
    if trimmed := sum(entry.is_discard for entry in stream.index_entries):
        return len(stream.index_entries) - trimmed
    if stream.frames or (container.size or 0) > _SKIMMED_BYTES:
        return stream.frames
    try:
        return sum(packet.size > 0 for packet in container.demux(stream))
    except (av.FFmpegError, IndexError):
        return 0


def _promised_s(container: InputContainer, stream: VideoStream) -> float:
    """The length that the header gives the video, or 0."""
    if container.format.name == "avi" and stream.time_base:  # FFmpeg fits its duration to the file
        return float(stream.frames * stream.time_base)
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        end_s = 3600 * int(tag[1]) + 60 * int(tag[2]) + float(tag[3])
        return end_s - float((stream.start_time or 0) * (stream.time_base or 0))
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0.0


class _Decoder:
    """Every frame in the order shown, as (time from the first, picture or None if damaged).

    A decoder hides damage by borrowing from other frames, which would read as real movement.
    So from a fault until the next key frame, no picture is trusted.
    """

    def __init__(self, container: InputContainer, path: Path, warn: Warn) -> None:
        self._container, self._path, self._warn = container, path, warn
        self._stream = _picture_stream(container)
        self._stream.thread_type = "AUTO"
        codec = self._stream.codec_context
        cores = usable_cores()
        codec.thread_count = min(cores + _SPARE_THREADS, _MAX_THREADS) if cores > 1 else 1
        codec.options = decoder_options(codec.name)
        if codec.profile == _MAY_BE_LOSSLESS:
            codec.options["export_side_data"] = "venc_params"
        self.inter_coded = False  # from the first picture on that is
        self._is_lossy = codec.codec.lossy
        self._stamps_in_order = container.format.name == "avi"  # it has no display times
        self._awaited: list[int] = []  # heap of the stamps of frames sent but not yet shown
        self._suspect: set[int] = set()
        self._packets = 0
        self._end = 0  # of the frame that is shown last, in ticks

    def __iter__(self) -> Iterator[tuple[float | None, VideoFrame | None]]:
        tick_s = self._stream.time_base or Fraction(0)
        start, count, is_interlaced = None, 0, False
        for stamp, picture in self._in_order():
            start = stamp if start is None else start
            count += 1
            if picture and picture.interlaced_frame and not is_interlaced:
                is_interlaced = True
                text = (
                    f"{self._path} is interlaced: alternate rows were taken at different "
                    "instants, which blurs fast movement. Record progressive video if you can."
                )
                self._warn(Note("interlaced", text))
            if picture and self._is_lossy and not self.inter_coded:
                self._note_coding(picture)
            known = stamp is not None and start is not None
            yield float((stamp - start) * tick_s) if known else None, picture  # type: ignore[operator]
        self._check_length(count, float((self._end - (start or 0)) * tick_s))

    def _note_coding(self, picture: VideoFrame) -> None:
        if picture.pict_type in (PictureType.P, PictureType.B):
            quantisers: Any = picture.side_data.get("VIDEO_ENC_PARAMS")
            self._is_lossy = quantisers is None or bool(quantisers.qp_map().any())
            if self._is_lossy:
                self.inter_coded = True
                self._warn(inter_coded(self._path))

    def _in_order(self) -> Iterator[tuple[int | None, VideoFrame | None]]:
        broken = False
        for picture in self._decode():
            if picture is None:
                broken = True
                continue
            stamp = picture.pts
            if self._stamps_in_order and self._stream.codec_context.has_b_frames:
                stamp = self._awaited[0] if self._awaited else None
            if broken and stamp is not None and stamp < min(self._awaited, default=stamp + 1):
                continue  # it comes late, and has been counted as a gap
            while self._awaited and stamp is not None and self._awaited[0] <= stamp:
                passed = heapq.heappop(self._awaited)
                if passed < stamp and broken:
                    yield passed, None
            is_damaged = picture.is_corrupt or stamp in self._suspect
            broken = is_damaged or (broken and not picture.key_frame)
            yield stamp, None if broken else picture
        if broken:
            yield from ((stamp, None) for stamp in sorted(self._awaited))

    def _decode(self) -> Iterator[VideoFrame | None]:
        """Pictures, with None wherever the decoder gave up on a packet."""
        codec = self._stream.codec_context
        for packet in chain(self._demux(), [None]):
            try:
                yield from codec.decode(packet)
            except av.FFmpegError:
                self._suspect.update(self._awaited)  # with threads, it may be any of these
                yield None

    def _demux(self) -> Iterator["av.Packet[VideoStream]"]:
        try:
            for packet in self._container.demux(self._stream):
                if not packet.size:
                    continue
                self._packets += not packet.is_corrupt
                stamp = packet.dts if self._stamps_in_order else packet.pts
                if stamp is not None and not packet.is_discard:
                    heapq.heappush(self._awaited, stamp)
                    if packet.is_corrupt:
                        self._suspect.add(stamp)
                    else:
                        self._end = max(self._end, stamp + (packet.duration or 0))
                yield packet
        except (av.FFmpegError, IndexError):
            text = f"{self._path} cannot be read past frame {self._packets - 1}."
            self._warn(Note("cut-off", text))

    def _check_length(self, count: int, length_s: float) -> None:
        promised, promised_s = self._stream.frames, _promised_s(self._container, self._stream)
        if not count or 0 < promised <= self._packets:
            return
        if promised_s - length_s > 0.5 * length_s / count:
            frames = f" ({promised} frames)" if promised else ""
            text = (
                f"{self._path} is cut off: it ends at {length_s:.2f} s, after {count} frames, "
                f"but its header promises {promised_s:.2f} s{frames}. The rest is missing."
            )
            self._warn(Note("cut-off", text))
