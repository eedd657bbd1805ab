"""The keys and relations in Plone's exports that are not fields of a type."""

from typing import Any

HISTORY = "workflow_history"
# What an export says about an object, as against what the object holds.
NOT_VALUES = frozenset({
    "@id", "@type", "UID", "created", "id", "is_folderish", "items_total", "lock", "modified",
    "parent", "preview_image_link", "relatedItems", "review_state", "type_title", "version",
    "working_copy", "working_copy_of",
})  # fmt: skip
# What exporters add to an object. It is kept as it is, for editors and for the way back.
NOT_FIELDS = frozenset({
    HISTORY, "batching", "changeActor", "immediatelyAddableTypes", "items", "locallyAllowedTypes",
    "next_item", "previous_item", "targetUrl",
})  # fmt: skip
NOT_FIELD_PREFIXES = ("@", "exportimport.", "imported_")

# From a working copy to its original.
WORKING_COPY_RELATION = "iterate-working-copy"
# Plone's record of the links in a text. The catalog finds those in the text itself.
LINK_RELATION = "isReferencing"
DERIVED_RELATIONS = frozenset({LINK_RELATION, WORKING_COPY_RELATION})


def is_term(value: Any) -> bool:
    """Tell whether a value is a choice, as plone.restapi writes it: a token with its title."""
    is_pair = isinstance(value, dict) and value.keys() <= {"token", "title"}
    return is_pair and isinstance(value.get("token"), str)


def without_titles(value: Any) -> Any:
    """Reduce a choice, or a list of choices, to tokens. Any other value stays as it is."""
    if isinstance(value, list):
        return [each["token"] if is_term(each) else each for each in value]
    return value["token"] if is_term(value) else value
