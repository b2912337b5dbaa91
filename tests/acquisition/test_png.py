import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from acquisition.formats.png import _stored, decode_png

NOISE = np.random.default_rng(0).integers(0, 256, (301, 203, 4), dtype=np.uint8)


def saved(mode):
    picture, file = Image.fromarray(NOISE), io.BytesIO()
    if mode == "I;16":
        picture = Image.fromarray(NOISE.view(np.uint16)[..., 0])
    picture.convert(mode).save(file, "PNG")
    return file.getvalue()


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "I;16"])
def test_the_short_cut_gives_what_libpng_does(mode):
    content = saved(mode)
    restored = imagecodecs.png_decode(_stored(memoryview(content)))
    np.testing.assert_array_equal(restored, imagecodecs.png_decode(content))


def test_a_changed_byte_never_gives_another_picture():
    content = saved("RGB")
    for at in np.linspace(50, len(content) - 30, 40).astype(int):
        damaged = bytearray(content)
        damaged[at] ^= 0x10
        with pytest.raises(imagecodecs.PngError):
            decode_png(bytes(damaged))
