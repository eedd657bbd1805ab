"""Making and extending types for the objects of an import."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from zope import schema
from zope.interface import implementer

from objpub.content import fields
from objpub.content.extras import IExtras
from objpub.content.names import name_from_title
from objpub.content.types import DEFAULT_WORKFLOW, ContentType
from objpub.features.modules import behaviors, defining, definitions, saving
from objpub.features.modules.behaviors import BEHAVIORS, BLOCKS, EVENT_DATES, STANDARD_FIELDS
from objpub.features.modules.model import Module, ModuleField
from objpub.runtime.visit import Visit
from objpub.services.site.imported_types import FoundField, FoundType, ITypeMaker, LocalType

_RICH_TEXT = "plone.richtext"
_EVENT = ("start", "end")
# The behaviours that an exported type is taken to have if it has one of their fields, in the order
# of its form. Some names are too common to tell by, so it must also have one of those given here.
_RECOGNISED: Mapping[str, tuple[str, ...]] = {
    EVENT_DATES: _EVENT,
    "plone.eventrecurrence": _EVENT,
    "plone.eventlocation": _EVENT,
    "plone.eventattendees": _EVENT,
    "plone.eventcontact": (),
    _RICH_TEXT: (),
    "plone.leadimage": ("image",),
    "volto.preview_image": (),
    "volto.preview_image_link": (),
    "volto.kicker": (),
    "volto.navtitle": (),
    "plone.collection": ("query",),
    "plone.tableofcontents": (),
    "plone.nextprevioustoggle": (),
    "plone.versioning": (),
    BLOCKS: ("blocks",),
}
_OF_EVERY_TYPE = (
    "plone.dublincore", "plone.relateditems", behaviors.SHORT_NAME, "plone.excludefromnavigation",
    "plone.allowdiscussion",
)  # fmt: skip
# The kinds of exported value that a standard field takes, by its class.
_LINES = ("text_line", "url", "choice", "date", "datetime")
_FITTING_KINDS = (
    (fields.RichText, ("rich_text",)),
    (fields.Image, ("image", "file")),
    (schema.Text, (*_LINES, "text")),
    (schema.Datetime, ("datetime", "date")),
    (schema.Bool, ("bool",)),
    (schema.Int, ("int",)),
    (fields.CollectionQuery | schema.Dict, ("json",)),
    (schema.List, ("list", "multiple_choice")),
)
# Every type here has these. An exported field of such a name is not Plone's, and may be secret.
_NOT_PLONES = frozenset(IExtras.names()) - {"default_page", "layout", *STANDARD_FIELDS}
_PLONES_TYPES = frozenset({
    "Collection", "Document", "Event", "File", "Folder", "Image", "LIF", "LRF", "Link", "News Item",
    "Plone Site",
})  # fmt: skip
# An export does not say which types are navigation roots. These are the names in common add-ons.
_SUBSITE = re.compile(r"(sub|mini|micro|child)[ _-]?site$|child[ _-]?folder$", re.IGNORECASE)
_PREFIX = "Imported "


@implementer(ITypeMaker)
class TypeMaker:
    """The maker of run-time types for imports.

    A definition remembers the fields that imports have met. A later import adds only others, so
    what has been changed in the type's settings stays.
    """

    def provide(self, visit: Visit, found: FoundType, public: Collection[str]) -> LocalType | None:
        has_namesake = not found.is_our_own and _is_namesake(visit, found.name)
        name = _local_name(visit, found, has_namesake)
        is_new = name not in visit.types
        if is_new and len(visit.repository.modules.types) >= defining.MOST_TYPES:
            return None
        old = _new_definition(visit, name, found) if is_new else defining.definition_of(visit, name)
        module = old
        if is_new or (old.portal_type and not found.is_our_own):
            module = _extended(visit, old, found, is_new)
        opened = (replace(f, editors_only=False) if f.key in public else f for f in module.fields)
        module = replace(module, fields=tuple(opened))
        if is_new or module != old:
            module = defining.save(visit, module)
        content_type = visit.types[name]
        own = [each for each in module.fields if each.key in found.fields]
        if found.is_our_own and not is_new:
            # Its values are under their attributes, and what it kept aside stays so.
            renamed = {f.key: f.attribute for f in own if f.key not in content_type.fields}
            return LocalType(name, renamed)
        known = [key for key in found.fields if key in module.imported]
        return LocalType(
            name,
            attributes={each.key: each.attribute for each in own if each.key != each.attribute},
            closed=tuple(each.key for each in own if each.editors_only),
            removed=tuple(key for key in known if not _has_field(content_type, module, key)),
            added=tuple(key for key in known if key not in old.imported),
            is_new=is_new,
            has_namesake=has_namesake,
        )


def _is_namesake(visit: Visit, name: str) -> bool:
    """Tell whether a type of this name is one of objpub's or Photon's, and not Plone's."""
    if name not in visit.types or name in _PLONES_TYPES:
        return False
    declared = visit.app.models.declared.types.get(name)
    if declared:
        return bool(declared.schema.__module__.startswith("objpub."))
    return not defining.definition_of(visit, name).portal_type


def _local_name(visit: Visit, found: FoundType, has_namesake: bool) -> str:
    """Return the exported name, unless it is not valid here or belongs to an unlike type."""
    name = found.name
    if name not in visit.types and not defining.is_type_name(name):
        return _PREFIX + name_from_title(name, "type", ())[:80]
    if has_namesake and (_PREFIX + name in visit.types or not _is_alike(visit, found)):
        return _PREFIX + name
    return name


def _is_alike(visit: Visit, found: FoundType) -> bool:
    content_type = visit.types[found.name]
    module = defining.definition_of(visit, found.name)
    names = {*content_type.fields, *module.by_key, *(STANDARD_FIELDS if module.portal_type else ())}
    used = {key for key, each in found.fields.items() if each.has_values}
    return used <= names and (content_type.folderish or not found.is_folderish)


def _new_definition(visit: Visit, name: str, found: FoundType) -> Module:
    is_subsite = found.is_folderish and _SUBSITE.search(found.name)
    return replace(
        defining.new_definition(visit, name),
        name=found.title if name == found.name else _PREFIX + found.title,
        folderish=found.is_folderish,
        workflow=DEFAULT_WORKFLOW if found.has_workflow else None,
        behaviors=(*_OF_EVERY_TYPE, *(["plone.navigationroot"] if is_subsite else [])),
    )


def _extended(visit: Visit, module: Module, found: FoundType, is_new: bool) -> Module:
    """Return a definition with the behaviours and fields that no import has given it before."""
    content_type = visit.types[module.type_name]
    is_made_here = is_new or not module.is_extension
    wanted = {
        key: each
        for key, each in found.fields.items()
        # A type of ZCML gains no field that nothing uses.
        if (each.has_values or is_made_here)
        and key not in module.imported
        and not _has_field(content_type, module, key, is_our_own=found.is_our_own)
    }
    # A new type's form also gets the behaviours whose fields every type has.
    signs = found.fields if is_new else wanted
    recognised = [name for name in _RECOGNISED if _shows(name, found, signs)]
    gained = [name for name in recognised if _fits_whole(name, found, module)]
    if BLOCKS in gained and _RICH_TEXT in gained:
        # Its text is edited as blocks.
        gained.remove(_RICH_TEXT)
    covered = {key for name in gained for key in BEHAVIORS[name].fields}
    if BLOCKS in gained and _fits("text", found.fields.get("text")):
        covered.add("text")
    standard = {key for name in recognised for key in BEHAVIORS[name].fields}
    own = [_updated(visit, module, each, found.fields.get(each.key)) for each in module.fields]
    # Without a field of its own, the value of a borrowed name would go to the public one.
    for key, each in sorted(wanted.items(), key=lambda pair: pair[0] not in _NOT_PLONES):
        has_room = len(own) < definitions.MOST_FIELDS
        if key not in covered and has_room and defining.is_field_name(key):
            is_public = key in standard and _fits(key, each)
            own.append(_new_field(key, each, editors_only=not is_public))
            covered.add(key)
    met = {*module.imported, *(wanted.keys() & covered)}
    imported = dict(module.imported)
    for key, each in found.fields.items():
        if key in met:
            seen = imported.get(key)
            imported[key] = sorted({*(seen or ()), *each.choices}) if each.has_values else seen
    chosen = (*defining.behaviors_in(visit, module), *gained) if gained else module.behaviors
    return replace(module, behaviors=chosen, fields=tuple(own), imported=imported)


def _has_field(
    content_type: ContentType, module: Module, key: str, *, is_our_own: bool = False
) -> bool:
    is_borrowed = key in _NOT_PLONES and key not in content_type.main_fields and not is_our_own
    return key in module.by_key or (key in content_type.fields and not is_borrowed)


def _shows(behavior: str, found: FoundType, signs: Mapping[str, FoundField]) -> bool:
    """Tell whether an exported type has a behaviour, to judge by some of its fields."""
    needed = _RECOGNISED[behavior]
    is_supported = any(key in found.fields and _fits(key, found.fields[key]) for key in needed)
    has_one = any(key in signs and _fits(key, signs[key]) for key in BEHAVIORS[behavior].fields)
    return has_one and (is_supported or not needed)


def _fits_whole(behavior: str, found: FoundType, module: Module) -> bool:
    """Tell whether none of a behaviour's names has another use in this type."""
    names = BEHAVIORS[behavior].fields
    return all(key not in module.by_key and _fits(key, found.fields.get(key)) for key in names)


def _fits(key: str, found: FoundField | None) -> bool:
    """Tell whether the standard field of a name can hold the exported values."""
    if found is None or not found.has_values:
        return True
    standard = STANDARD_FIELDS[key]
    kinds = next((kinds for base, kinds in _FITTING_KINDS if isinstance(standard, base)), ())
    return found.kind in kinds


def _new_field(key: str, found: FoundField, *, editors_only: bool) -> ModuleField:
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_.-]+", " ", key).strip()
    title = words[:1].upper() + words[1:]
    options = {"choices": found.choices, "editors_only": editors_only}
    return defining.new_field(key, found.kind, title, required=False, **options)


def _updated(
    visit: Visit, module: Module, field: ModuleField, found: FoundField | None
) -> ModuleField:
    """Return an imported field with the choices that are new, or with its kind once that shows."""
    if found is None or not found.has_values or field.key not in module.imported:
        return field
    seen = module.imported[field.key]
    if seen is None and field.kind != found.kind and not saving.has_values(visit, module, field):
        new = _new_field(field.key, found, editors_only=field.editors_only)
        return replace(new, name=field.name, attribute=field.attribute, fieldset=field.fieldset)
    if field.kind == found.kind and found.choices:
        new_choices = (each for each in found.choices if each not in (seen or ()))
        return replace(field, choices=tuple(dict.fromkeys((*field.choices, *new_choices))))
    return field
