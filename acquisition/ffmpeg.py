"""FFmpeg's decoders and their pictures, for video files and network cameras alike."""

import re

import numpy as np
from av.video import VideoFrame

from acquisition.pixels import MAX_PIXELS, Image, grey

_LUMA_FIRST = re.compile(r"(gray|yuv[aj]?4\d\dp)((9|1\d)le)?|nv(12|21|16|24)")


def orientation_of(picture: VideoFrame) -> int:
    """The display matrix as an EXIF orientation: a quarter turn, a mirror image, or both."""
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    x_to_x, x_to_y, _, y_to_x, y_to_y = np.frombuffer(matrix, np.int32)[:5].tolist()
    if abs(x_to_y) > abs(x_to_x):
        return ((5, 6), (8, 7))[x_to_y < 0][y_to_x < 0]
    return ((1, 2), (4, 3))[y_to_y < 0][x_to_x < 0]


def decoder_options(codec: str) -> dict[str, str]:
    """What makes a decoder refuse absurd sizes, and own up to damage."""
    # H.264 and H.265 flag the frames they patch; told to stop at any fault, they would also
    # refuse whole frames over a camera's private notes.
    strictness = "crccheck" if codec in ("h264", "hevc") else "crccheck+explode"
    return {"max_pixels": str(MAX_PIXELS), "err_detect": strictness}


def luma(picture: VideoFrame) -> Image:
    """A view of the decoder's own buffer where there is a luma plane; it lives as long as we do."""
    is_deep = picture.format.components[0].bits > 8
    if picture.format.is_rgb or picture.format.has_palette or picture.format.is_bayer:
        return grey(picture.to_ndarray(format="rgb48le" if is_deep else "rgb24"))
    plane = picture.planes[0]
    if not _LUMA_FIRST.fullmatch(picture.format.name) or plane.line_size < 0:
        return picture.to_ndarray(format="gray16le" if is_deep else "gray")
    rows = np.asarray(plane, np.uint8)[: plane.height * plane.line_size]
    return rows.view("<u2" if is_deep else "u1").reshape(plane.height, -1)[:, : plane.width]
