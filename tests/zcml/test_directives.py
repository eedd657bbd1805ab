import pytest
from helpers import b64, ids, message, picture, shared

from objpub.errors import SetupError

PRODUCT = '<objpub:type name="Product" schema="addons.everything.IProduct" />'
GUARDED = """
<objpub:type name="Product" schema="addons.everything.IProduct">
  <objpub:field name="code" read="edit" />
  <objpub:field name="manual" read="edit" />
  <objpub:field name="stock" write="manage" />
</objpub:type>
"""
CODE = '<objpub:index name="code" kind="string" /><objpub:column name="code" />'


def test_each_kind_of_field(objpub_start):
    admin = objpub_start(PRODUCT).admin
    maker = admin.create("document")
    cases = {
        "code": (17, "17"),
        "body": ("<p onclick=x>a", "<p>a</p>"),
        "stock": ("7", 7),
        "weight": ("1.5", 1.5),
        "price": ("19.90", "19.90"),
        "sold": ("no", False),
        "made": ("2 Jan 2031", "2031-01-02"),
        "opens": ("09:30", "09:30:00"),
        "size": ("2", 2),
        "colours": (["red", "blue", "red"], ["blue", "red"]),
        "visits": ("2031-01-02", ["2031-01-02T00:00:00+00:00"]),
        "counts": ({"a": "1"}, {"a": 1}),
        "maker": (maker["path"], {key: maker[key] for key in ("uid", "url", "api_url")}),
        "serial": ("changed", "fixed"),
    }
    record = {name: sent for name, (sent, _) in cases.items()}
    product = admin.create("product", title="T", manual=b64(b"x"), photo=b64(picture()), **record)
    assert {name: product[name] for name in cases} == {
        name: got for name, (_, got) in cases.items()
    }
    assert (product["manual"]["size"], product["photo"]["width"]) == (1, 300)
    assert admin.update(product, **product) | {"modified": 0} == product | {"modified": 0}


def test_each_kind_of_field_is_validated(objpub_start):
    admin = objpub_start(PRODUCT).admin
    assert message(admin.post("product/create/0", {}, status=400)) == "code: is required"
    cases = [
        ("code", "", "code: is required"),
        ("stock", 101, "stock: must be at most 100"),
        ("stock", 1.5, "stock: 1.5 is not a whole number"),
        ("stock", True, "stock: True is not a whole number"),
        ("weight", "1,5", "weight: '1,5' is not a number; write it like 1234.5"),
        ("price", "NaN", "price: 'NaN' is not a number; write it like 1234.5"),
        ("size", 4, "size: 4 is not one of [1, 2, 3]"),
        ("colours", ["green"], "colours: 'green' is not one of ['red', 'blue']"),
        ("counts", {"a": "x"}, "counts: 'x' is not a whole number"),
        ("counts", [1], "counts: expected a mapping, not [1]"),
        ("maker", ["0", "0"], "maker: holds one object, not several"),
        ("sold", True, "A sold product has no stock"),
    ]
    for name, value, said in cases:
        record = {"code": "c", "stock": 1, name: value}
        assert message(admin.post("product/create/0", record, status=400)) == said


def test_field_permissions(objpub_start):
    site = objpub_start(GUARDED + CODE)
    editor, outsider = site.user("editor", "Editor"), site.user("outsider")
    product = site.admin.create(
        "product", code="secret", stock=3, manual=b64(b"x"), transition="publish"
    )
    assert "secret" not in str(outsider.get("search", complete="yes"))
    assert ids(outsider, code="secret") == []
    outsider.get(product["manual"]["download"], status=403)
    assert editor.update(product, **editor.get(product["uid"]))["code"] == "secret"
    assert "stock" in message(editor.post(f"update/{product['uid']}", {"stock": 4}, status=403))
    site.admin.update({"uid": "0"}, sharing=shared(outsider, "Contributor"))
    outsider.post(f"copy/{product['uid']}")
    (copy,) = outsider.post("paste/0")["items"]
    assert (copy["code"], copy["manual"], copy["stock"]) == ("", None, None)


def test_protecting_a_field_takes_it_out_of_the_catalog(objpub_start):
    objpub_start(PRODUCT + CODE).admin.create("product", code="secret", transition="publish")
    anonymous = objpub_start(GUARDED + CODE).anonymous
    assert "secret" not in str(anonymous.get("search")) and ids(anonymous, code="secret") == []


def test_a_new_index_or_column_is_filled_at_start_up(objpub_start):
    objpub_start(PRODUCT).admin.post(
        "product/create/0", [{"id": code, "code": code} for code in ("bb", "a")]
    )
    length = '<objpub:index name="length" kind="number" value="addons.everything.code_length" />'
    admin = objpub_start(PRODUCT + CODE + length).admin
    assert [item["code"] for item in admin.get("product", sort_on="code")["items"]] == ["a", "bb"]
    assert ids(admin, length=2) == ["bb"]
    admin = objpub_start(PRODUCT).admin
    assert "code" not in admin.get("product")["items"][0]
    admin.get("product", sort_on="code", status=400)


def test_a_stock_repoze_catalog_index(objpub_start):
    factory = "repoze.catalog.indexes.field.CatalogFieldIndex"
    admin = objpub_start(
        PRODUCT + f'<objpub:index name="stock" kind="number" factory="{factory}" />'
    ).admin
    stocks = {"none": None, "few": 2, "many": 50, "gone": 1}
    admin.post(
        "product/create/0", [{"id": name, "code": "c", "stock": stocks[name]} for name in stocks]
    )
    admin.post("delete?path=/Plone/gone")
    assert ids(admin, stock=2) == ["few"]
    assert ids(admin, **{"stock.query": 3, "stock.range": "min"}) == ["many"]
    assert ids(admin, sort_on="stock", sort_order="desc") == ["many", "few", "none"]


def test_content_outlives_its_add_on(objpub_start):
    workflow = """<objpub:workflow name="w" initial="up">
        <objpub:state name="up" view="Anonymous" edit="" /></objpub:workflow>"""
    zcml = workflow + PRODUCT.replace("/>", 'workflow="w" />')
    product = objpub_start(zcml).admin.create("product", title="Kept", code="c")
    site = objpub_start()
    (orphan,) = site.admin.get("search")["items"]
    assert site.admin.get(orphan["api_url"])["title"] == "Kept" and ids(site.anonymous) == []
    assert objpub_start(zcml).anonymous.get(product["uid"])["code"] == "c"
    assert objpub_start(PRODUCT).admin.get(product["uid"])["review_state"] == "private"


def test_the_built_in_routes_can_be_switched_off(objpub_start):
    admin = objpub_start(
        '<objpub:builtin-routes enabled="false" /><objpub:routes module="addons.minimal" />'
    ).admin
    admin.get("search", status=404)
    assert admin.post("document/create/0")["own"] is True


@pytest.mark.parametrize(
    ("zcml", "complaint"),
    [
        ('<objpub:type name="X" schema="no.such.IThing" />', "no.such"),
        ('<objpub:type name="X" />', "schema"),
        (
            '<objpub:type name="X" schema="addons.everything.IProduct" workflow="w" />',
            "no workflow 'w'",
        ),
        (
            '<objpub:type name="X" schema="addons.everything.IClashing" />',
            "'url', which is reserved",
        ),
        (
            '<objpub:type name="Search" schema="addons.everything.IProduct" />',
            "a route has that name",
        ),
        (PRODUCT + PRODUCT.replace("Product", "product", 1), "Conflicting"),
        (GUARDED.replace("\n", "").replace('"code"', '"nosuch"'), "no field 'nosuch'"),
        ('<objpub:index name="colour" kind="choice" />', "No type has a field 'colour'"),
        ('<objpub:index name="limit" kind="number" />', "reserved"),
        ('<objpub:index name="rights" kind="fancy" />', "kind"),
        ('<objpub:column name="url" attribute="title" />', "reserved"),
        ('<objpub:workflow name="w" initial="x" />', "no state 'x'"),
        (
            '<objpub:workflow name="w" initial="x"><objpub:state name="x" view="King" edit="" />'
            "</objpub:workflow>",
            "no role 'King'",
        ),
        ('<objpub:routes module="addons.minimal" family="nosuch" />', "no family 'nosuch'"),
        ('<objpub:routes module="exports" />', "has no function"),
        ('<objpub:routes module="addons.minimal" />' * 2, "Conflicting"),
        (
            '<objpub:family name="a" prefix="/x" /><objpub:family name="b" prefix="x/" />',
            "Conflicting",
        ),
        ('<objpub:family name="a" prefix="/x" provider="builtins.dict" />', "authenticate"),
        (
            '<adapter for="objpub.schemas.IEvent" factory="addons.minimal.MoodInfo" />' * 2,
            "Conflicting",
        ),
        ("<objpub:nosuch />", "Unknown directive"),
        ("<<", "not well-formed"),
    ],
)
def test_a_mistake_stops_the_start_with_its_file_and_line(objpub_start, zcml, complaint, tmp_path):
    with pytest.raises(SetupError, match=r'site\.zcml", line 3') as caught:
        objpub_start(zcml)
    assert complaint in str(caught.value)
    assert not (tmp_path / "data").exists()
