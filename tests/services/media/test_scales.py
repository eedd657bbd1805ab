import io
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest.mock import patch

import pytest
import webtest
from helpers import database, message, picture
from PIL import Image, ImageChops, ImageFile, ImageOps, ImageStat

from objpub.content import image_decoding, images
from objpub.runtime import decoder

MEMORY = "max_image_memory"


def encoded(image, kind, **options):
    data = io.BytesIO()
    image.save(data, kind, **options)
    return data.getvalue()


def patterned(size):
    """A picture that looks different however it is turned or cropped."""
    ramp = Image.linear_gradient("L")
    bands = (ramp, ramp.rotate(90), Image.radial_gradient("L"))
    return Image.merge("RGB", bands).resize(size, Image.Resampling.NEAREST)


def upload(client, data, status=200):
    files = [("image", "picture", data)]
    answer = client.http.post(client.url("image/create/0"), upload_files=files, status=status).json
    return answer["items"][0]["url"] + "/@@images/image/" if status == 200 else message(answer)


def difference(data, expected):
    found = Image.open(io.BytesIO(data)).convert("RGB")
    assert found.size == expected.size
    return max(ImageStat.Stat(ImageChops.difference(found, expected)).mean)


@pytest.fixture
def made(monkeypatch):
    """The scales that the decoder is asked for."""
    renditions = []
    write_scale = decoder.write_scale

    def recorded(settings, source, rendition, *rest):
        renditions.append(str(rendition))
        write_scale(settings, source, rendition, *rest)

    monkeypatch.setattr(decoder, "write_scale", recorded)
    return renditions


@contextmanager
def waiting_readers(site, url, count):
    """Keep the decoder busy until `count` readers wait for a scale. Give their future answers."""
    app = site.wsgi.registry.objpub
    extra_threads = []
    app.threads.set_extra = extra_threads.append
    arrivals = threading.Semaphore(0)
    readers_lock = decoder.readers_lock

    def announced(*arguments, **options):
        arrivals.release()
        return readers_lock(*arguments, **options)

    with (
        patch.object(decoder, "readers_lock", announced),
        ThreadPoolExecutor(count) as pool,
        decoder.decoding_lock(app.settings),
    ):
        answers = [pool.submit(webtest.TestApp(site.wsgi).get, url) for _ in range(count)]
        assert all(arrivals.acquire(timeout=20) for _ in range(count))
        assert extra_threads[-1] == count
        yield answers
    assert extra_threads[-1] == 0


def test_readers_who_ask_at_once_share_one_scale(site, admin, made):
    with waiting_readers(site, upload(admin, picture()) + "thumb", 4) as answers:
        opened = [each for each in database(site).connectionDebugInfo() if each["opened"]]
    assert opened == []
    assert len({each.result().body for each in answers}) == 1
    assert made == ["128x85"]


@pytest.mark.parametrize("objpub_settings", [{"max_waiting_scales": 2}])
def test_a_full_queue_refuses_only_new_scales(site, admin, anonymous):
    url = upload(admin, picture())
    anonymous.http.get(url + "mini")
    with waiting_readers(site, url + "thumb", 2):
        refused = anonymous.http.get(url + "icon", status=503)
        anonymous.http.get(url + "mini")
    assert "max_waiting_scales" in message(refused.json) and refused.headers["Retry-After"]
    anonymous.http.get(url + "icon")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_both_libraries_crop_the_upright_picture(tmp_path, orientation):
    from objpub.content.large_images import LargeImage

    exif = Image.Exif()
    exif[274] = orientation
    rendition = images.Rendition(40, 30, (10, 60, 120, 90))
    for kind in ("JPEG", "PNG", "WEBP", "TIFF"):
        path = tmp_path / kind
        patterned((300, 200)).save(path, kind, exif=exif)
        with Image.open(path) as stored:
            upright = ImageOps.exif_transpose(stored)
        expected = upright.resize((40, 30), box=(10, 60, 130, 150))
        by_pillow = io.BytesIO()
        by_libvips = io.BytesIO()
        with path.open("rb") as source:
            image_decoding.write_scale(source, rendition, "image/png", by_pillow)
            assert LargeImage.open(path).measure(60_000) == image_decoding.measure(source, 60_000)
        LargeImage.open(path).write_scale(rendition, "image/png", by_libvips)
        assert difference(by_pillow.getvalue(), expected) < 4, kind
        assert difference(by_libvips.getvalue(), expected) < 4, kind


@pytest.mark.parametrize("objpub_settings", [{MEMORY: "128MB"}])
def test_a_picture_larger_than_the_memory_limit_is_scaled_in_strips(admin):
    data = encoded(patterned((6000, 6000)), "PNG", compress_level=1)
    scaled = admin.http.get(upload(admin, data) + "thumb").body
    assert difference(scaled, patterned((128, 128))) < 4
    assert "is damaged" in upload(admin, data[: len(data) // 2], 400)


def test_what_cannot_be_decoded_within_the_limit_is_refused_by_name(objpub_start, made):
    # All of a progressive JPEG must be in memory, however small the scale.
    data = encoded(Image.new("RGB", (5000, 5000)), "JPEG", progressive=True, subsampling=0)
    url = upload(objpub_start().admin, data) + "thumb"
    admin = objpub_start(**{MEMORY: "128MB"}).admin
    assert f"128 MB ({MEMORY})" in upload(admin, data, 413)
    for _ in range(2):
        assert f"128 MB ({MEMORY})" in message(admin.get(url, status=413))
    assert len(made) == 1
    assert objpub_start().admin.http.get(url).content_type == "image/jpeg"


@pytest.mark.parametrize("kind", ["ICO", "GIF", "WEBP", "PNG", "TIFF", "BMP", "AVIF", "JPEG"])
def test_the_pixel_limit_comes_before_any_decoding(monkeypatch, kind):
    data = picture((120, 100), "PNG" if kind == "ICO" else kind)
    if kind == "ICO":
        # Its directory claims 16 × 16.
        data = struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(data), 22) + data
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda image: pytest.fail("decoded"))
    with pytest.raises(image_decoding.TooManyPixels, match="max_image_pixels"):
        image_decoding.measure(io.BytesIO(data), 11_999)


@pytest.mark.parametrize("objpub_settings", [{"scale_cache_bytes": 20_000}])
def test_the_cache_keeps_the_newest_scales_that_fit(admin, tmp_path, made):
    url = upload(admin, picture())
    for width in [*range(10, 20), 19, 18, 17]:
        admin.http.get(f"{url}{width}x")
    assert len(made) == 10
    assert len(list(tmp_path.glob("data/scales/*/*"))) == 4


def test_a_scale_is_served_when_it_cannot_be_cached(admin, tmp_path):
    (tmp_path / "data/scales").touch()
    served = admin.http.get(upload(admin, picture()) + "thumb")
    assert Image.open(io.BytesIO(served.body)).size == (128, 85)
