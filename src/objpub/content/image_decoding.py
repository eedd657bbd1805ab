"""Checking, measuring and scaling pictures with Pillow.

A server never imports this in its own process. It goes through `runtime.decoder`.
"""

import io
import re
import struct
import warnings
from typing import IO, Any

from PIL import ExifTags, Image, ImageSequence, UnidentifiedImageError

from objpub.content import colours, svg
from objpub.content.images import DAMAGED, FORMATS, HEIC, SVG, Area, Picture, Rendition, Size

# Opening these already decodes pixels or sets memory aside for them.
_COSTLY_TO_OPEN = ("GIF", "WEBP", "ICO")
_CHEAP_TO_OPEN = tuple(each for each in FORMATS if each not in _COSTLY_TO_OPEN)
# The brands of a HEIF file whose pictures are compressed with HEVC.
_HEIC_BRANDS = frozenset({b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"})
# The entry that lists an AVIF's EXIF data, up to its type.
_EXIF_ITEM = re.compile(rb"(infe(?:\x02.{7}|\x03.{9}))Exif", re.DOTALL)
_ANIMATED = ("GIF", "PNG", "WEBP", "AVIF")
# The frames of an animation are checked for damage until they add up to this.
_MOST_CHECKED_PIXELS = 20_000_000
# The encoder's options for each type of scale. Later ones are tried while it outweighs its source.
_ENCODINGS: dict[str, list[dict[str, Any]]] = {
    "image/png": [{}],
    "image/webp": [{"quality": 82}, {"quality": 65}, {"quality": 45}, {"lossless": True}],
    "image/avif": [{"quality": each, "speed": 8, "max_threads": 1} for each in (70, 55, 40)],
}
# EXIF orientations.
_SIDEWAYS = frozenset({5, 6, 7, 8})
_TO_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_DAMAGE = (OSError, SyntaxError, ValueError, EOFError, IndexError, RuntimeError, struct.error)

# The setting max_image_pixels replaces Pillow's own limit.
Image.MAX_IMAGE_PIXELS = None


class TooManyPixels(Exception):
    """The picture is over the setting max_image_pixels."""


class MissingDecoder(Exception):
    """The picture's format needs an extra that is not installed."""


def measure(stream: IO[bytes], max_pixels: int) -> Picture:
    """Find a picture's real type and its upright size, and check that it can be decoded."""
    stream.seek(0)
    if svg.is_xml(stream.read(4096)):
        return Picture(SVG, *svg.measure(stream))
    try:
        with _open_within(stream, max_pixels) as image:
            require_within(image.size, max_pixels)
            width, height = turned(image.size, _orientation(image))
            # Decoding finds a cut-off file now, and not when someone asks for a scale.
            image.draft(None, (64, 64))
            image.load()
            if image.format in _ANIMATED:
                _check_frames(image)
            # Cameras write MPO, which is a JPEG with a preview attached.
            kind = "JPEG" if image.format == "MPO" else str(image.format)
            return Picture(HEIC if kind == "HEIF" else Image.MIME[kind], width, height)
    except _DAMAGE:
        raise ValueError(DAMAGED) from None


def require_within(size: Size, max_pixels: int) -> None:
    if size[0] * size[1] > max_pixels:
        raise TooManyPixels(f"{size[0]} × {size[1]} is over {_pixel_limit(max_pixels)}")


def declared_size(stream: IO[bytes]) -> Size:
    """Read the size from the header, or give 0 × 0 where that cannot be done cheaply."""
    try:
        with _open(stream, _CHEAP_TO_OPEN) as image:
            return image.size
    except _DAMAGE:
        return 0, 0


def write_scale(source: IO[bytes], rendition: Rendition, kind: str, target: IO[bytes]) -> None:
    """Scale a picture that `measure` has accepted, and write it as the media type `kind`."""
    source_bytes = source.seek(0, io.SEEK_END)
    with _open(source, FORMATS) as image:
        orientation = _orientation(image)
        full_width, full_height = image.size
        size = turned((rendition.width, rendition.height), orientation)
        left, top, width, height = stored_area(rendition.crop, image.size, orientation)
        factor = max(size[0] / width, size[1] / height)
        image.draft(None, (max(round(full_width * factor), 1), max(round(full_height * factor), 1)))
        # The draft may be smaller than the picture.
        across = image.width / full_width
        down = image.height / full_height
        right = min((left + width) * across, image.width)
        bottom = min((top + height) * down, image.height)
        box = left * across, top * down, right, bottom
        scaled = colours.resizable(image).resize(size, Image.Resampling.LANCZOS, box, 3)
        scaled, profile = colours.for_screen(scaled, image.info.get("icc_profile"))
    quality = rendition.quality
    target.write(encoded_upright(scaled, orientation, profile, kind, source_bytes, quality))


def encoded_upright(
    image: Image.Image,
    orientation: int,
    profile: bytes | None,
    kind: str,
    source_bytes: int,
    jpeg_quality: int,
) -> bytes:
    """Encode a scale upright, and without the EXIF data that could give away a location."""
    if orientation in _TO_UPRIGHT:
        image = image.transpose(_TO_UPRIGHT[orientation])
    if kind == "image/jpeg" and image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    image.info = {}
    attempts = []
    for options in [{"quality": jpeg_quality}] if kind == "image/jpeg" else _ENCODINGS[kind]:
        encoded = io.BytesIO()
        image.save(encoded, kind.removeprefix("image/"), icc_profile=profile, **options)
        attempts.append(encoded.getvalue())
        if len(attempts[-1]) <= source_bytes:
            break
    return min(attempts, key=len)


def turned(size: Size, orientation: int) -> Size:
    """Convert a stored size to the upright one, or the other way round."""
    return (size[1], size[0]) if orientation in _SIDEWAYS else size


def stored_area(crop: Area | None, stored_size: Size, orientation: int) -> Area:
    """Find where a crop of the upright picture lies in the stored pixels."""
    if crop is None:
        return 0, 0, *stored_size
    left, top, width, height = crop
    upright_width, upright_height = turned(stored_size, orientation)
    if orientation in (2, 3, 6, 7):
        left = upright_width - left - width
    if orientation in (3, 4, 7, 8):
        top = upright_height - top - height
    return *turned((left, top), orientation), *turned((width, height), orientation)


def _open(stream: IO[bytes], formats: tuple[str, ...]) -> Image.Image:
    """Open a picture in one of some formats, or in HEIC."""
    stream.seek(0)
    start = stream.read(256)
    stream.seek(0)
    box = start[: int.from_bytes(start[:4])] if start[4:8] == b"ftyp" else b""
    brands = {box[at : at + 4] for at in range(8, len(box), 4)}
    if brands & _HEIC_BRANDS:
        _load_heic_plugin()
        return Image.open(stream, formats=["HEIF"])
    if brands:
        # Odd EXIF data would make an AVIF fail to open, and its orientation is stored elsewhere.
        stream = io.BytesIO(_EXIF_ITEM.sub(rb"\1skip", stream.read(), count=1))
    return Image.open(stream, formats=formats)


def _load_heic_plugin() -> None:
    try:
        import pi_heif
    except ImportError:
        raise MissingDecoder(
            "is a HEIC picture, which this server cannot read. Save it as JPEG, or have the "
            "server's administrator run: pip install 'objpub[heic]'"
        ) from None
    pi_heif.register_heif_opener(thumbnails=False, decode_threads=1)


def _check_frames(image: Image.Image) -> None:
    checked = 0
    for frame in ImageSequence.Iterator(image):
        # The least cost of a frame keeps a file of countless tiny ones cheap.
        checked += max(frame.width * frame.height, 10_000)
        if checked > _MOST_CHECKED_PIXELS:
            break
        frame.load()


def _open_within(stream: IO[bytes], max_pixels: int) -> Image.Image:
    try:
        return _open(stream, _CHEAP_TO_OPEN)
    except UnidentifiedImageError:
        pass
    # Only Pillow's own limit comes early enough. It is global, but the decoder has one thread.
    Image.MAX_IMAGE_PIXELS = max_pixels
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            return Image.open(stream, formats=_COSTLY_TO_OPEN)
    except (Image.DecompressionBombWarning, Image.DecompressionBombError):
        raise TooManyPixels(f"the picture is over {_pixel_limit(max_pixels)}") from None
    finally:
        Image.MAX_IMAGE_PIXELS = None


def _pixel_limit(max_pixels: int) -> str:
    return f"the limit of {max_pixels:,} pixels (max_image_pixels)"


def _orientation(image: Image.Image) -> int:
    if image.format == "TIFF":
        # Pillow turns it upright by itself.
        return 1
    if image.format == "PNG":
        # Its EXIF data may follow the pixels, whose damage must not be taken for odd EXIF.
        image.load()
    try:
        found = image.getexif().get(ExifTags.Base.Orientation)
    except (*_DAMAGE, TypeError, KeyError):
        return 1
    return int(found) if found is not None and found in _TO_UPRIGHT else 1
