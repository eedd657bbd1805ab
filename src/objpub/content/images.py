"""Checking, measuring and scaling pictures with Pillow.

A server never decodes a picture in its own process. It goes through `runtime.decoder`.
"""

import io
import re
import struct
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, Any

from PIL import ExifTags, Image, ImageSequence, UnidentifiedImageError

from objpub.content import svg
from objpub.errors import shown

SVG = "image/svg+xml"
HEIC = "image/heic"
JPEG_QUALITY = 88
# Plone's scales, which a site has until it defines its own: the box that each must fit in.
SCALES = {
    "huge": (1600, 65536),
    "great": (1200, 65536),
    "larger": (1000, 65536),
    "large": (800, 65536),
    "teaser": (600, 65536),
    "preview": (400, 65536),
    "mini": (200, 65536),
    "thumb": (128, 128),
    "tile": (64, 64),
    "icon": (32, 32),
    "listing": (16, 16),
}
# A name has no hyphen and is unlike 120x80, as those forms mean other sizes in a URL.
_SCALE = re.compile(r"(?![0-9]*x[0-9]*\s)(\w{1,40})\s+([0-9]{1,5})\s*:\s*([0-9]{1,5})", re.ASCII)
_LONGEST_SIDE = 65536
# The scales of a new site's plone.restapi, which are those of Plone's Volto distribution.
VOLTO_SCALES = {name: box for name, box in reversed(SCALES.items()) if name != "listing"} | {
    "2k": (2000, 65536),
    "4k": (4000, 65536),
}
# The types that most browsers cannot show.
NOT_FOR_BROWSERS = frozenset({HEIC, "image/tiff"})
# Pillow reads many more, some by running other programs.
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "TIFF", "BMP", "ICO")
# Opening these already decodes pixels or sets memory aside for them.
_COSTLY_TO_OPEN = ("GIF", "WEBP", "ICO")
_CHEAP_TO_OPEN = tuple(each for each in _FORMATS if each not in _COSTLY_TO_OPEN)
# The brands of a HEIF file whose pictures are compressed with HEVC.
_HEIC_BRANDS = frozenset({b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx"})
# The entry that lists an AVIF's EXIF data, up to its type.
_EXIF_ITEM = re.compile(rb"(infe(?:\x02.{7}|\x03.{9}))Exif", re.DOTALL)
_ANIMATED = ("GIF", "PNG", "WEBP", "AVIF")
# The frames of an animation are checked for damage until they add up to this.
_MOST_CHECKED_PIXELS = 20_000_000
# Pictures of any other type get PNG scales.
_SCALED_TYPES = {
    "image/jpeg": "image/jpeg",
    "image/webp": "image/webp",
    "image/avif": "image/avif",
    HEIC: "image/jpeg",
}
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
DAMAGED = f"is damaged, or is not an image ({', '.join(_FORMATS)} or SVG)"

# The setting max_image_pixels replaces Pillow's own limit.
Image.MAX_IMAGE_PIXELS = None

Size = tuple[int, int]
# Left, top, width and height.
Area = tuple[int, int, int, int]


class TooManyPixels(Exception):
    """The picture is over the setting max_image_pixels."""


class MissingDecoder(Exception):
    """The picture's format needs an extra that is not installed."""


@dataclass(frozen=True)
class Picture:
    """A picture's media type and upright size."""

    content_type: str
    width: int | None
    height: int | None


@dataclass(frozen=True)
class Rendition:
    """A size, and the part of the upright picture that it shows: left, top, width and height."""

    width: int
    height: int
    crop: Area | None = None
    # Only a JPEG has another.
    quality: int = JPEG_QUALITY

    def __str__(self) -> str:
        return "-".join([f"{self.width}x{self.height}", *map(str, self.crop or ())])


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


@lru_cache(8)
def parsed_scales(lines: tuple[str, ...]) -> Mapping[str, Size]:
    """Read lines such as `thumb 128:128`, or raise ValueError. A side of 0 is unbounded."""
    scales = {}
    for line in lines:
        match = _SCALE.fullmatch(line.strip())
        if not match or not 0 < max(int(match[2]), int(match[3])) <= _LONGEST_SIDE:
            raise ValueError(
                f"{shown(line)} is not a name and a box of up to {_LONGEST_SIDE} pixels a side, "
                "such as 'thumb 128:128'"
            )
        if match[1] in scales:
            raise ValueError(f"has the name {shown(match[1])} twice")
        scales[match[1]] = (int(match[2]) or _LONGEST_SIDE, int(match[3]) or _LONGEST_SIDE)
    return scales


def fitted(dimensions: tuple[int, int], box: tuple[int, int]) -> Rendition:
    """Return the rendition that fits a picture inside a box. Pictures shrink, and never grow."""
    width, height = dimensions
    factor = min(box[0] / width, box[1] / height, 1)
    return Rendition(max(round(width * factor), 1), max(round(height * factor), 1))


def filled(dimensions: tuple[int, int], box: tuple[int, int]) -> Rendition:
    """Return the rendition that crops the middle of a picture to the shape of a box."""
    factor = min(dimensions[0] / box[0], dimensions[1] / box[1])
    width, height = (max(round(side * factor), 1) for side in box)
    crop = ((dimensions[0] - width) // 2, (dimensions[1] - height) // 2, width, height)
    return Rendition(min(box[0], width), min(box[1], height), crop)


def scaled_type(content_type: str) -> str:
    """Return the media type of a picture's scales."""
    return _SCALED_TYPES.get(content_type, "image/png")


def write_scale(source: IO[bytes], rendition: Rendition, kind: str, target: IO[bytes]) -> None:
    """Scale a picture that `measure` has accepted, and write it as the media type `kind`."""
    # Only the decoder's process needs the colour management library.
    from objpub.content import colours

    source_bytes = source.seek(0, io.SEEK_END)
    with _open(source, _FORMATS) as image:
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
