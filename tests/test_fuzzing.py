"""Whatever is sent to the parsers that are ours gives a result or a clear refusal."""

import re
from urllib.parse import quote, urlencode

from hypothesis import given, settings
from hypothesis import strategies as st
from photon_client import field

from objpub.features.modules.rules import RULES

INDEXES = ["id", "UID", "Subject", "path", "created", "effective", "Title", "is_folderish"]
ODD = ["", "-1", "0", "1e999", "9" * 30, "nan", "true", "2031-02-30", "0001-01-01", "9999-12-31"]
TEXT = st.text(max_size=20) | st.sampled_from([*ODD, "min:max", "and", "/Plone", "../", "\0", "%"])
VALUES = st.recursive(
    TEXT
    | st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=4,
)


def joined(*parts):
    return st.tuples(*(st.sampled_from(p) if isinstance(p, list) else p for p in parts)).map(
        "".join
    )


def pairs(keys):
    return st.lists(st.tuples(keys, TEXT), min_size=1, max_size=4).map(urlencode)


# What Python says when a value reaches code that did not expect it.
PYTHON_SPEAK = re.compile(
    r"Traceback|object (is not|has no)|invalid literal|could not convert|unhashable"
    r"|not supported between|values to unpack|index out of range"
)


def reasons_in(answer):
    """The sentences in which a family says why it refused."""
    if "error" in answer:
        return [answer["error"].get("details") or answer["error"]["message"]]
    if "type" in answer:
        return [answer["message"]]
    if "error_code" in answer:
        return [answer.get("error_detail", answer["error_description"])]
    if "success" in answer:
        return [answer["message"]]
    body = answer["body"]
    return [each["message"] for each in body.get("error_fields", {"": body}).values()]


def assert_clear(response):
    assert response.status_int < 500, response.text
    # jBackend refuses with the status 200.
    if response.status_int == 200 and response.json.get("status") != "ko":
        return
    reasons = reasons_in(response.json)
    assert reasons, response.text
    for reason in reasons:
        assert len(reason.split()) >= 3 and not PYTHON_SPEAK.search(reason), response.text


RECORD_KEYS = joined(
    INDEXES,
    ["", ".query", ".range", ".operator", ".not", ".depth", ".x"],
    ["", ":record", ":list", ":date", ":int:list", ":boolean", ":"],
)


@settings(max_examples=400)
@given(pairs(RECORD_KEYS | st.sampled_from(["sort_on", "sort_order", "depth", "sort_limit"])))
def test_query_records(admin, folder, query):
    assert_clear(admin.http.get(admin.url(f"search?{query}"), status="*"))
    assert_clear(admin.http.get(f"/Plone/++api++/@search?{query}", status="*"))


PAGE_KEYS = ["id", "title", "text", "effective", "subjects", "relatedItems", "ordering", "sort"]
BLOCK_KEYS = ["value", "url", "href", "html", "table", "blocks", "blocks_layout", "querystring"]
BLOCK = st.fixed_dictionaries(
    {"@type": st.sampled_from(["slate", "slateTable", "image", "teaser", "html", "gridBlock"])},
    optional=dict.fromkeys(BLOCK_KEYS, VALUES),
)


@settings(max_examples=150)
@given(st.dictionaries(st.sampled_from(PAGE_KEYS), VALUES, max_size=1), BLOCK)
def test_pages_with_blocks(admin, values, block):
    blocks = {"blocks": {"one": block}, "blocks_layout": {"items": ["one"]}}
    record = {"@type": "Document", "title": "Page", **blocks, **values}
    response = admin.http.post_json("/Plone/++api++", record, status="*")
    if response.status_int != 201:
        assert_clear(response)
        return
    assert isinstance(admin.get(response.json["UID"])["text"], str)
    admin.http.get(response.location, headers={"Accept": "text/html"}, status=200)


@settings(max_examples=150)
@given(st.lists(TEXT | st.sampled_from(["++api++", "VirtualHostRoot", "_vh_", "@@", "@search"])))
def test_virtual_hosts(admin, folder, steps):
    path = quote("/".join(steps))
    for start in ("/VirtualHostBase/http", "/VirtualHostBase/http/host/Plone", "/Plone/++api++"):
        assert admin.http.get(f"{start}/{path}", status="*").status_int < 500


@settings(max_examples=200)
@given(st.text() | st.text('ab *"()-&|:\\漢字ก\u0301\u200d'))
def test_search_text_is_never_refused(admin, folder, text):
    assert admin.get("search", q=text)["count"] in (0, 1)
    url, exact = "/Plone/@@API/jbackend/get/search/site", {"searchphrase": "exact"}
    assert admin.get(url, searchword=text, **exact)["status"] == "ok"


STEPS = ["[]", "[0]", "[a]", "[id]", "[in]", "[title]", "[query]", "[", "]", "[[", "[99999999999]"]
BRACKETED = joined(
    ["filter", "data", "embed", "sorting", "pagination", "include", "areas", "id", ""],
    st.lists(st.sampled_from(STEPS), max_size=4).map("".join),
)
TAKE_BRACKETS = ["bedita/v1/objects", "photon/filter/folders", "jbackend/get/search/site"]


@settings(max_examples=300)
@given(pairs(BRACKETED), st.sampled_from(TAKE_BRACKETS))
def test_bracketed_parameters(admin, folder, query, path):
    assert_clear(admin.http.get(f"/Plone/@@API/{path}?{query}", status="*"))
    assert_clear(admin.http.post(f"/Plone/@@API/{path}", query, status="*"))


ARGUMENTS = TEXT | st.sampled_from(["1", "1,5", "value", "notes", "/a(/", "/^a|b$/i", "Y-m-d", ","])
RULE = st.sampled_from(list(RULES)) | joined(list(RULES), [":"], ARGUMENTS) | TEXT


@settings(max_examples=250)
@given(st.lists(RULE, min_size=1, max_size=2).map("|".join), st.lists(VALUES, max_size=3))
def test_validation_rules(admin, rules, values):
    url = "/Plone/@@API/photon"
    if (old := admin.http.get(f"{url}/modules/notes", status="*")).status_int != 200:
        head = {"table_name": "notes", "name": "Notes", "type": "non_sortable"}
        old = admin.http.post_json(f"{url}/modules", {"module": head, "fields": [field("value")]})
    changed = [{"id": old.json["body"]["module"]["fields"][0]["id"], "validation_rules": rules}]
    saved = admin.http.put_json(
        f"{url}/modules/notes", {"module": {}, "fields": changed}, status="*"
    )
    assert_clear(saved)
    for value in values if saved.status_int == 200 else ():
        assert_clear(admin.http.post_json(f"{url}/notes", {"value": value}, status="*"))
