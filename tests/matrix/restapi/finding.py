from urllib.parse import quote

from matrix.rules import ANYONE, EDIT, LIST, MANAGER, SECRET, SIGNED_IN, VIEW, Case, both

CRITERIA = '{"query": [{"i": "portal_type", "o": "selection.any", "v": ["Document"]}]}'
TO_PUBLIC = {"items": [{"source": "{public_uid}", "target": "{folder_uid}", "relation": "attach"}]}
RELATED = {"items": [{"source": "{public_uid}", "target": "{folder_uid}", "relation": "poster"}]}


def prepare(site, world):
    """The object gets an alias, a tag and a relation to the public page."""
    admin = site.admin
    api = "/Plone/++api++"
    admin.http.post_json(f"{api}{world['target']}/@aliases", {"items": "/known-as"}, status=204)
    items = [
        {"source": world["uid"], "target": world["public_uid"], "relation": "attach"},
        {"source": world["public_uid"], "target": world["folder_uid"], "relation": "poster"},
    ]
    admin.http.post_json(f"{api}/@relations", {"items": items}, status=204)
    admin.update({"uid": world["uid"]}, subjects=[SECRET])


CASES = [
    Case("GET /@search?metadata_fields=_all&b_size=-1", ANYONE, LIST),
    Case("GET /@search?fullobjects=1&portal_type=Document&show_inactive=1", ANYONE, LIST),
    Case("GET /@querystring", ANYONE, LIST),
    Case(f"GET /@querystring-search?query={quote(CRITERIA)}", ANYONE, LIST),
    Case("POST /@querystring-search", ANYONE, LIST, CRITERIA.encode()),
    Case("GET /@navigation?expand.navigation.depth=3", ANYONE, LIST),
    Case("GET /folder/@contextnavigation", ANYONE, LIST),
    Case("GET {target}/@breadcrumbs", VIEW, VIEW),
    Case("GET {target}/@navroot", VIEW),
    Case("GET {target}/@inherit?expand.inherit.behaviors=plone.basic", VIEW, VIEW),
    Case("GET /@linkintegrity?uids={public_uid}", ANYONE, LIST),
    Case("GET /@linkintegrity?uids={uid}", VIEW, VIEW),
    Case("GET /@relations?target={public_uid}", ANYONE, LIST),
    Case("GET /@relations?relation=relatedItems", SIGNED_IN, both(SIGNED_IN, LIST)),
    Case("POST /@relations", EDIT, body=TO_PUBLIC),
    Case("DELETE /@relations", EDIT, body=RELATED),
    Case("POST /@relations/rebuild", MANAGER),
    Case("GET /@aliases", MANAGER, MANAGER),
    Case("GET {target}/@aliases", EDIT),
    Case("POST {target}/@aliases", MANAGER, body={"items": "/also-known-as"}),
    Case("POST /@aliases", MANAGER, body={"items": [{"path": "/a", "redirect-to": "/folder"}]}),
    Case("DELETE {target}/@aliases", EDIT, body={"items": "/known-as"}),
    Case("DELETE /@aliases", MANAGER, body={"items": "/known-as"}),
]
