"""One synthetic scene, and the ways in which cameras save it."""

import struct
from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np
import tifffile
from PIL import Image

from dic.synthetic import Speckle, expose

U_PX = np.array([0, 0.3, 0.75, 1.4, 2.1, 1.2])
V_PX = np.array([0, -0.2, -0.9, 0.35, 1.6, 0.5])


@cache
def scene():
    """Six 8-bit frames of 96 x 64 pixels, moved by U_PX and V_PX."""
    rng = np.random.default_rng(4)
    speckle = Speckle(rng, dot_px=5, extent_px=128)
    moved = (speckle.image((64, 96), u_px=u, v_px=v) for u, v in zip(U_PX, V_PX, strict=True))
    frames = np.array([expose(reflectance, rng, noise=1) for reflectance in moved])
    frames.flags.writeable = False
    return frames


def deep(bits):
    """The scene with noise in its added bits, which a reader that drops depth would lose."""
    extra = np.random.default_rng(bits).integers(0, 2 ** (bits - 8), scene().shape)
    return (scene().astype(np.uint16) << (bits - 8) | extra).astype(np.uint16)


def coloured(frames):
    return np.stack([frames] * 3, axis=-1)


def pack(samples, bits):
    """Highest bit first, without padding."""
    every_bit = np.unpackbits(samples.astype(">u2").reshape(-1, 1).view(np.uint8), axis=1)
    return np.packbits(every_bit[:, 16 - bits :]).tobytes()


def save_each(folder, frames, suffix, write):
    folder.mkdir(exist_ok=True)
    for index, frame in enumerate(frames):
        write(folder / f"frame_{index}{suffix}", frame)
    return folder


def with_opencv(path, frame):
    path.write_bytes(cv2.imencode(path.suffix.lower(), frame)[1].tobytes())


def with_pillow(path, frame, *, orientation=1, taken=None, fraction=None, **options):
    exif = Image.Exif()
    exif[0x0112] = orientation
    if taken:
        exif[0x8769] = {0x9003: taken} | ({0x9291: fraction} if fraction else {})
    Image.fromarray(frame).save(path, exif=exif.tobytes(), **options)


def save_stack(path, frames, **options):
    tifffile.imwrite(path, frames, photometric="minisblack", **options)
    return path


def save_video(
    path, frames, codec, pixels, *, times_ms=None, turn=0, tags=None, aspect=None, **options
):
    """At 20 frames/s unless `times_ms` is given; `turn` is in degrees anticlockwise."""
    muxing = {"movflags": "faststart+use_metadata_tags"} if path.suffix == ".mp4" else {}
    with av.open(str(path), "w", container_options=muxing) as container:
        container.metadata.update(tags or {})
        stream = container.add_stream(codec, rate=20, options=options)
        stream.height, stream.width = frames.shape[1:3]
        stream.pix_fmt = pixels
        stream.codec_context.time_base = tick = Fraction(1, 1000 if times_ms else 20)
        if aspect:
            stream.codec_context.sample_aspect_ratio = aspect
        if turn:
            stream.set_display_rotation(turn)
        for index, frame in enumerate(frames):
            picture = _picture(frame, pixels)
            picture.pts, picture.time_base = times_ms[index] if times_ms else index, tick
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def _picture(frame, pixels):
    if not pixels.startswith(("yuv4", "yuvj")):
        layout = "rgb24" if frame.ndim == 3 else "gray" if frame.itemsize == 1 else "gray16le"
        return av.VideoFrame.from_ndarray(np.ascontiguousarray(frame), format=layout)
    picture = av.VideoFrame(frame.shape[1], frame.shape[0], pixels)
    for place, plane in enumerate(picture.planes):
        rows = np.frombuffer(plane, frame.dtype).reshape(plane.height, -1)
        rows[:, : plane.width] = frame if place == 0 else 128 * frame.itemsize**2
    return picture


def save_photron(folder, frames, bits, suffix, *, step=1, colour="Mono", kind="MRaw"):
    count, height, width = frames.shape[:3]
    if kind == "MRaw":
        (folder / "shot.mraw").write_bytes(pack(frames, bits) if bits % 8 else frames.tobytes())
    cih = (
        f"#Camera Information Header\r\nRecord Rate(fps) : 20\r\nTotal Frame : {count}\r\n"
        f"Save Step : {step}\r\nImage Width : {width}\r\nImage Height : {height}\r\n"
        f"Color Type : {colour}\r\nColor Bit : {bits}\r\nFile Format : {kind}\r\n"
    )
    cihx = (
        f"CIHX\0\1\2<?xml version='1.0'?><cih><imageFileInfo><fileFormat>{kind}</fileFormat>"
        f"</imageFileInfo><imageDataInfo><resolution><width>{width}</width><height>{height}"
        f"</height></resolution><colorInfo><type>{colour}</type><bit>{bits}</bit></colorInfo>"
        f"</imageDataInfo><frameInfo><totalFrame>{count}</totalFrame><skipFrame>{step}</skipFrame>"
        "</frameInfo><recordInfo><recordRate>20</recordRate></recordInfo><c>Brücke</c></cih>\0\0"
    )
    path = folder / f"shot{suffix}"
    path.write_bytes((cih if suffix == ".cih" else cihx).encode("cp1252"))
    return path


def save_cine(path, frames, bits, *, times_s=None, flip_v=False, flip_h=False, turn=0, coding=0):
    """`frames` are as the sensor saw them, top row first."""
    count, height, width = frames.shape[:3]
    setup = bytearray(1000)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    struct.pack_into("<4I", setup, 756, flip_h, flip_v, 0, 20)
    struct.pack_into("<i", setup, 884, turn)
    blocks = b""
    if times_s is not None:
        stamps = [(1_700_000_000 << 32) + round(time_s * 2**32) for time_s in times_s]
        blocks = struct.pack(f"<IHH{count}Q", 8 + 8 * count, 1002, 0, *stamps)
    images = [pack(frame, bits) if bits % 8 else frame[::-1].tobytes() for frame in frames]
    index_at, size = 84 + len(setup) + len(blocks), len(images[0])
    offsets = [index_at + 8 * count + (8 + size) * index for index in range(count)]
    stored_bits, packing = {10: (16, 256), 12: (16, 1024)}.get(bits, (bits, 0))
    path.write_bytes(
        struct.pack("<2s3H7I8x", b"CI", 44, coding, 1, 0, count, 0, count, 44, 84, index_at)
        + struct.pack("<IiiHHII16x", 40, width, height, 1, stored_bits, packing, size)
        + setup
        + blocks
        + struct.pack(f"<{count}Q", *offsets)
        + b"".join(struct.pack("<II", 8, size) + image for image in images)
    )
    return path
