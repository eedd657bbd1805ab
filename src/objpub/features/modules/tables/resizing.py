"""Image sizes, and the resized image that each of them gives each picture, as tables."""

from collections.abc import Iterable, Sequence
from typing import Any

from objpub.content import images
from objpub.content.tree import path_of
from objpub.errors import Invalid
from objpub.features.image_sizes import image_sizes
from objpub.features.modules import field_types as types
from objpub.features.modules.model import ASSETS
from objpub.features.modules.tables import writing
from objpub.features.modules.tables.assets import Assets, file_of
from objpub.features.modules.tables.base import UPDATE, Row, Values
from objpub.features.modules.tables.columns import column, record_for, system_module
from objpub.features.modules.tables.entries import Entry
from objpub.features.modules.tables.records import RecordTable
from objpub.parsing.scalars import named, to_boolean, to_integer
from objpub.services.media import scales

_SIDE = "required|integer|between:1,5000"
_CROP = ("top_x", "top_y", "width", "height")


class ImageSizes(RecordTable):
    """The table of image sizes."""

    module = system_module(
        "image_sizes",
        "{{name}}",
        column("name", validation_rules="required|string|max:255"),
        column("width", types.INTEGER, validation_rules=_SIDE),
        column("height", types.INTEGER, validation_rules=_SIDE),
        column("lock_width", types.BOOLEAN, default=True),
        column("lock_height", types.BOOLEAN, default=True),
        column("active", types.BOOLEAN, default=False),
    )

    def rows(self) -> Iterable[Row]:
        return image_sizes.all_sizes(self.visit)

    def may(self, action: str, row: Row | None) -> bool:
        return self.visit.security.is_manager

    def write(self, row: Row | None, values: Values) -> int:
        size = row or record_for(
            self.module, self._stamped({"id": image_sizes.next_id(self.visit)})
        )
        readers = {
            types.INTEGER: to_integer,
            types.BOOLEAN: lambda value: to_boolean(value or False),
        }
        for field in self.module.fields:
            if field.key in values:
                size = size | {field.key: readers.get(field.type, str)(values[field.key])}
        self.visit.repository.shelves.image_sizes[size["id"]] = self._stamped(size)
        return size["id"]

    def _delete(self, row: Row, force: bool) -> None:
        # Its id stays taken, so that a later size never finds this one's crops.
        self.visit.repository.shelves.image_sizes[row["id"]] = None


class ResizedImages(RecordTable):
    """The table of each picture in each image size."""

    module = system_module(
        "resized_images",
        "{{top_x}},{{top_y}} - {{height}},{{width}}",
        *(column(key, types.INTEGER, validation_rules="required|integer") for key in _CROP),
        column("image", types.MANY_TO_ONE, related_module=ASSETS, is_system=True),
        column("image_size", types.MANY_TO_ONE, related_module="image_sizes", is_system=True),
        column("image_width", types.INTEGER, is_system=True),
        column("image_height", types.INTEGER, is_system=True),
        column("mime_type", is_system=True),
        column("file_size", types.INTEGER, is_system=True),
        column("storage_file_name", is_system=True),
    )

    def rows(self) -> Iterable[Row]:
        for asset in Assets(self.tables).rows():
            for size in image_sizes.applying_to(self.visit, file_of(asset)):
                yield self._row(asset, size)

    def find(self, row_id: int) -> Row | None:
        docid, size_id = divmod(row_id, image_sizes.MOST_SIZES)
        asset = Assets(self.tables).find(docid)
        sizes = image_sizes.applying_to(self.visit, file_of(asset)) if asset else []
        return next(
            (self._row(asset, each) for each in sizes if asset and each["id"] == size_id), None
        )

    def extras(self, row: Row) -> dict[str, Any]:
        return {"file_url": self.visit.links.of_path(row["storage_file_name"]).replace("%40", "@")}

    def may(self, action: str, row: Row | None) -> bool:
        assets = self.tables.named(ASSETS)
        return action == UPDATE and assets.may(UPDATE, row and assets.find(row["image"]))

    def actions(self, row: Row) -> list[str]:
        return ["rebuild"]

    def act(self, row: Row, words: Sequence[str]) -> None:
        numbers = words[1:] if words[:1] == ["rebuild"] else words
        if len(numbers) == len(words) and not all(each.isdecimal() for each in words[:1]):
            return super().act(row, words)
        if len(numbers) not in (0, len(_CROP)):
            raise Invalid("A crop is four numbers: x, y, width and height")
        writing.save(self, row, dict(zip(_CROP, numbers, strict=False)))
        return None

    def write(self, row: Row | None, values: Values) -> int:
        assert row is not None
        left, top, width, height = (
            named(key, to_integer, values.get(key, row[key])) for key in _CROP
        )
        asset = Assets(self.tables).get(row["image"])
        image_sizes.crop(
            self.visit, asset.content, file_of(asset), row["image_size"], (left, top, width, height)
        )
        return row["id"]

    def _row(self, asset: Entry, size: dict[str, Any]) -> Row:
        file = file_of(asset)
        content = asset.content
        assert file is not None
        rendition = image_sizes.rendition(content, file, size)
        rendition = scales.at_site_quality(self.visit, file, rendition)
        field = content.type_info.file_fields[0]
        scale = f"{image_sizes.SCALE}{size['id']}"
        return {
            **{key: asset[key] for key in ("created_at", "updated_at", "created_by", "updated_by")},
            **dict(zip(_CROP, rendition.crop or (0, 0, *file.dimensions), strict=True)),
            "id": image_sizes.resized_id(asset.docid, size["id"]),
            "image": asset.docid,
            "image_size": size["id"],
            "image_width": rendition.width,
            "image_height": rendition.height,
            "mime_type": images.scaled_type(file.content_type),
            "file_size": scales.cached_bytes(self.visit.app.settings, file, rendition),
            "storage_file_name": f"{path_of(content)}/@@images/{field}/{scale}",
        }
