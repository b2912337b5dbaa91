"""Network cameras, through FFmpeg: RTSP, and MJPEG over HTTP.

The URL may hold a password, and FFmpeg quotes it in its errors and its log. So no error of
FFmpeg's leaves this module, not even as another's cause, and its log is swallowed.
"""

import statistics
import time
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import av
from av.container import InputContainer

from acquisition.cameras.addresses import has_host, redact
from acquisition.cameras.camera import POLL_S, CameraDevice, Grab, Settings
from acquisition.errors import AcquisitionError
from acquisition.ffmpeg import decoder_options, luma
from acquisition.notes import inter_coded
from acquisition.pixels import MAX_PIXELS

_OPTIONS = {
    "protocol_whitelist": "http,https,tcp,tls",
    "http_proxy": "none",  # a proxy would see the password
    "rtsp_transport": "tcp",  # UDP loses parts of pictures
    "allowed_media_types": "video",
    "probesize": "32",  # frames that are held for probing would arrive in a bunch
    "fpsprobesize": "0",
    "max_pixels": str(MAX_PIXELS),
}
_RECONNECTING_TIMEOUTS = 4
_GAP = 1.75  # times the usual interval


class Stream(CameraDevice):
    """Reconnects when the stream stalls or ends, and counts the frames of the time between."""

    def __init__(self, address: str, settings: Settings) -> None:
        super().__init__(redact(address), settings)
        if not has_host(address):
            raise AcquisitionError(
                "The stream's URL should be like rtsp://user:password@host:554/path. "
                "In a password, write / as %2F, ? as %3F and # as %23."
            )
        self._url, self._is_rtsp = address, address.startswith("rtsp")
        self.clock = "camera's clock" if self._is_rtsp else self.clock
        self.patience_s *= _RECONNECTING_TIMEOUTS
        self._cannot_set("fps", "exposure_ms", "gain_db", "bits")
        self._intervals_s: deque[float] = deque(maxlen=30)
        self._last_s: float | None = None  # on the camera's clock, or else on ours
        self._arrival_s = 0.0
        self._grabs: Iterator[Grab] | None = None
        self._container: InputContainer | None = None
        with av.logging.Capture():
            cause = self._connect()
        if cause:
            raise AcquisitionError(
                f"{self.name} cannot be opened: {cause}. "
                "Check the URL, the user name and password, and the network."
            )
        if self.inter_coded:
            self.warnings.append(inter_coded(self.name))

    def read(self) -> Grab | None:
        with av.logging.Capture():
            is_new = self._grabs is None
            if is_new:
                time.sleep(POLL_S)
                self._connect()
            grab = next(self._grabs or iter(()), None)
            if grab is None:
                self.close()
                return None
        return self._with_missed(grab, after_outage=is_new)

    def close(self) -> None:
        container, self._container, self._grabs = self._container, None, None
        if container is not None:
            with av.logging.Capture():
                container.close()

    def _connect(self) -> str:
        """The cause of failure, if any."""
        limit_s = self.settings.timeout_s
        try:
            self._container = av.open(
                self._url,
                format="rtsp" if self._is_rtsp else "mpjpeg",
                container_options=_OPTIONS,
                timeout=(limit_s, limit_s),
                metadata_errors="replace",
            )
        except av.ExitError:
            return f"no answer within {limit_s:g} s"
        except (av.FFmpegError, OSError, ValueError) as error:
            return getattr(error, "strerror", None) or "FFmpeg does not take this URL"
        videos = self._container.streams.video
        if not videos or videos[0].codec_context is None:
            self.close()
            return "it sends no video that we can read"
        codec = videos[0].codec_context.codec
        self.inter_coded = codec.lossy and not codec.intra_only
        grabs = self._decode(self._container)
        self._grabs = _with_first_time(grabs) if self._is_rtsp else grabs
        return ""

    def _decode(self, container: InputContainer) -> Generator[Grab, None, None]:
        """Until the stream ends. After damage, no picture is trusted before the next key frame."""
        stream = container.streams.video[0]
        codec = stream.codec_context
        codec.options = decoder_options(codec.name)
        is_broken = False
        for packet in _packets(container):
            try:
                pictures = codec.decode(packet)
            except av.FFmpegError:
                is_broken = True
                yield Grab(None)
                continue
            for picture in pictures:
                is_broken = picture.is_corrupt or (is_broken and not picture.key_frame)
                image = None if is_broken else self._crop(luma(picture)).copy()
                yield Grab(image, picture.time if self._is_rtsp else None)  # MJPEG's are made up

    def _with_missed(self, grab: Grab, *, after_outage: bool) -> Grab:
        """Streams do not number their frames, so the missing ones are counted from the times."""
        before_s, self._arrival_s = self._arrival_s, time.perf_counter()
        last_s, self._last_s = self._last_s, grab.time_s if self._is_rtsp else self._arrival_s
        usual_s = statistics.median(self._intervals_s) if len(self._intervals_s) > 2 else None
        if after_outage and before_s:
            missed = round((self._arrival_s - before_s) / max(usual_s, 1e-3)) - 1 if usual_s else 1
            return replace(grab, missed=max(missed, 1), cause="connection")
        if last_s is None or self._last_s is None or (step_s := self._last_s - last_s) <= 0:
            return grab
        self._intervals_s.append(step_s)
        if self._is_rtsp and usual_s and _GAP * usual_s < step_s < self.patience_s:
            return replace(grab, missed=round(step_s / usual_s) - 1)
        return grab


def _packets(container: InputContainer) -> Iterator["av.Packet[av.VideoStream]"]:
    """A stall, a reset and a clean end are all the same to us."""
    try:
        yield from container.demux(container.streams.video[0])
    except (av.FFmpegError, OSError, IndexError):
        return


def _with_first_time(grabs: Iterator[Grab]) -> Iterator[Grab]:
    """FFmpeg drops the time of an RTSP stream's first frame: put it in line with the next two."""
    first = list(islice(grabs, 3))
    match [grab.time_s for grab in first]:
        case [None, float(second_s), float(third_s)]:
            first[0] = replace(first[0], time_s=2 * second_s - third_s)
    yield from first
    yield from grabs
