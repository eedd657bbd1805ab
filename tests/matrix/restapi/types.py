"""Types, their control panel, and vocabularies."""

from restapi_client import Rest

from matrix.rules import ANYONE, EDIT, LIST, MANAGER, SIGNED_IN, VIEW, Case, both

_PANEL = "/@controlpanels/dexterity-types"
_VOCABULARY = "/@vocabularies/plone.app.vocabularies"
_FIELD = {"factory": "Text", "title": "Remark"}


def prepare(site, world):
    Rest(site.admin).post(_PANEL, {"title": "Spare"}, 201)
    Rest(site.admin).post("/@types/spare", _FIELD, 201)


CASES = [
    Case("GET {target}/@types", both(VIEW, SIGNED_IN)),
    Case("GET /@types/Document", SIGNED_IN),
    Case("GET /@types/spare/remark", SIGNED_IN),
    Case("POST /@types/spare", MANAGER, None, _FIELD | {"title": "Other"}),
    Case("PATCH /@types/spare", MANAGER, None, {"properties": {"remark": {"title": "Note"}}}),
    Case("PUT /@types/spare", MANAGER, None, {"properties": {}, "fieldsets": []}),
    Case("PATCH /@types/spare/remark", MANAGER, None, {"title": "Note"}),
    Case("DELETE /@types/spare/remark", MANAGER),
    Case(f"GET {_PANEL}", MANAGER),
    Case(f"POST {_PANEL}", MANAGER, None, {"title": "Another"}),
    Case(f"GET {_PANEL}/spare", MANAGER),
    Case(f"PATCH {_PANEL}/spare", MANAGER, None, {"title": "Renamed"}),
    Case(f"DELETE {_PANEL}/spare", MANAGER),
    Case("GET /@vocabularies", ANYONE),
    Case(f"GET {_VOCABULARY}.Catalog?b_size=-1", ANYONE, LIST),
    Case(f"GET {_VOCABULARY}.Users", SIGNED_IN),
    Case("GET {target}/@sources/allow_discussion", EDIT),
    # No built-in field has such a source.
    Case("GET {target}/@querysources/title?query=a", EDIT, status=404),
]
