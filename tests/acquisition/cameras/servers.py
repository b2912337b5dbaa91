"""An MJPEG and an RTSP camera on the loopback address."""

import base64
import re
import socketserver
import struct
import threading
import time
from contextlib import contextmanager, suppress
from fractions import Fraction

import av
import cv2

STALL = object()


@contextmanager
def _serving(talk, sessions):
    """Each connection gets the next session; when they are used up, it is closed at once."""
    sessions, done = iter(sessions), threading.Event()

    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            with suppress(OSError, StopIteration):
                talk(self, next(sessions), done)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            done.set()
            server.shutdown()


def _request(handler):
    lines = []
    while line := handler.rfile.readline().strip():
        lines.append(line.decode())
    return "\n".join(lines)


def jpeg(image):
    return cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 98])[1].tobytes()


def mjpeg_server(*sessions, interval_s=0.01, login=None):
    """A session is a list of JPEG files' bytes, which may end in STALL."""

    def talk(handler, parts, done):
        request = _request(handler)
        if login and base64.b64encode(login.encode()).decode() not in request:
            handler.wfile.write(b'HTTP/1.0 401 No\r\nWWW-Authenticate: Basic realm="c"\r\n\r\n')
            return
        if parts == [STALL]:
            done.wait()
        handler.wfile.write(
            b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n"
        )
        for part in parts:
            if part is STALL:
                done.wait()
                return
            head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(part)
            handler.wfile.write(head + part + b"\r\n")
            time.sleep(interval_s)

    return _serving(talk, sessions)


def h264(images, *, key_every=100):
    """The NAL units of each frame."""
    codec = av.CodecContext.create("libx264", "w")
    codec.height, codec.width = images[0].shape
    codec.pix_fmt, codec.time_base, codec.gop_size = "yuvj420p", Fraction(1, 50), key_every
    codec.options = {"tune": "zerolatency", "qp": "8", "threads": "1", "sc_threshold": "0"}
    pictures = [av.VideoFrame.from_ndarray(image, format="gray") for image in images]
    packets = [packet for picture in [*pictures, None] for packet in codec.encode(picture)]
    return [re.split(b"\x00?\x00\x00\x01", bytes(packet))[1:] for packet in packets]


def rtsp_server(*sessions):
    """A session is a list of (time in seconds, a frame's NAL units)."""
    sdp = "v=0\r\ns=c\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n"
    answers = {
        "DESCRIBE": f"Content-Type: application/sdp\r\nContent-Length: {len(sdp)}\r\n\r\n{sdp}",
        "SETUP": "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n",
    }

    def talk(handler, frames, _):
        method = None
        while method != "PLAY" and (request := _request(handler)):
            method, number = request.split()[0], re.search(r"CSeq: (\d+)", request)[1]
            answer = f"RTSP/1.0 200 OK\r\nCSeq: {number}\r\n" + answers.get(method, "\r\n")
            handler.wfile.write(answer.encode())
        sequence, start_s = 0, time.monotonic()
        for time_s, units in frames:
            time.sleep(max(0, start_s + time_s - time.monotonic()))
            for unit in units:
                sequence += 1
                kind = 96 | 128 * (unit is units[-1])
                head = struct.pack(">BBHII", 128, kind, sequence, 5000 + round(time_s * 90000), 1)
                handler.wfile.write(struct.pack(">cBH", b"$", 0, 12 + len(unit)) + head + unit)

    return _serving(talk, sessions)
