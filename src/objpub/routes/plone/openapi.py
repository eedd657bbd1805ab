"""What the Plone family's openapi.json says about its built-in routes."""

from collections.abc import Iterable, Iterator
from typing import Any

from objpub.adapters.query import RECENT_DAYS
from objpub.catalog import kinds
from objpub.catalog.definitions import POSITION, own_name
from objpub.catalog.occurrences import SERIES_INDEX
from objpub.content.schemas import ICollection
from objpub.features.locking.locks import LONGEST_SECONDS
from objpub.publishing.jsonschema import (
    BOOLEAN,
    DATE,
    INTEGER,
    TEXT,
    Schema,
    list_of,
    one_or_many,
    record,
    ref,
)
from objpub.publishing.openapi import Describer, Fixed, answer, body, filled, query_parameter
from objpub.publishing.routing import Route
from objpub.routes.plone import (
    aliases,
    auth,
    changes,
    comments,
    content,
    groups,
    history,
    links,
    locks,
    schemas,
    translations,
    trash,
    users,
    working_copies,
)
from objpub.routes.plone.paging import DEFAULT_LIMIT, LARGEST_LIMIT
from objpub.routes.plone.schemas import batch_of, results_of, written
from objpub.routes.plone.search_extras import DEFAULT_FACET_LIMIT, LARGEST_FACET_LIMIT
from objpub.services.content import facets

_FLAGS = {
    "complete": "Give full objects and not brains",
    "children": "Add each item's children",
    "workflow": "Add the state and the open transitions",
    "sharing": "Add the local roles of full objects",
    "filedata": "Add the content of files, in base64",
}
_PAGING = {
    "limit": INTEGER | {"minimum": 1, "maximum": LARGEST_LIMIT, "default": DEFAULT_LIMIT},
    "b_start": INTEGER | {"default": 0},
}
_TIMEOUT = INTEGER | {"minimum": 1, "maximum": LONGEST_SECONDS}
_PLACE = ("path", "parent_path", "id")
_VALUES = {kinds.BOOLEAN: BOOLEAN, kinds.DATE: DATE, kinds.NUMBER: {"type": "number"}}
_ACCOUNT_ROUTES = {
    users.get_users: ("User", None),
    users.create_users: ("User", "create"),
    users.update_user: ("User", "update"),
    users.delete_user: ("User", "delete"),
    groups.get_groups: ("Group", None),
    groups.create_groups: ("Group", "create"),
    groups.update_group: ("Group", "update"),
    groups.delete_group: ("Group", "delete"),
}
_LANGUAGE = record({"language": TEXT}, "language")
_SAFEKEEPING: dict[Any, tuple[Any, ...]] = {
    trash.get_trash: (batch_of(ref("Trashed")), _PAGING),
    trash.restore: (written(ref("Item")), (), ref("Place")),
    trash.purge: (written(ref("Trashed")),),
    history.get_history: (batch_of(ref("Version")), _PAGING),
    history.get_version: (ref("Item"),),
    history.revert: (written(ref("Item")),),
    aliases.get_aliases: (batch_of(ref("Alias")), _PAGING),
    aliases.add_aliases: (written(ref("Alias")), (), one_or_many(ref("Alias"))),
    aliases.remove_aliases: (written(ref("Alias")), (), one_or_many(ref("Alias"))),
    locks.get_lock: (ref("Lock"),),
    locks.take_lock: (ref("Lock"), (), record({"timeout": _TIMEOUT, "stealable": BOOLEAN})),
    locks.release_lock: (ref("Lock"), (), record({"force": BOOLEAN})),
    working_copies.get_working_copy: (ref("Checkout"),),
    working_copies.check_out: (written(ref("Item")),),
    working_copies.check_in: (written(ref("Item")), (), record({"note": TEXT})),
    working_copies.cancel: (written(ref("Item")),),
    links.get_backlinks: (batch_of(ref("LinkSource")), _PAGING),
    links.get_breaches: (batch_of(ref("LinkSource")), _PAGING),
    links.get_broken_links: (batch_of(ref("LinkSource")), _PAGING),
    translations.get_translations: (batch_of(ref("Item")), _PAGING),
    translations.add_translations: (written(ref("Item")), (), one_or_many(ref("Place"))),
    translations.remove_translations: (written(ref("Item")), (), one_or_many(_LANGUAGE)),
    comments.get_comments: (
        batch_of(ref("Comment")),
        [*_PAGING, "review_state", "include_children"],
    ),
    comments.get_comment: (ref("Comment"),),
    comments.add_comment: (written(ref("Comment")), (), ref("Comment.create")),
    comments.update_comment: (written(ref("Comment")), (), ref("Comment.update")),
    comments.delete_comment: (written(ref("Comment")),),
    changes.changes: (ref("Feed"), ["since", "limit"]),
}
_FILE = {"description": "The file", "content": {"*/*": {}}}
_CONTENT_ROUTES = (content.get, content.results, content.act, content.act_by_verb)


class PloneDescriber(Describer):
    """The builder of the Plone family's OpenAPI document."""

    def paths(self, route: Route) -> Iterator[tuple[str, Fixed]]:
        """Yield a route's OpenAPI paths.

        Where the type decides the schema, each type gets a path.
        """
        for path, fixed in super().paths(route):
            is_typed = fixed.get("action") in {None, "create", "update"} and "{resource}" in path
            if route.handler not in _CONTENT_ROUTES or not is_typed:
                yield path, fixed
                continue
            if path == "/{resource}":
                yield "/{uid}", fixed
            for each in self.visit.types.values():
                if route.handler is not content.results or each.schema.isOrExtends(ICollection):
                    yield filled(path, {"resource": each.resource}), {**fixed, "type": each.name}

    def operation(self, route: Route, method: str, fixed: Fixed) -> dict[str, Any]:
        if route.handler in (content.act, content.act_by_verb):
            return self._write(fixed.get("action") or content.VERBS[method], fixed)
        if route.handler in (content.get, content.get_record, content.search, content.results):
            return self._read(route, fixed)
        if route.handler in _ACCOUNT_ROUTES:
            return _account_operation(*_ACCOUNT_ROUTES[route.handler])
        if route.handler in _SAFEKEEPING:
            return _described(*_SAFEKEEPING[route.handler])
        if route.handler is history.download:
            return {"responses": {"200": _FILE, "default": answer(ref("Error"), "An error")}}
        if route.handler is auth.login:
            keys = {"__ac_name": TEXT, "__ac_password": TEXT}
            if method == "POST":
                return _described(batch_of(ref("User")), (), record(keys, *keys))
            given = [query_parameter(name, TEXT) | {"required": True} for name in keys]
            return _described(batch_of(ref("User"))) | {"parameters": given}
        return super().operation(route, method, fixed) | _described({})

    def components(self) -> dict[str, Any]:
        parameters = {name: BOOLEAN | {"description": text} for name, text in _FLAGS.items()}
        parameters["since"] = TEXT | {"description": "The last answer's cursor, or `now`"}
        parameters["include_children"] = BOOLEAN | {"description": "Add those on what it holds"}
        parameters["fields"] = TEXT | {"description": "The keys to keep, with commas between them"}
        parameters |= {**_PAGING, "parent_path": TEXT, **self._search_parameters()}
        return {
            "schemas": schemas.all_schemas(self.visit),
            "parameters": {
                name: query_parameter(name, schema) for name, schema in parameters.items()
            },
        }

    def argument_schema(self, name: str, converter: str) -> Schema:
        if name == "resource" and converter in ("other", "string"):
            return {"enum": [each.resource for each in self.visit.types.values()]}
        if name == "uid":
            return TEXT | {"pattern": "^([0-9a-f]{32}|0)$", "examples": ["0"]}
        return super().argument_schema(name, converter)

    def _read(self, route: Route, fixed: Fixed) -> dict[str, Any]:
        item = self._item(fixed) if route.handler is content.get else ref("Item")
        if route.handler is content.get_record or (route.handler is content.get and not fixed):
            return _described(item, [*_FLAGS, *(_PLACE if route.rule == "/get" else ())])
        if route.handler is content.get and route.template.endswith("{uid}"):
            return _described(batch_of(item), _FLAGS)
        return _described(results_of(item), [*self._search_parameters(), *_PAGING, *_FLAGS])

    def _write(self, action: str, fixed: Fixed) -> dict[str, Any]:
        if action not in {"create", "update"}:
            sent = ref("Place")
        elif "type" in fixed:
            sent = ref(schemas.record_name(self.visit.types[fixed["type"]], action))
        else:
            sent = ref("NewRecord" if action == "create" else "Changes")
        described = _described(written(self._item(fixed)), [*_PLACE, *_FLAGS], one_or_many(sent))
        return described | {"summary": f"{action.capitalize()} {fixed.get('type', 'content')}"}

    def _item(self, fixed: Fixed) -> Schema:
        if "type" not in fixed:
            return ref("Item")
        # A uid finds its object whatever type the URL names.
        return {"anyOf": [ref(schemas.item_name(self.visit.types[fixed["type"]])), ref("Item")]}

    def _search_parameters(self) -> dict[str, Schema]:
        declared = self.visit.catalog.definitions.indexes
        series = own_name(SERIES_INDEX, declared)
        indexes = {name: each for name, each in declared.items() if name != series}
        sortable = ["path", *(name for name in indexes if indexes[name].kind is not kinds.TEXT)]
        return {
            "q": TEXT | {"description": 'Words, "phrases", -exclusions and OR'},
            "highlight": BOOLEAN | {"description": "Add the passage that matches, as HTML"},
            "facets": list_of({"enum": facets.countable_indexes(self.visit)}),
            "facet_limit": INTEGER
            | {"minimum": 1, "maximum": LARGEST_FACET_LIMIT, "default": DEFAULT_FACET_LIMIT},
            "path": TEXT,
            "depth": INTEGER,
            "sort_on": list_of({"enum": sortable}),
            "sort_order": list_of({"enum": ["ascending", "descending"]}),
            "sort_limit": INTEGER | {"minimum": 1},
            "recent_created": {"enum": list(RECENT_DAYS)},
            "recent_modified": {"enum": list(RECENT_DAYS)},
            "catalog": TEXT,
            **{
                name: _VALUES.get(each.kind, TEXT)
                for name, each in indexes.items()
                if name != POSITION
            },
        }


def _account_operation(kind: str, action: str | None) -> dict[str, Any]:
    if action is None:
        operation = _described(batch_of(ref(kind)), _PAGING)
        search = {"description": "A login, or words of a full name or a group's title"}
        operation["parameters"].append(query_parameter("q", TEXT) | search)
        return operation
    sent = None if action == "delete" else ref(f"{kind}.{action}")
    return _described(
        written(ref(kind)), (), one_or_many(sent) if sent and action == "create" else sent
    )


def _described(
    result: Schema, parameters: Iterable[str] = (), sent: Schema | None = None
) -> dict[str, Any]:
    names = [*parameters, "fields"]
    return {
        "parameters": [{"$ref": f"#/components/parameters/{name}"} for name in names],
        "responses": {"200": answer(result), "default": answer(ref("Error"), "An error")},
        **({"requestBody": body(sent)} if sent else {}),
    }
