import ZODB
from pyroaring import BitMap

from objpub.catalog.indexes.ordered import Branch, Leaf, OrderedIndex
from objpub.catalog.indexes.pages import KeyStore


def test_every_page_of_a_folder_in_its_order(admin, monkeypatch):
    monkeypatch.setattr(Leaf, "capacity", 4)
    monkeypatch.setattr(Branch, "capacity", 4)
    folders = ["/Plone/a", "/Plone/b", "/Plone/b/c"]
    places = [path.rsplit("/", 1) for path in folders]
    made = admin.post(
        "create",
        [{"portal_type": "Folder", "parent_path": at, "id": name} for at, name in places]
        + [
            {"portal_type": "Document", "parent_path": folders[number % 3], "id": f"d{number}"}
            for number in range(60)
        ],
    )["items"]

    for parents in (*([each] for each in folders), folders[::2]):
        children = [
            each["uid"]
            for parent in parents
            for each in made
            if each["path"].rpartition("/")[0] == parent
        ]
        for order, step in (("ascending", 1), ("descending", -1)):
            query = {"path": parents, "depth": 1, "sort_on": "getObjPositionInParent"}
            pages = (
                admin.get("search", b_start=start, limit=7, sort_order=order, **query)
                for start in range(0, len(children), 7)
            )
            assert [item["uid"] for page in pages for item in page["items"]] == children[::step]


def test_a_walk_loads_only_the_leaves_that_it_must_count():
    database = ZODB.DB(None)
    with database.transaction() as connection:
        index = OrderedIndex("number", KeyStore(8))
        connection.root.index = index
        index.set_values({docid: docid for docid in range(30 * Leaf.capacity)})

    def loaded_leaves(docs, skip, *span):
        with database.transaction() as connection:
            connection.cacheMinimize()
            index = connection.root.index
            assert [docid for _, docid in index.walk(BitMap(docs), skip, False, *span)] == list(
                docs[skip:]
            )
            return sum(leaf._p_changed is not None for leaf in index._root.children)

    assert loaded_leaves(range(10), 0) == 1
    assert loaded_leaves(range(30 * Leaf.capacity), 29 * Leaf.capacity) == 1
    assert loaded_leaves(range(1000, 1010), 0, (1000, 1009)) == 1
    database.close()


def negated_id(content):
    return -int(content.id) if content.id.isdigit() else None


def test_a_folders_page_follows_the_sites_own_index_of_positions(objpub_start, monkeypatch):
    monkeypatch.setattr(Leaf, "capacity", 4)
    admin = objpub_start(
        '<objpub:index name="getObjPositionInParent" kind="number"'
        f' value="{__name__}.negated_id" />'
    ).admin
    folder = admin.create("folder", id="folder")
    admin.post(f"document/create/{folder['uid']}", [{"id": str(n)} for n in range(1, 13)])
    found = admin.get("search", path="/Plone/folder", depth=1, sort_on="getObjPositionInParent")
    assert [each["id"] for each in found["items"][:2]] == ["12", "11"]
