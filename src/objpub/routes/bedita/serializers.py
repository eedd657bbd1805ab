"""Objects as BEdita shows them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from objpub.adapters.data import ReadableFields
from objpub.adapters.text_sources import served_sources
from objpub.catalog.brains import Brain
from objpub.content.fields import RelationList
from objpub.content.files import StoredFile
from objpub.content.names import number_for
from objpub.content.objects import Content
from objpub.content.relations import Link
from objpub.content.schemas import IEvent
from objpub.errors import Invalid, shown
from objpub.features.translations import linking
from objpub.parsing.dates import iso
from objpub.parsing.scalars import named, to_list, to_positive_integer
from objpub.publishing.request import Request
from objpub.routes.bedita import object_types
from objpub.routes.bedita.vocabulary import (
    FIELDS,
    UNSHOWN_FIELDS,
    language_tag,
    name_of_label,
    three_letter_code,
    translation_keys,
)
from objpub.services.content import placing, relating, search, workflow
from objpub.settings.families import BeditaSettings

Json = dict[str, Any]

FAMILY = "bedita"
EMBED = "embed[relations]"
LANGUAGE = "lang"
# Served only where the setting keep_fields asks for them.
_ON_REQUEST = frozenset({
    "fixed", "ip_created", "menu", "user_created", "user_modified", "tags.id",
    "categories.object_type_id", "categories.priority",
})  # fmt: skip
# The settings may also use the names of BEdita's models.
_MODELS = {"Category": "categories", "Tag": "tags", "GeoTag": "geo_tags", "DateItem": "date_items"}
_RENAMED_FIELDS = {field: key for key, field in FIELDS.items()}
_NO_PLACE = dict.fromkeys(("title", "address", "latitude", "longitude", "gmaps_lookats"))
_TRANSLATED = ("title", "description", "subject", "abstract", "body")
_PAGES_OF_EMBEDS = 10


class Formatter:
    """The formatter of objects for one request.

    Related objects that are embedded have none embedded in turn.
    """

    def __init__(self, request: Request) -> None:
        visit = request.visit
        self._request = request
        self._visit = visit
        self._base = f"{visit.links.of_family(FAMILY)}/objects"
        self._removed = _removed(visit.app.settings.bedita)

    def many(self, items: Sequence[Content | Brain], links: Iterable[Link] = ()) -> list[Json]:
        """Format several objects. `links` are those that led to the items."""
        return self._all_shown(items, links, _embeds(self._request, len(items)))

    def one(self, content: Content) -> Json:
        return self.many([content])[0]

    def relations(self, docid: int, counts: Mapping[str, int]) -> Json:
        url = f"{self._base}/{docid}/relations/"
        return {name: {"count": count, "url": url + name} for name, count in counts.items()}

    def with_embeds(
        self, docid: int, relations: Json, embeds: Mapping[str, int] | None = None
    ) -> Json:
        """Add the related objects that `embeds`, or else the request, asks for to `relations`."""
        embeds = _embeds(self._request, 1) if embeds is None else embeds
        for name in embeds.keys() & relations.keys():
            links = relating.links_of(self._visit, docid, name)
            found = search.in_given_order(self._visit, [link.target for link in links], {})
            relations[name]["objects"] = self._all_shown(found[: embeds[name]], links, {})
        return relations

    def trimmed(self, data: Json) -> Json:
        """Remove the keys that the settings hide."""
        return _without(data, self._removed)

    def whole(self, content: Content) -> Json:
        """Format an object with no field removed."""
        visit = self._visit
        content_type = content.type_info
        fields = ReadableFields(visit, content)
        file = fields.get(next(iter(content_type.file_fields), None))
        object_type = object_types.name_of(content_type.name, file and file.content_type)
        is_public = content.docid in self._public
        data = _texts(content, fields) | _lists(content, fields, object_types.id_of(object_type))
        for name in content_type.own_fields.keys() & fields.names.keys() - UNSHOWN_FIELDS:
            if name != content_type.body_field:
                value = fields.json(name)
                if isinstance(content_type.fields[name], RelationList):
                    value = self._with_ids(value)
                data[_RENAMED_FIELDS.get(name, name)] = value
        if isinstance(file, StoredFile) and not content_type.body_field:
            data |= _file(data.pop(content_type.file_fields[0])["download"], file)
        for key, source in served_sources(visit, content).items():
            data["body_source" if key == f"{content_type.body_field}_source" else key] = source
        declared = dict.fromkeys(visit.app.properties_of(content_type.name))
        data |= {
            "id": content.docid,
            "object_type": object_type,
            "object_type_id": object_types.id_of(object_type),
            "nickname": content.unique_name,
            "uid": content.uid,
            "status": "on" if is_public else "draft",
            "authorized": True,
            "free_access": is_public,
            "custom_properties": declared | fields.json("custom_properties", {}),
            "parents": placing.parents_of(visit, content),
            "relations": self.relations(content.docid, relating.counts(visit, content.docid)),
        }
        if content_type.folderish:
            data["children"] = self._children(content)
        return data

    @cached_property
    def _public(self) -> Any:
        return workflow.public_docs(self._visit)

    def _with_ids(self, targets: Any) -> Any:
        """Add the id by which this family knows each target of a relation field."""
        if isinstance(targets, list):
            return list(map(self._with_ids, targets))
        if isinstance(targets, dict) and "uid" in targets:
            return {"id": self._visit.repository.docids.get(targets["uid"]), **targets}
        return targets

    def _all_shown(
        self, items: Iterable[Content | Brain], links: Iterable[Link], embeds: Mapping[str, int]
    ) -> list[Json]:
        metas = {link.target: {"meta": {"relation_params": link.params}} for link in links}
        contents = (each.getObject() if isinstance(each, Brain) else each for each in items)
        return [self._shown(each, embeds) | metas.get(each.docid, {}) for each in contents]

    def _shown(self, content: Content, embeds: Mapping[str, int]) -> Json:
        data = self.whole(content)
        if language := self._request.query.get(LANGUAGE):
            data |= _translation(data, language) or self._linked_translation(content, language)
        if self._visit.app.settings.bedita.keep_fields:
            data |= self._on_request(content)
        self._visit.budget.add_item(data)
        self.with_embeds(content.docid, data["relations"], embeds)
        return self.trimmed(data)

    def _linked_translation(self, content: Content, language: str) -> Json:
        """Return the texts of the object's linked translation into a language, if it has one."""
        visit = self._visit
        wanted = language_tag(language.lower())
        found = linking.translations_of(visit, content.docid)
        # `por` also means pt-br, unless the object itself is in Portuguese.
        regional = (tag for tag in found if tag.partition("-")[0] == wanted)
        is_own = content.language.partition("-")[0] == wanted
        tag = wanted if wanted in found or is_own else next(regional, wanted)
        if tag not in found:
            return {}
        translation = found[tag].getObject()
        texts = _texts(translation, ReadableFields(visit, translation))
        (key,) = translation_keys([tag])
        return {name: texts[name] for name in _TRANSLATED} | {"curr_lang": key}

    def _on_request(self, content: Content) -> Json:
        accounts = self._visit.repository.accounts
        author, editor = map(accounts.user, (content.created_by, content.modified_by))
        return {
            "fixed": content.__parent__ is None,
            "ip_created": None,
            "menu": not ReadableFields(self._visit, content).get("exclude_from_nav"),
            "user_created": author and author.id,
            "user_modified": editor.id if editor else author and author.id,
        }

    def _children(self, folder: Content) -> Json:
        sections, contents = (
            len(search.shown_in(self._visit, folder, {"is_folderish": flag}))
            for flag in (True, False)
        )
        url = f"{self._base}/{folder.docid}"
        return {
            "count": sections + contents,
            "url": f"{url}/children",
            "contents": {"count": contents, "url": f"{url}/contents"},
            "sections": {"count": sections, "url": f"{url}/sections"},
        }


def _texts(content: Content, fields: ReadableFields) -> Json:
    created = iso(content.created)
    start = fields.json("effective")
    language = fields.get("language")
    return {
        "title": fields.json("title", ""),
        "description": fields.json("description", ""),
        "subject": fields.json("subject"),
        "abstract": fields.json("abstract"),
        "body": fields.json(content.type_info.body_field),
        "lang": three_letter_code(language) if language else None,
        "created": created,
        "modified": iso(content.modified),
        "start_date": start,
        "end_date": fields.json("expires"),
        "publication_date": start or created,
        "valid": _is_current(fields),
        "rights": fields.json("rights", ""),
        "license": fields.json("license", ""),
        "creator": ", ".join(map(str, to_list(fields.json("creators")))),
        "publisher": fields.json("publisher", ""),
        "note": fields.json("note"),
        "comments": "on" if fields.json("allow_discussion") else "off",
    }


def _is_current(fields: ReadableFields) -> bool:
    now = datetime.now(UTC)
    expires = fields.get("expires")
    return bool(fields.get("effective", now) <= now and (expires is None or now < expires))


def _translation(data: Json, language: str) -> Json:
    """Return the texts that replace an object's own in a language, if it has any."""
    wanted = language_tag(language.lower())
    if wanted == language_tag(data["lang"] or ""):
        return {}
    for key, texts in data["languages"].items():
        if language_tag(key.lower()) == wanted:
            return {**texts, "curr_lang": key}
    return {}


def _lists(content: Content, fields: ReadableFields, type_id: int) -> Json:
    def extra(name: str, empty: Any) -> Any:
        return fields.json(name, empty) if name in content.type_info.extra_fields else empty

    periods = extra("date_items", [])
    translations = extra("languages", {})
    if IEvent.providedBy(content):
        # The other families know an event's dates by these two fields.
        start = fields.json("start")
        end = fields.json("end")
        first = {**next(iter(periods), {}), "start_date": start, "end_date": end}
        periods = [first] * bool(start) + periods[1:]
    return {
        "tags": [_label(each) for each in map(str, to_list(fields.json("subjects")))],
        "categories": [
            _label(each) | {"area_id": None, "object_type_id": type_id, "priority": number}
            for number, each in enumerate(extra("categories", ()), 1)
        ],
        "geo_tags": [
            {"id": number, "object_id": content.docid, **_NO_PLACE, **each}
            for number, each in enumerate(extra("geo_tags", ()), 1)
        ],
        "date_items": [
            {"id": number, "end_date": None, "days": [], **each}
            for number, each in enumerate(periods, 1)
        ],
        "languages": {
            key: translations[tag] for key, tag in translation_keys(translations).items()
        },
    }


def _file(url: str, file: StoredFile) -> Json:
    return {
        "name": file.filename,
        "original_name": file.filename,
        "mime_type": file.content_type,
        "file_size": file.size,
        "hash_file": file.digest,
        "uri": url,
        "width": file.width,
        "height": file.height,
    }


def _label(label: str) -> Json:
    return {"id": number_for(label), "label": label, "name": name_of_label(label)}


def _removed(settings: BeditaSettings) -> dict[str, set[str]]:
    """Return each key with the keys to remove from its items. An empty key stands for the whole."""

    def split(names: Iterable[str]) -> set[tuple[str, str]]:
        parts = (name.partition(".") for name in names)
        return {(_MODELS.get(key, key), inner) for key, _, inner in parts}

    removed: dict[str, set[str]] = {}
    for key, inner in split(_ON_REQUEST.union(settings.remove_fields)) - split(
        settings.keep_fields
    ):
        removed.setdefault(key, set()).add(inner)
    return removed


def _without(data: Json, removed: Mapping[str, set[str]]) -> Json:
    for key in removed.keys() & data.keys():
        if "" in removed[key]:
            del data[key]
        elif isinstance(data[key], list):
            for item in filter(lambda each: isinstance(each, dict), data[key]):
                for inner in removed[key]:
                    item.pop(inner, None)
    return data


def _embeds(request: Request, objects: int) -> dict[str, int]:
    embeds = {}
    for word in request.query.words(EMBED):
        name, bar, count = word.partition("|")
        relating.require_known(request.visit, name)
        embeds[name] = named(f"{EMBED}: {shown(word)}", to_positive_integer, count) if bar else 1
    limit = request.visit.app.settings.bedita.max_page_size * _PAGES_OF_EMBEDS
    if sum(embeds.values()) * objects > limit:
        raise Invalid(f"could embed more than the limit of {limit} objects in one answer", EMBED)
    return embeds
