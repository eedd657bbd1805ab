import hashlib
import io
import random
import struct
import sys
from pathlib import Path

import pytest
from helpers import b64, message, picture
from PIL import Image

from objpub.content import image_decoding, images

SVG = '<svg xmlns="http://www.w3.org/2000/svg" {}><rect width="9" height="9"/></svg>'


def encoded(image, kind, **options):
    data = io.BytesIO()
    image.save(data, kind, **options)
    return data.getvalue()


def photograph(seed=0):
    coarse = Image.frombytes("RGB", (40, 30), random.Random(seed).randbytes(3600))
    return coarse.resize((480, 360), Image.Resampling.BICUBIC)


def uploaded(admin, data):
    return admin.create("image", image=b64(data))["image"]


def refusal(admin, data):
    return message(admin.post("image/create/0", {"image": b64(data)}, status=400))


def test_a_scale_of_a_compact_format_is_compact(admin):
    for kind, quality in [("WEBP", 80), ("WEBP", 20), ("AVIF", 35)]:
        data = encoded(photograph(), kind, quality=quality, speed=10)
        scale = admin.http.get(uploaded(admin, data)["scales"]["preview"]["download"])
        assert scale.content_type == Image.MIME[kind]
        assert Image.open(io.BytesIO(scale.body)).size == (400, 300)
        assert len(scale.body) < 1.5 * len(data)


def test_an_svg_lists_its_scales(admin):
    doctype = '<!DOCTYPE svg [<!ENTITY side "800">]>'
    sizes = {
        SVG.format('width="800" height="600px"').encode(): (400, 300),
        SVG.format('viewBox="0,0,80,20" width="100%"').encode(): (80, 20),
        SVG.format('viewBox="0 0 2 1" width="1in"').encode("utf-16"): (96, 48),
        f"<!--{'Terms ' * 9000}-->{doctype}{SVG}".format('width="&side;" height="8"').encode(): (
            400,
            4,
        ),
        f'<?xml version="1.0" encoding="Shift_JIS"?><!--絵-->{SVG}'.format("").encode("sjis"): (
            None,
            None,
        ),
        SVG.format('width="1e999" height="1"').encode(): (None, None),
    }
    for data, size in sizes.items():
        scale = uploaded(admin, data)["scales"]["preview"]
        assert (scale["width"], scale["height"]) == size
        assert admin.http.get(scale["download"]).body == data


def test_damage_is_the_senders_fault(admin):
    frames = {"save_all": True, "append_images": [photograph(1)]}
    for data in [
        encoded(Image.new("RGB", (300, 200)), "AVIF", speed=10)[:-30] + b"\xff" * 30,
        encoded(photograph(), "GIF", **frames)[:-5000],
        encoded(photograph(), "PNG")[:-5000],
        SVG.format("").encode()[:-3],
        f"<html>{SVG.format('')}</html>".encode(),
    ]:
        assert "is damaged" in refusal(admin, data)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "AVIF"])
def test_odd_exif_breaks_no_scale(kind):
    start = b"Exif\0\0II*\0" + struct.pack("<IH", 8, 2)
    sound = start + struct.pack("<HHI4sHHI4s4x", 305, 2, 2, b"a", 315, 2, 2, b"b")
    turn = struct.pack("<HHI4s", 274, 3, 1, b"\6")
    odd_tags = [
        (282, 2, 3, b"72"),
        (296, 4, 1, b"\0\0\2"),
        (34665, 4, 1, b"\xff\xff"),
        (274, 2, 2, b"6"),
    ]
    odd = [start + turn + struct.pack("<HHI4s4x", *each) for each in odd_tags]
    original = encoded(Image.new("RGB", (30, 20)), kind, exif=sound)
    for exif in [*odd, b"Exif\0\0" + b"?" * 38]:
        if kind == "AVIF":
            # Its encoder would correct them.
            data = original.replace(sound[6:], exif[6:])
            assert data != original
        else:
            data = encoded(Image.new("RGB", (30, 20)), kind, exif=exif)
        found = image_decoding.measure(io.BytesIO(data), 600)
        scale = io.BytesIO()
        rendition = images.fitted((found.width, found.height), (15, 15))
        image_decoding.write_scale(io.BytesIO(data), rendition, found.content_type, scale)
        assert Image.open(scale).size == (rendition.width, rendition.height)


def test_scales_that_the_first_release_cached_are_not_served(admin, tmp_path):
    data = picture((300, 200))
    digest = hashlib.sha256(data).hexdigest()
    stale = tmp_path / f"data/scales/{digest[:2]}/{digest}-128x85"
    url = uploaded(admin, data)["scales"]["thumb"]["download"]
    stale.parent.mkdir(parents=True)
    stale.write_bytes(b"stale")
    scale = admin.http.get(url, headers={"If-None-Match": f'"{stale.name}"'}, status=200)
    assert scale.body.startswith(b"\x89PNG")


def test_a_heic_photograph_has_upright_jpeg_scales(admin):
    pytest.importorskip("pi_heif")
    # 96 × 64, red on the left and blue on the right, to be turned clockwise.
    data = Path(__file__).with_name("turned.heic").read_bytes()
    image = uploaded(admin, data)
    assert (image["content_type"], image["width"], image["height"]) == ("image/heic", 64, 96)
    scale = Image.open(io.BytesIO(admin.http.get(image["scales"]["thumb"]["download"]).body))
    assert (scale.format, scale.size) == ("JPEG", (64, 96))
    assert scale.getpixel((50, 10)) == pytest.approx((255, 0, 0), abs=10)
    assert "is damaged" in refusal(admin, data[:-40])


def test_without_the_extra_heic_is_refused_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    with pytest.raises(image_decoding.MissingDecoder, match=r"HEIC.*JPEG.*objpub\[heic\]"):
        image_decoding.measure(io.BytesIO(b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic"), 1)
