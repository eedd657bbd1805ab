import io
import itertools
import struct

import pytest
from PIL import Image, ImageCms

from objpub.content import image_decoding, images
from objpub.content.large_images import LargeImage

SIZE = (60, 40)


def profile(head, **tags):
    table = struct.pack(">I", len(tags))
    data = b""
    for name, body in tags.items():
        table += struct.pack(">4sII", name.encode(), 132 + 12 * len(tags) + len(data), len(body))
        data += body
    size = 128 + len(table) + len(data)
    start = struct.pack(">I4xI12s12x4s28x", size, 0x02100000, head, b"acsp")
    return (start + struct.pack(">3i", 63190, 65536, 54061)).ljust(128, b"\0") + table + data


def inverting_press():
    """A CMYK profile in which any ink is white and bare paper is black."""
    corners = (bytes([255 * any(inks), 128, 128]) for inks in itertools.product((0, 1), repeat=4))
    matrix = struct.pack(">9i", *(65536 * (at % 4 == 0) for at in range(9)))
    ramp = bytes(range(256))
    table = b"mft1\0\0\0\0\4\3\2\0" + matrix + ramp * 4 + b"".join(corners) + ramp * 3
    return profile(b"prtrCMYKLab ", A2B0=table)


def xyz(*values):
    return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(each * 65536) for each in values))


LINEAR = b"curv" + bytes(8)
# libpng ignores a very short profile.
LINEAR_GREY = profile(b"mntrGRAYXYZ ", kTRC=LINEAR, fill=bytes(range(256)))
# Linear, and with red and green exchanged.
ODD_RGB = profile(
    b"mntrRGB XYZ ",
    gXYZ=xyz(0.4361, 0.2225, 0.0139),
    rXYZ=xyz(0.3851, 0.7169, 0.0971),
    bXYZ=xyz(0.1431, 0.0606, 0.7141),
    **dict.fromkeys(("rTRC", "gTRC", "bTRC"), LINEAR),
)


def flat(mode, colour):
    return Image.new(mode, SIZE, colour)


def red_palette():
    picture = flat("P", 1)
    picture.putpalette([0, 0, 255, 255, 0, 0])
    return picture


def seen(data):
    """The colour that a browser shows in the middle of a scale."""
    scale = Image.open(io.BytesIO(data))
    pixels = scale.convert("RGBA")
    if own := scale.info.get("icc_profile"):
        pixels = ImageCms.profileToProfile(pixels, io.BytesIO(own), ImageCms.createProfile("sRGB"))
    return pixels.getpixel((15, 10))


GREY = (128, 128, 128, 255)
RED = (255, 0, 0, 255)
GREEN = (0, 255, 0, 255)
CASES = {
    "1 bit": (flat("1", 1), "PNG", {}, (255, 255, 255, 255)),
    "16 bits": (flat("I;16", 32896), "PNG", {}, GREY),
    "16 bits, dark": (flat("I;16", 200), "PNG", {}, (1, 1, 1, 255)),
    "16 bits, big-endian": (flat("I;16B", 32896), "TIFF", {}, GREY),
    "16 bits, clear": (flat("I;16", 9000), "PNG", {"transparency": 9000}, (None, None, None, 0)),
    "32 bits": (flat("I", 32896), "TIFF", {}, GREY),
    "float to 1": (flat("F", 0.5), "TIFF", {}, GREY),
    "float to 255": (flat("F", 128), "TIFF", {}, GREY),
    "grey and alpha": (flat("LA", (128, 100)), "PNG", {}, (128, 128, 128, 100)),
    "grey profile": (flat("L", 55), "JPEG", {"icc_profile": LINEAR_GREY}, GREY),
    "16 bits, profile": (flat("I;16", 14135), "PNG", {"icc_profile": LINEAR_GREY}, GREY),
    "alpha, profile": (flat("LA", (55, 99)), "PNG", {"icc_profile": LINEAR_GREY}, (*GREY[:3], 99)),
    "CMYK": (flat("CMYK", (0, 255, 255, 0)), "JPEG", {}, RED),
    "CMYK TIFF": (flat("CMYK", (0, 255, 255, 0)), "TIFF", {}, RED),
    "CMYK profile": (
        flat("CMYK", (0, 255, 255, 0)),
        "JPEG",
        {"icc_profile": inverting_press()},
        (255, 255, 255, 255),
    ),
    "cut profile": (
        flat("CMYK", (0, 255, 255, 0)),
        "JPEG",
        {"icc_profile": inverting_press()[:150]},
        RED,
    ),
    "wrong profile": (flat("CMYK", (0, 255, 255, 0)), "JPEG", {"icc_profile": ODD_RGB}, RED),
    "RGB profile": (flat("RGB", "red"), "WEBP", {"icc_profile": ODD_RGB, "lossless": True}, GREEN),
    "clear colour": (
        flat("RGB", "red"),
        "PNG",
        {"icc_profile": ODD_RGB, "transparency": (1, 2, 3)},
        GREEN,
    ),
    "palette profile": (red_palette(), "PNG", {"icc_profile": ODD_RGB}, GREEN),
    "palette alpha": (red_palette(), "PNG", {"transparency": b"\xff\x80"}, (255, 0, 0, 128)),
    "clear GIF": (red_palette(), "GIF", {"transparency": 1}, (None, None, None, 0)),
    **{
        f"animated {kind}": (
            flat("RGB", "red"),
            kind,
            {"save_all": True, "append_images": [flat("RGB", "blue")], "lossless": True},
            RED,
        )
        for kind in ("GIF", "PNG", "WEBP")
    },
}


@pytest.mark.parametrize("case", CASES)
def test_both_libraries_keep_the_colour(tmp_path, case):
    picture, kind, options, expected = CASES[case]
    path = tmp_path / "picture"
    picture.save(path, kind, **options)
    rendition = images.Rendition(30, 20)
    scales = {"Pillow": io.BytesIO(), "libvips": io.BytesIO()}
    with path.open("rb") as source:
        assert image_decoding.measure(source, 9999) == LargeImage.open(path).measure(9999)
        image_decoding.write_scale(source, rendition, "image/png", scales["Pillow"])
    LargeImage.open(path).write_scale(rendition, "image/png", scales["libvips"])
    for library, scale in scales.items():
        colour = seen(scale.getvalue())
        pairs = zip(colour, expected, strict=True)
        assert all(b is None or abs(a - b) < 6 for a, b in pairs), (library, colour)


def test_a_lab_picture_keeps_its_colour():
    source = io.BytesIO()
    scale = io.BytesIO()
    flat("RGB", (60, 120, 180)).convert("LAB").save(source, "TIFF")
    image_decoding.write_scale(source, images.Rendition(30, 20), "image/png", scale)
    assert seen(scale.getvalue()) == pytest.approx((60, 120, 180, 255), abs=5)
