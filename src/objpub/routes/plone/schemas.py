"""The JSON Schemas of the Plone family's records and answers."""

from objpub.catalog.definitions import POSITION
from objpub.content.types import ContentType
from objpub.features.comments.writing import TRANSITIONS
from objpub.publishing.jsonschema import (
    BOOLEAN,
    DATE,
    INTEGER,
    TEXT,
    URL,
    Schema,
    field_schema,
    initial_json,
    list_of,
    nullable,
    record,
    ref,
)
from objpub.runtime.visit import Visit
from objpub.security import password_policy
from objpub.security.roles import OWNER
from objpub.services.accounts.principals import GROUP_PROFILE, PROFILE

OCCURRENCE = record({"start": DATE, "end": nullable(DATE)}, "start", "end")
_NAMES = list_of(TEXT)
_RUNTIME = {"_runtime": {"type": "number", "description": "Seconds"}}
_ERRORS = {"type": "object", "additionalProperties": TEXT, "description": "By the field's name"}
_PLACE = dict.fromkeys(("uid", "path", "parent_uid", "parent_path", "id"), TEXT)
_FOUND_LINK = record({"field": TEXT, "url": TEXT, "target_uid": nullable(TEXT)})
_TRANSITION = record({"value": TEXT, "display": TEXT, "url": URL}, "value", "url")


def item_name(content_type: ContentType) -> str:
    return f"type.{content_type.name.replace(' ', '')}"


def record_name(content_type: ContentType, action: str) -> str:
    return f"{item_name(content_type)}.{action}"


def batch_of(item: Schema) -> Schema:
    keys = dict.fromkeys(("count", "page", "pages", "pagesize"), INTEGER)
    keys |= {"next": nullable(URL), "previous": nullable(URL), "items": list_of(item), **_RUNTIME}
    return record(keys, *keys)


def results_of(item: Schema) -> Schema:
    """Return the schema of a batch of search results, which may have facets."""
    value = record({"value": {}, "count": INTEGER}, "value", "count")
    facet = record({"count": INTEGER, "items": list_of(value)}, "count", "items")
    batch = batch_of(item)
    batch["properties"]["facets"] = {"type": "object", "additionalProperties": facet}
    return batch


def written(item: Schema) -> Schema:
    """Return the schema of the answer to a write."""
    keys = {"count": INTEGER, "items": list_of(item), "url": URL, **_RUNTIME}
    return record(keys | {"warnings": _NAMES}, *keys)


def all_schemas(visit: Visit) -> dict[str, Schema]:
    addable = [each for each in visit.types.values() if each.addable]
    schemas = {
        "Error": record(
            {"success": {"const": False}, "message": TEXT, "errors": _ERRORS, **_RUNTIME},
            "success",
            "message",
        ),
        "Item": _item(visit),
        "Place": record(_PLACE),
        "Alias": record({"path": TEXT, "url": URL, "manual": BOOLEAN, "created": DATE}, "path"),
        "Lock": record(
            {"url": URL, "locked": BOOLEAN, "holder": TEXT, "expires": DATE, "stealable": BOOLEAN}
        ),
        "Checkout": record(
            dict.fromkeys(("original", "working_copy"), nullable(ref("Item")))
            | {"url": URL, "creator": TEXT, "created": DATE}
        ),
        "LinkSource": {"allOf": [ref("Item"), record({"found_links": list_of(_FOUND_LINK)})]},
        "NewRecord": {
            "anyOf": [
                {"allOf": [ref(record_name(each, "create")), _named_type(each)]} for each in addable
            ]
        },
        "Changes": {"anyOf": [ref(record_name(each, "update")) for each in visit.types.values()]},
        **_accounts(visit),
        **_comments(),
        **_trash_history_and_feed(),
    }
    for each in visit.types.values():
        served = {name: field_schema(field, written=False) for name, field in each.fields.items()}
        schemas[item_name(each)] = {"title": each.name, "allOf": [ref("Item"), record(served)]}
        schemas[record_name(each, "update")] = record(_writable(visit, each))
        schemas[record_name(each, "create")] = {
            "allOf": [ref(record_name(each, "update")), record({}, *_required(each))]
        }
    return schemas


def _named_type(content_type: ContentType) -> Schema:
    return record({"portal_type": {"const": content_type.name}}, "portal_type")


def _required(content_type: ContentType) -> list[str]:
    return [
        name
        for name, field in content_type.fields.items()
        if (field.required or name in content_type.also_required)
        and not field.readonly
        and content_type.defaults[name] in (None, "", [], {})
    ]


def _writable(visit: Visit, content_type: ContentType) -> dict[str, Schema]:
    keys = {name: field_schema(field, written=True) for name, field in content_type.fields.items()}
    for name in content_type.initial_values:
        if (default := initial_json(content_type, name, visit.app.settings.timezone)) is not None:
            keys[name]["default"] = default
    for name in content_type.computed_fields:
        keys[name]["readOnly"] = True
    keys |= {
        **_PLACE,
        "tags": _NAMES,
        "sharing": _sharing(visit),
        POSITION: INTEGER | {"minimum": 0},
    }
    if workflow := visit.app.workflows.by_name.get(content_type.workflow or ""):
        keys["transition"] = {"enum": [*workflow.transitions, None]}
        keys["include_children"] = BOOLEAN | {"description": "Apply `transition` to all it holds"}
    if content_type.file_fields:
        keys = {"filename": TEXT, "mimetype": TEXT} | keys
    return keys


def _item(visit: Visit) -> Schema:
    keys: dict[str, Schema] = {name: {} for name in visit.catalog.definitions.plain_columns}
    keys |= dict.fromkeys(("uid", "id", "portal_type", "title", "description", "author"), TEXT)
    keys |= dict.fromkeys(("path", "parent_id", "parent_uid", "mime_type"), TEXT)
    keys |= dict.fromkeys(("url", "api_url", "parent_url", "children_next", "results_url"), URL)
    keys |= {
        "created": DATE,
        "modified": DATE,
        "effective": nullable(DATE),
        "expires": nullable(DATE),
        "occurrence": OCCURRENCE,
        "review_state": nullable(TEXT),
        "tags": nullable(_NAMES),
        "is_folderish": BOOLEAN,
        "docid": INTEGER | {"description": "The id in the other families, if `fields` names it"},
        "children": list_of(ref("Item")),
        "children_count": INTEGER,
        "passage": nullable(TEXT),
        "breaches": list_of(ref("LinkSource")) | {"description": "Whose links a delete broke"},
        "breaches_count": INTEGER,
        "sharing": _sharing(visit),
        "workflow": record({"workflow": TEXT, "status": TEXT, "transitions": list_of(_TRANSITION)}),
    }
    # None is required, as `fields` can leave any out.
    return record(keys)


def _trash_history_and_feed() -> dict[str, Schema]:
    texts = dict.fromkeys(("uid", "id", "portal_type", "title", "path", "deleted_by"), TEXT)
    links = {"restore_url": URL, "purge_url": nullable(URL)}
    transition = record(dict.fromkeys(("transition", "old_state", "new_state", "comment"), TEXT))
    version = {"version": INTEGER, "time": DATE, "actor": TEXT, "url": URL, "revert_url": URL}
    move = record(dict.fromkeys(("old_path", "new_path"), nullable(TEXT)))
    roles = record({"id": TEXT, "old_roles": _NAMES, "new_roles": _NAMES})
    sharing = record({"inherit": nullable(BOOLEAN), "roles": list_of(roles)})
    version |= {"moves": list_of(move), "sharing": nullable(sharing), "note": TEXT}
    change = record({"uid": TEXT, "change": {"enum": ["created", "updated", "moved", "deleted"]}})
    feed = {"items": list_of(change), "cursor": TEXT, "next": nullable(URL)}
    return {
        "Trashed": record(texts | links | {"deleted_at": DATE, "parent_exists": BOOLEAN}),
        "Version": record(version | {"fields": _NAMES, "transitions": list_of(transition)}),
        "Feed": record(feed, *feed),
    }


def _comments() -> dict[str, Schema]:
    keys = {"id": INTEGER, "in_reply_to": nullable(INTEGER), "created": DATE, "modified": DATE}
    keys |= dict.fromkeys(("text", "review_state", "parent_uid"), TEXT)
    keys |= dict.fromkeys(("author", "author_name"), nullable(TEXT))
    keys |= dict.fromkeys(("api_url", "parent_url"), URL)
    sent = {name: keys[name] for name in ("text", "in_reply_to", "author_name")}
    return {
        "Comment": record(keys),
        "Comment.create": record(sent, "text"),
        "Comment.update": record({"text": TEXT, "transition": {"enum": list(TRANSITIONS)}}),
    }


def _sharing(visit: Visit) -> Schema:
    offered = [*visit.app.workflows.rights.granted_by, OWNER]
    roles = record({role: {"enum": [True, False, "acquired"]} for role in offered})
    entry = record({"id": TEXT, "roles": roles}, "id", "roles")
    owners = _NAMES | {"readOnly": True}
    return record({"inherit": BOOLEAN, "owners": owners, "role_settings": list_of(entry)})


def _accounts(visit: Visit) -> dict[str, Schema]:
    roles = list_of({"enum": list(visit.app.workflows.rights.roles)})
    user = {"username": TEXT, **dict.fromkeys(PROFILE, TEXT), "groups": _NAMES}
    group = {"groupname": TEXT, **dict.fromkeys(GROUP_PROFILE, TEXT), "members": _NAMES}
    secrets = {
        "password": TEXT | {"minLength": password_policy.MIN_LENGTH},
        "current_password": TEXT,
    }
    return {
        "User": record(user | {"roles": _NAMES, "authenticated": BOOLEAN, "api_url": URL}),
        "User.update": record(user | secrets | {"roles": roles}),
        "User.create": {"allOf": [ref("User.update"), record({}, "username", "password")]},
        "Group": record(group | {"roles": _NAMES, "api_url": URL}),
        "Group.update": record(group | {"roles": roles}),
        "Group.create": {"allOf": [ref("Group.update"), record({}, "groupname")]},
    }
