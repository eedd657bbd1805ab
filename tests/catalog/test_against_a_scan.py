"""After random edits, moves and sharing changes, the catalog answers as a scan of the tree does."""

import random
import re
from datetime import UTC, datetime

import pytest
from helpers import database, shared

from objpub.catalog.indexes import ordered
from objpub.catalog.indexes.backlog import Backlog
from objpub.catalog.indexes.text import TextIndex
from objpub.content.tree import children_of

WORDS = ["ant", "anvil", "bee", "beet", "cat", "cattle", "dog", "elm"]
TAGS = ["red", "green", "blue"]
DATES = ["2001-01-01", "2010-06-01", "2090-01-01", "2095-06-01"]
# The rules are written out again here, so that the scan shares no code with the product.
VIEWERS = {
    "private": {"Manager", "Owner", "Editor", "Reader", "Contributor"},
    "pending": {"Manager", "Owner", "Editor", "Reader", "Contributor", "Reviewer"},
    "published": {"Anonymous"},
}
EDITORS = {
    "private": {"Manager", "Owner", "Editor"},
    "pending": {"Manager", "Reviewer"},
    "published": {"Manager", "Owner", "Editor"},
}
SCANNED = (
    "uid", "docid", "id", "title", "description", "portal_type", "review_state", "subjects",
    "effective", "expires", "modified",
)  # fmt: skip
GLOBAL_ROLES = {None: [], "ann": [], "bob": [], "rev": ["Reviewer"], "admin": ["Manager"]}
SORT_KEYS = {
    "id": lambda row: row["id"],
    "UID": lambda row: row["uid"],
    "portal_type": lambda row: row["portal_type"],
    "review_state": lambda row: row["review_state"],
    "sortable_title": lambda row: row["title"],
    "effective": lambda row: row["effective"],
    "modified": lambda row: row["modified"],
    "path": lambda row: row["path"].split("/"),
    "getObjPositionInParent": lambda row: row["place"],
}


def scan(site):
    def below(parent, path, state, grants):
        for rank, child in enumerate(children_of(parent)):
            own = {(who, role) for who, roles in child.local_roles.items() for role in roles}
            row = {name: getattr(child, name) for name in SCANNED} | {
                "path": f"{path}/{child.id}",
                "place": (parent.docid, rank),
                "ruling_state": child.review_state or state,
                "grants": own | (grants if child.inherits_roles else set()),
                "text": getattr(child, "text", ""),
            }
            yield row
            yield from below(child, row["path"], row["ruling_state"], row["grants"])

    with database(site).transaction() as connection:
        return list(below(connection.root()["objpub"].site, "/Plone", "published", set()))


def is_listed(row, name):
    holders = {name, "AuthenticatedUsers", "team" if name == "bob" else name} if name else set()
    roles = {"Anonymous", *GLOBAL_ROLES[name], *(r for who, r in row["grants"] if who in holders)}
    now = datetime.now(UTC)
    is_active = (row["effective"] or now) <= now and not (row["expires"] and row["expires"] <= now)
    state = row["ruling_state"]
    handlers = {*EDITORS[state], "Owner", "Contributor", "Reviewer"}
    return bool(roles & VIEWERS[state] and (is_active or roles & handlers))


def words_of(row):
    text = [row["id"], row["title"], row["description"], *row["subjects"], row["text"]]
    return re.findall("[a-z0-9]+", re.sub("<.*?>", " ", " ".join(text)))


def random_filters(rng, rows):
    """Pairs of request parameters and what they mean."""
    whole, prefix, tag = rng.choice(WORDS), rng.choice(WORDS)[:3], rng.choice(TAGS)
    kind, day = rng.choice(["Folder", "Document", "File"]), rng.choice(DATES)
    top = rng.choice(["/Plone", *(row["path"] for row in rows if row["portal_type"] == "Folder")])
    depth = rng.choice([None, 1, 2])

    def is_within(row):
        levels = row["path"].count("/") - top.count("/")
        is_in_range = depth is None or (levels == 1 if depth == 1 else levels <= depth)
        return f"{row['path']}/".startswith(f"{top}/") and is_in_range

    return rng.sample(
        [
            ({"portal_type": kind}, lambda row: row["portal_type"] == kind),
            ({"review_state.not": "private"}, lambda row: row["review_state"] != "private"),
            ({"Subject": f"{tag},red"}, lambda row: {tag, "red"} & set(row["subjects"])),
            ({"Title": whole}, lambda row: any(w.startswith(whole) for w in row["title"].split())),
            (
                {"q": f"{whole} {prefix}"},
                lambda row: (
                    whole in words_of(row) and any(w.startswith(prefix) for w in words_of(row))
                ),
            ),
            (
                {"effective.query": day, "effective.range": "min"},
                lambda row: row["effective"] and row["effective"].date().isoformat() >= day,
            ),
            ({"path": top, "depth": depth or ""}, is_within),
        ],
        rng.randint(0, 2),
    )


def in_order(rows, keys):
    rows = sorted(rows, key=lambda row: row["docid"], reverse=keys[-1][1])
    for name, reverse in reversed(keys):
        key = SORT_KEYS[name]
        present = sorted((row for row in rows if key(row) is not None), key=key, reverse=reverse)
        rows = present + [row for row in rows if key(row) is None]
    return rows


def random_values(rng):
    effective, expires = sorted(rng.sample(DATES, 2))
    values = {
        "title": " ".join(rng.sample(WORDS, 2)),
        "description": rng.choice(WORDS),
        "text": f"<p>{rng.choice(WORDS)}</p><p>{rng.choice(WORDS)}</p>",
        "subjects": rng.sample(TAGS, rng.randint(0, 2)),
    }
    dates = {
        "effective": rng.choice([None, None, effective]),
        "expires": rng.choice([None, None, expires]),
    }
    return dict(rng.sample(sorted(values.items()), 2)) | dates


def random_write(rng, client, rows):
    """Return whether it was carried out. Many are refused, some of them half way through."""
    folder = rng.choice(["0", *(row["uid"] for row in rows if row["portal_type"] == "Folder")])
    uid = rng.choice(rows)["uid"] if rows else "0"
    action = rng.choice(["create"] * 4 + ["update"] * 5 + ["cut", "cut", "copy", "delete", "abort"])

    def post(url, body=None):
        response = client.http.post_json(client.url(url), body or {}, status="*")
        assert response.status_code < 500, response.text
        return response.status_code == 200

    def new():
        kind = rng.choice(["Folder", "Folder", "Document", "Document", "File"])
        publish = {"transition": "publish"} if kind != "File" and rng.random() < 0.5 else {}
        return {"portal_type": kind, "title": rng.choice(WORDS), **random_values(rng), **publish}

    def change():
        who = rng.choice(["ann", "bob", "team", "AuthenticatedUsers"])
        roles = rng.sample(["Reader", "Editor", "Contributor", "Reviewer"], rng.randint(0, 2))
        return {"uid": rng.choice(rows)["uid"]} | rng.choice(
            [
                random_values(rng),
                {"transition": rng.choice(["submit", "publish", "retract"])},
                {"sharing": shared(who, *roles)},
                {"sharing": {"inherit": rng.random() < 0.5}},
                {"id": f"{rng.choice(WORDS)}{rng.randrange(9)}"},
                {"getObjPositionInParent": rng.randrange(4)},
            ]
        )

    if action == "create" or not rows:
        return post(f"create/{folder}", [new() for _ in range(rng.randint(1, 3))])
    if action == "update":
        return post("update", [change() for _ in range(rng.randint(1, 2))])
    if action == "abort":
        # The criteria are tried out, which indexes the earlier records before the failure.
        failing = {
            "portal_type": "Collection",
            "query": [{"i": "nosuch", "o": "string.is", "v": "x"}],
        }
        assert not post(f"create/{folder}", [new(), new(), failing])
        return False
    if action == "delete" or len(rows) > 150:
        return post(f"delete/{uid}")
    return post(f"{action}/{uid}") and post(f"paste/{folder}")


@pytest.mark.parametrize(("seed", "longest_log"), list(enumerate([1, 7, 40, 2000])))
def test_catalog_answers_equal_a_scan(site, seed, longest_log, monkeypatch):
    monkeypatch.setattr(Backlog, "merge_overdue", longest_log)
    # Tiny nodes and segments, so that a small site splits and merges them.
    monkeypatch.setattr(ordered.Leaf, "capacity", 4)
    monkeypatch.setattr(ordered.Branch, "capacity", 4)
    monkeypatch.setattr(TextIndex, "most_recent", 4)
    rng = random.Random(seed)
    clients = [
        site.anonymous,
        site.user("ann"),
        site.user("bob"),
        site.user("rev", "Reviewer"),
        site.admin,
    ]
    site.admin.post("groups/create", {"groupname": "team", "members": ["bob"]})
    rows, carried_out, found = [], 0, 0
    for _ in range(200):
        # While the usual connection is held, the write goes through another.
        held = database(site).open() if rng.random() < 0.5 else None
        carried_out += random_write(rng, rng.choice([*clients[1:3], *[site.admin] * 4]), rows)
        if held:
            held.close()
        rows = scan(site)
        for client in clients:
            filters = random_filters(rng, rows)
            keys = [
                (name, rng.random() < 0.5)
                for name in rng.sample(sorted(SORT_KEYS), rng.randint(1, 2))
            ]
            listed = [row for row in rows if is_listed(row, client.name)]
            expected = in_order(
                [row for row in listed if all(holds(row) for _, holds in filters)], keys
            )
            params = {name: value for each, _ in filters for name, value in each.items()}
            params["sort_on"] = [name for name, _ in keys]
            params["sort_order"] = ["desc" if reverse else "asc" for _, reverse in keys]
            start = rng.randrange(len(expected) + 1)
            answer = client.get("search", b_start=start, limit=20, **params)
            assert answer["count"] == len(expected), (client.name, params)
            assert [(item["uid"], item["path"], item["title"]) for item in answer["items"]] == [
                (row["uid"], row["path"], row["title"]) for row in expected[start : start + 20]
            ], (client.name, params)
            found += len(expected)
    # Empty answers would agree too.
    assert carried_out > 80 and found > 3000
