"""The manager of fields that hold links, which it stores by uid."""

from collections.abc import Hashable, Iterable
from typing import Any

from objpub.adapters.fields import FieldManager
from objpub.adapters.link_mappers import Rewrite, RichTextMapper, may_link_into_site
from objpub.adapters.link_targets import LinkResolver
from objpub.content.jsonvalues import to_json
from objpub.costly import charge, remembered
from objpub.interfaces import ILinkMapper
from objpub.runtime.visit import Visit, current_visit

_SECONDS_PER_LINK = 5e-5


class LinkingManager(FieldManager):
    """The manager of a field that has an ILinkMapper."""

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        self._set(instance, value, **kwargs)
        if sent := vars(instance).get(self.name):
            stored = self._stored(instance, sent)
            if stored != sent:
                setattr(instance, self.name, stored)
        return True

    def json_data(self, instance: Any, default: Any = None) -> Any:
        value = self.get(instance)
        if value:
            value = self._served(instance, value)
        return default if value is None else to_json(value)

    def rewrite_links(self, instance: Any, rewrite: Rewrite) -> None:
        """Pass the links of the stored value through `rewrite`, and store it if that changed it."""
        instance._p_activate()
        value = vars(instance).get(self.name)
        if value and (rewritten := self._mapped(value, rewrite)) != value:
            setattr(instance, self.name, rewritten)

    def _needs_no_resolver(self, visit: Visit, value: Any) -> bool:
        """Say whether a value is HTML that the default mapper would leave as it is."""
        has_default_mapper = type(visit.adapt(self.field, ILinkMapper)) is RichTextMapper
        is_html = has_default_mapper and isinstance(value, str)
        return is_html and not may_link_into_site(visit, value)

    def _stored(self, instance: Any, value: Any) -> Any:
        visit = current_visit()
        if self._needs_no_resolver(visit, value):
            return value

        def resolve() -> tuple[Any, Iterable[str]]:
            resolver = LinkResolver(visit, instance.docid)
            return self._mapped(value, _charged(resolver.stored)), resolver.stored_uids

        # A target that this same write makes has another uid in each run.
        def targets_exist(result: tuple[Any, Iterable[str]]) -> bool:
            return all(map(visit.repository.docids.__contains__, result[1]))

        return remembered(self._key("stored", instance, value), resolve, targets_exist)[0]

    def _served(self, instance: Any, value: Any) -> Any:
        visit = current_visit()
        served = LinkResolver(visit, instance.docid).served
        if not visit.transaction.is_writing:
            return self._mapped(value, served)
        key = self._key("served", instance, value)
        return remembered(key, lambda: self._mapped(value, _charged(served)))

    def _key(self, form: str, instance: Any, value: Any) -> Hashable:
        """Return what identifies the resolving of a value in each run of a write."""
        folder = instance.__parent__ and instance.__parent__.docid
        return form, self.name, folder, value if isinstance(value, str) else repr(value)

    def _mapped(self, value: Any, rewrite: Rewrite) -> Any:
        mapper = current_visit().adapt(self.field, ILinkMapper)
        return value if mapper is None else mapper.map_links(value, rewrite)


def _charged(rewrite: Rewrite) -> Rewrite:
    """Make a write leave the lock once it has met many links."""

    def charged(url: str, is_embedded: bool) -> str:
        charge(_SECONDS_PER_LINK)
        return rewrite(url, is_embedded)

    return charged


def default_manager(field: Any) -> FieldManager:
    """Return the IFieldManager of a field for whose kind none is registered."""
    has_links = current_visit().adapt(field, ILinkMapper) is not None
    return LinkingManager(field) if has_links else FieldManager(field)
