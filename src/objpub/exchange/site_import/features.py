"""Handing an export's records to the features and add-ons whose keys it has."""

from collections.abc import Iterable

from objpub.content.objects import Content
from objpub.exchange.site_import import own_format, own_history
from objpub.exchange.site_import.items import Item
from objpub.parsing.shapes import require_shape
from objpub.runtime.visit import Visit
from objpub.services.site import feature_data
from objpub.services.site.feature_data import FeatureData, Record


class Features:
    """The FeatureData handlers of one import."""

    def __init__(self, visit: Visit) -> None:
        self._handlers = list(feature_data.handlers(visit).values())

    def of_site(self, records: Record) -> list[FeatureData]:
        """Return the handlers for objpub.json: all but those whose keys are all missing."""
        return [each for each in self._handlers if _applies(each.site_shape, records)]

    def validate_object(self, item: Item) -> None:
        """Raise ValueError if a handler would not take the object's record."""
        record = _record(item)
        for handler in self._of_object(record):
            require_shape(item.own, dict(handler.object_shape), own_format.KEY)
            handler.validate_object(record)

    def import_object(self, content: Content, item: Item) -> None:
        record = _record(item)
        for handler in self._of_object(record):
            handler.import_object(content, record)

    def unknown_site_keys(self, records: Record) -> list[str]:
        """Name the keys of objpub.json that hold something, and that nothing here imports."""
        shapes = (each.site_shape for each in self._handlers)
        return _unknown(records, [["format"], own_format.SITE, *shapes])

    def unknown_object_keys(self, item: Item) -> list[str]:
        """Name the keys of an object's record that hold something, and that nothing imports."""
        shapes = (each.object_shape for each in self._handlers)
        return _unknown(item.own, [own_format.OBJECT, [own_history.EVENTS], *shapes])

    def _of_object(self, record: Record) -> list[FeatureData]:
        return [each for each in self._handlers if _applies(each.object_shape, record)]


def _record(item: Item) -> Record:
    return item.own | {"annotations": item.annotations()}


def _applies(shape: Record, record: Record) -> bool:
    return not shape or not record.keys().isdisjoint(shape)


def _unknown(record: Record, known: Iterable[Iterable[str]]) -> list[str]:
    return [key for key in sorted(set(record).difference(*known)) if record[key]]
