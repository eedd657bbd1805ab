from contextlib import closing

import pytest
from collective_exports import old, write_files
from exports import blob, exported, uid, write_export
from helpers import ids

from objpub.errors import Invalid
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.runtime.visit import system_visit

ROOT = {"@id": "/Plone", "@type": "Plone Site", "UID": "plone_site_root", "title": "Staff"}
CLOSED = {"View": {"acquire": False, "roles": ["Authenticated", "Manager"]}}
OPEN = {"View": {"acquire": False, "roles": ["Anonymous"]}}
ANY_OF = "plone.app.querystring.operation.selection.any"
BLOBS = {"a.txt": b"rents"}
STAFF_WORKFLOW = """
<objpub:workflow name="staff" initial="live">
  <objpub:state name="live" title="Live" view="Anonymous" edit="Owner" />
  <objpub:state name="published" title="For staff" view="Authenticated" edit="Owner" />
  <objpub:state name="draft" title="Draft" view="Owner" edit="Owner" />
</objpub:workflow>
<objpub:type name="Memo" schema="objpub.content.schemas.IDocument" workflow="staff" />
"""


def quietly(stage, total):
    return lambda: None


def run(site, path, *rules):
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, path, report, quietly, state_rules=rules)
        return "\n".join(report.lines())


def history(state="published", **last_states):
    steps = {name: [{"review_state": last}] for name, last in last_states.items()}
    return {"review_state": state, "workflow_history": steps}


def file(path, number, **values):
    return exported(path, "File", number, **{"review_state": None, "file": blob("a.txt"), **values})


@pytest.fixture
def intranet(tmp_path):
    items = [
        ROOT | history(staff="published"),
        exported("/notes", "Folder", 1, **history(staff="published")),
        file("/notes/inner", 2),
        file("/top", 3),
        file("/stated", 4, **history(staff="published")),
        exported("/notes/no-history", "Document", 5),
    ]
    return write_export(tmp_path / "intranet", items, BLOBS)


def test_a_foreign_workflow_arrives_private_and_is_reported(site, anonymous, member, intranet):
    report = run(site, intranet)
    assert (ids(anonymous), ids(member)) == ([], [])
    for path in ("", "/notes", "/top/@@download/file", "/notes/inner/@@download/file"):
        anonymous.get(f"/Plone{path}", status=401)
    assert "Made private (6)" in report
    assert "/notes: its state 'published' is unknown, in staff" in report
    assert "/notes/inner: it follows /notes, which was made private" in report


def test_a_rule_says_what_a_state_means(site, admin, anonymous, intranet):
    run(site, intranet)
    assert "Made private" not in run(site, intranet, "staff:published=published")
    assert (len(ids(anonymous)), anonymous.get("0")["title"]) == (5, "Staff")
    assert "Made private" not in run(site, intranet, "staff:published=pending")
    assert (ids(anonymous), admin.get(uid(4))["review_state"]) == ([], "pending")


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        (["staff=published"], "not of the form"),
        (["staf:published=published"], "'staf' is not one of the export's workflows"),
        (["staff:live=published"], "'live' is not one of the export's states"),
        (["staff:published=public"], "'public' is not one of this site's states"),
        (["staff:published=pending", "staff:published=private"], "two meanings"),
    ],
)
def test_a_bad_rule_is_refused_before_any_write(site, admin, intranet, rules, complaint):
    with pytest.raises(Invalid, match=complaint):
        run(site, intranet, *rules)
    assert ids(admin) == []


def test_only_the_workflows_that_an_object_may_still_be_in_count(site, anonymous, tmp_path):
    histories = {
        "plain": history(simple_publication_workflow="published"),
        "one-state": history(one_state_workflow="published"),
        "left": history(staff="internal", simple_publication_workflow="published"),
        "either": history(staff="published", simple_publication_workflow="published"),
        "garbled": {"workflow_history": {"staff": 7}},
    }
    items = [
        exported(f"/{name}", "Document", number, **values)
        for number, (name, values) in enumerate(histories.items(), 1)
    ]
    run(site, write_export(tmp_path / "export", items))
    assert sorted(ids(anonymous)) == ["left", "one-state", "plain"]


@pytest.mark.parametrize("closed", ["plone_site_root", uid(1)])
def test_a_restricted_view_reaches_all_below_it(site, anonymous, tmp_path, closed):
    items = [
        ROOT,
        exported("/a", "Folder", 1),
        exported("/a/b", "Folder", 2),
        file("/a/b/deep", 3),
        exported("/a/gap/page", "Document", 4),
        file("/a/reopened", 5, review_state="published"),
        exported("/a/lobby", "Folder", 6),
        file("/a/lobby/map", 7),
        file("/top", 8),
    ]
    # The same objects are public at first, as the first release left them.
    run(site, write_export(tmp_path / "open", items, BLOBS))
    assert len(ids(anonymous)) == 8
    permissions = {closed: CLOSED, uid(6): OPEN}
    report = run(site, write_export(tmp_path / "x", items, BLOBS, local_permissions=permissions))
    outside = ["top"] if closed == uid(1) else []
    assert sorted(ids(anonymous)) == ["lobby", "map", *outside]
    anonymous.get("/Plone/a/b/deep/@@download/file", status=401)
    assert f"/a/b/deep: it is below {'/a' if outside else '/'}, whose View" in report


def test_an_add_ons_workflow_keeps_its_meaning_and_closes_what_is_unsure(objpub_start, tmp_path):
    site = objpub_start(STAFF_WORKFLOW)
    items = [
        exported("/same", "Memo", 1, **history(staff="published")),
        exported("/other", "Memo", 2, **history("live", other="live")),
    ]
    run(site, write_export(tmp_path / "export", items))
    assert [site.admin.get(uid(n))["review_state"] for n in (1, 2)] == ["published", "draft"]


def test_our_export_keeps_states_unless_their_workflow_is_gone(objpub_start, intranet, tmp_path):
    site = objpub_start(STAFF_WORKFLOW)
    run(site, intranet)
    site.admin.update({"uid": uid(1)}, transition="publish")
    run(site, write_export(tmp_path / "memo", [exported("/memo", "Memo", 9)]))
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "ours", quietly, pytest.fail)
    copy = objpub_start(data="copy")
    report = run(copy, tmp_path / "ours")
    assert sorted(ids(copy.anonymous)) == ["inner", "notes"]
    copy.anonymous.get("0", status=401)
    assert "Made private (1)" in report and "/memo: its state 'published'" in report
    copy.admin.update({"uid": "0"}, transition="publish")
    assert copy.anonymous.get("0")["title"] == "Staff"


def test_what_had_no_state_or_an_unreadable_date_is_private_until_decided(
    site, anonymous, tmp_path
):
    criteria = [{"i": name, "o": ANY_OF, "v": ["a"]} for name in ("Subject", "campus")]
    items = [
        old("/open", "Folder", 1, review_state=None),
        old("/closed", "Folder", 2, review_state="private"),
        old("/closed/inner", "Folder", 3, review_state=None),
        old("/offer", "Document", 4, expires="last May"),
        old("/all", "Collection", 6, review_state="private", query=criteria),
        old("/home", "Document", 5, blocks={"a": {"@type": "slider"}, "b": {"@type": "title"}}),
    ]
    export = write_files(tmp_path / "export", {"Plone.json": items})

    decisions = run(site, export).partition("CHANGED ON THE WAY IN")[0]
    for line in (
        "--state none:none=OURS",
        "/offer: its date `expires` cannot be read",
        "View permissions that were set by hand",
        "without a workflow history: 2",
        "slider: on /home",
        "fail (1):\n  campus: on /all",
    ):
        assert line in decisions
    assert set(ids(anonymous)) == {"home"}
    assert "/closed/inner: it has no state" in run(site, export, "none:none=published")
    assert set(ids(anonymous)) == {"home", "open"}
