"""Measuring and scaling with libvips, which reads a picture a strip at a time.

It takes over where Pillow, which decodes the whole picture, runs out of memory.
"""

import re
from pathlib import Path
from typing import IO, Any

import pyvips
from PIL import Image

from objpub.content import colours, image_decoding, images
from objpub.content.images import Picture, Rendition, Size

# The first bytes of each format. libvips is never left to choose, as it reads many more.
_SIGNATURES = {
    "jpeg": rb"\xff\xd8\xff",
    "png": rb"\x89PNG",
    "gif": rb"GIF8",
    "webp": rb"(?s)RIFF....WEBP",
    "tiff": rb"II[*+]\0|MM\0[*+]",
}
# Pillow's mode for each of libvips's colour spaces, and the number of its colour bands.
_MODES = {"b-w": ("L", 1), "srgb": ("RGB", 3), "cmyk": ("CMYK", 4)}
_8_BIT_SPACES = {"grey16": "b-w", "rgb16": "srgb"}
_WHITES = {"char": 127, "ushort": 65535, "short": 32767}

pyvips.cache_set_max(0)


class LargeImage:
    """A picture in a file, of which only the header has been read."""

    def __init__(self, path: Path, file_format: str) -> None:
        self._path = path
        self._format = file_format
        self._image = self._load()
        self.size: Size = (self._image.width, self._image.height)
        self._orientation = self._metadata("orientation") or 1

    @classmethod
    def open(cls, path: Path) -> "LargeImage | None":
        """Open a picture.

        Return None for a format that libvips cannot read in less memory than Pillow.
        """
        with path.open("rb") as stream:
            start = stream.read(12)
        for name, signature in _SIGNATURES.items():
            if re.match(signature, start):
                return cls(path, name)
        return None

    def measure(self, max_pixels: int) -> Picture:
        image_decoding.require_within(self.size, max_pixels)
        width, height = image_decoding.turned(self.size, self._orientation)
        # Decoding finds a cut-off file now, and not when someone asks for a scale.
        self._scaled(images.fitted((width, height), images.SCALES["thumb"]))
        return Picture(f"image/{self._format}", width, height)

    def write_scale(self, rendition: Rendition, kind: str, target: IO[bytes]) -> None:
        scaled, profile = self._scaled(rendition)
        source_bytes = self._path.stat().st_size
        encoded = image_decoding.encoded_upright(
            scaled, self._orientation, profile, kind, source_bytes, rendition.quality
        )
        target.write(encoded)

    def _scaled(self, rendition: Rendition) -> tuple[Image.Image, bytes | None]:
        width, height = image_decoding.turned(
            (rendition.width, rendition.height), self._orientation
        )
        area = image_decoding.stored_area(rendition.crop, self.size, self._orientation)
        image = self._image
        if self._format == "webp":
            # Its decoder has no strips, but can shrink as it goes.
            factor = min(1.5 * max(width / area[2], height / area[3]), 1)
            image = self._load(scale=factor)
        left = area[0] * image.width // self.size[0]
        top = area[1] * image.height // self.size[1]
        across = max(area[2] * image.width // self.size[0], 1)
        down = max(area[3] * image.height // self.size[1], 1)
        part = self._as_8_bit(image.crop(left, top, across, down))
        mode, bands = _MODES[part.interpretation]
        has_alpha = part.bands > bands
        # Not thumbnail_image, which would convert the colours in its own way.
        part = part[: bands + 1].premultiply(max_alpha=255) if has_alpha else part
        part = part.resize(width / across, vscale=height / down)
        part = part.unpremultiply(max_alpha=255).rint() if has_alpha else part
        pixels = part.cast("uchar").copy_memory()
        size = pixels.width, pixels.height
        scaled = Image.frombytes(mode, size, bytes(pixels[:bands].write_to_memory()))
        alpha = None
        if has_alpha:
            alpha = Image.frombytes("L", size, bytes(pixels[bands].write_to_memory()))
        return colours.for_screen(scaled, self._metadata("icc-profile-data"), alpha)

    def _as_8_bit(self, image: Any) -> Any:
        """Convert to 8-bit grey, RGB or CMYK, and leave the ICC profile to be applied."""
        if image.interpretation in ("lab", "labs", "labq"):
            return image.colourspace("srgb")
        space = _8_BIT_SPACES.get(image.interpretation, image.interpretation)
        if space not in _MODES or image.bands < _MODES[space][1]:
            space = "b-w" if image.bands < 3 else "srgb"
        if image.format != "uchar":
            black, white = self._range()
            image = ((image - black) * (255 / (white - black)) + 0.5).cast("uchar")
        return image.copy(interpretation=space)

    def _range(self) -> tuple[float, float]:
        """Return the values of black and white."""
        if self._image.format in _WHITES:
            return 0, _WHITES[self._image.format]
        # A picture that is read in strips can be read only once.
        statistics = self._load().stats()
        is_float = self._image.format in ("float", "double")
        return colours.guessed_range(statistics(0, 0)[0], statistics(1, 0)[0], is_float)

    def _load(self, **options: Any) -> Any:
        load = getattr(pyvips.Image, f"{self._format}load")
        return load(str(self._path), access="sequential", fail_on="error", **options)

    def _metadata(self, name: str) -> Any:
        return self._image.get(name) if self._image.get_typeof(name) else None
