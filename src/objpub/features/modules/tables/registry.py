"""Finding a table by its name."""

from collections.abc import Callable
from typing import Any, Self

from objpub.content.objects import SITE_TYPE, Content
from objpub.errors import Invalid, NotFound, shown
from objpub.features.modules.content_types import module_model, modules_of
from objpub.features.modules.model import ANY_CONTENT, Module
from objpub.features.modules.tables import assets, file_tags, people, resizing
from objpub.features.modules.tables.base import Table
from objpub.features.modules.tables.columns import column, module_of_type, system_module
from objpub.features.modules.tables.content import ContentTable
from objpub.runtime.visit import Visit

_BUILT_IN: dict[str, Callable[["Tables"], Table]] = {
    each.module.table_name: each
    for each in (
        people.Users,
        people.Roles,
        people.Permissions,
        people.Invitations,
        people.InvitationStatuses,
        assets.Assets,
        file_tags.FileTags,
        resizing.ImageSizes,
        resizing.ResizedImages,
    )
}
_ANY_CONTENT = system_module(ANY_CONTENT, "{{title}}", column("title"), column("description"))


class _AnyContent(ContentTable):
    """The table of all content. It can be read and changed, but has no type to create."""

    def require(self, action: str, row: Any) -> None:
        if row is None:
            raise Invalid("An entry is created in the table of its type")
        super().require(action, row)


class Tables:
    """The tables of one visit. `mail_base` is where the links in mail about accounts start."""

    def __init__(self, visit: Visit, mail_base: str = "") -> None:
        self.visit = visit
        self.mail_base = mail_base
        self._made: dict[str, Table] = {}

    def fresh(self) -> Self:
        """Return a new registry for use after a write, as tables remember what the user may do."""
        return type(self)(self.visit, self.mail_base)

    def names(self) -> list[str]:
        visit = self.visit
        declared = module_model(visit).declared_tables
        addable = [name for name, kind in declared.items() if visit.types[kind].addable]
        # The tables of what only the server makes, such as language roots, come last.
        names = [*_BUILT_IN, ANY_CONTENT, *addable, *modules_of(visit), *declared]
        return list(dict.fromkeys(names))

    def modules(self) -> list[Module]:
        return [self.named(name).module for name in self.names()]

    def named(self, name: str) -> Table:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def of_content(self, content: Content) -> ContentTable:
        """Return the table of a module's entry."""
        return ContentTable(
            self, modules_of(self.visit)[content.portal_type], [content.portal_type]
        )

    def _make(self, name: str) -> Table:
        visit = self.visit
        if name in _BUILT_IN:
            return _BUILT_IN[name](self)
        if name in modules_of(visit):
            return ContentTable(self, modules_of(visit)[name], [name])
        if name == ANY_CONTENT:
            return _AnyContent(
                self, _ANY_CONTENT, [each for each in visit.types if each != SITE_TYPE]
            )
        if portal_type := module_model(visit).declared_tables.get(name):
            if (ContentTable, name) not in visit.model.memo:
                visit.model.memo[ContentTable, name] = module_of_type(
                    name, visit.types[portal_type]
                )
            return ContentTable(self, visit.model.memo[ContentTable, name], [portal_type])
        raise NotFound(f"There is no module {shown(name)}").because("no_module", table_name=name)
