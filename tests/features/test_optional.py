"""The core works without the features, and a feature's data outlives its families."""

import json
import re
from pathlib import Path

from bedita_client import Frontend
from helpers import b64, docid_of, ids, picture, run_task
from jbackend_client import App
from photon_client import Panel

import objpub
from objpub.exchange.site_export.exporter import export_site
from objpub.runtime.visit import system_visit
from objpub.services.site import checking, tasks

SOURCE = Path(objpub.__file__).parent
WITHOUT_THEIR_FAMILIES = {"disabled_families": "photon jbackend restapi"}


def export(site, path):
    left_out = []
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, path, lambda *_: lambda: None, left_out.append)
    return json.loads((path / "objpub.json").read_text()), left_out


def zcml_without_features(folder):
    """objpub's own configure.zcml, without the line that loads each feature's data.zcml."""
    text = (SOURCE / "configure.zcml").read_text()
    text, count = re.subn(r'<include package="\.features" />', "", text)
    assert count == 1
    (folder / "core.zcml").write_text(text.replace('package=".', 'package="objpub.'))
    return {"zcml": "core.zcml", **WITHOUT_THEIR_FAMILIES}


def test_the_plone_family_is_served_without_any_features_zcml(start_with, tmp_path):
    site = start_with(**zcml_without_features(tmp_path))
    admin, app = site.admin, site.wsgi.registry.objpub
    assert list(app.feature_data) == ["preferences"] and "hits" not in app.tasks
    folder = admin.create("folder", id="folder", transition="publish")
    image = admin.create("image", folder, id="photo", image=b64(picture()))
    admin.http.get("/Plone/folder/photo/@@images/image/thumb")
    admin.http.get("/Plone/folder/photo/@@images/image/size-1", status=404)
    assert ids(site.anonymous, "images") == ["photo"]
    admin.post("forum/create/0", {"title": "Talk"}, status=404)
    admin.post(f"delete/{image['uid']}")
    admin.post(f"trash/purge/{image['uid']}")
    records, left_out = export(site, tmp_path / "export")
    assert (records["menus"], records["image_sizes"], left_out) == ([], [], [])


def test_data_is_kept_and_exported_while_its_families_are_off(start_with, tmp_path):
    start_with(**WITHOUT_THEIR_FAMILIES)
    site = start_with()
    page = site.admin.create("document", id="page", transition="publish")
    App(site).call("get/content/articles/page")
    run_task(site, tasks.save_counts)
    Panel(site, site.admin).add("image_sizes", name="Card", width=30, height=20)

    site = start_with(**WITHOUT_THEIR_FAMILIES)
    records, left_out = export(site, tmp_path / "off")
    assert left_out == []
    assert [menu["name"] for menu in records["menus"]] == ["admin_panel_menu"]
    assert [size["name"] for size in records["image_sizes"]] == ["Card"]
    exported = json.loads((tmp_path / "off/content" / page["uid"] / "data.json").read_text())
    assert exported["objpub"]["hits"] == 1

    _, left_out = export(start_with(**zcml_without_features(tmp_path)), tmp_path / "without")
    stores = [re.match(r"the store (\w+)", line)[1] for line in left_out]
    assert stores == ["hits", "image_sizes", "menus"]


def test_a_paid_package_stays_in_its_group_while_its_type_is_off(start_with):
    admin = start_with().admin
    group = admin.create("packagegroup", admin.create("folder", id="shop"), id="club")
    paid = admin.create("package", group, id="paid", file=b64(b"Paid"))

    site = start_with(**WITHOUT_THEIR_FAMILIES)
    with system_visit(site.wsgi.registry.objpub) as visit:
        assert list(checking.differences(visit, lambda *_: lambda: None)) == []
    frontend = Frontend(site, site.admin)
    refusal = frontend.post("objects", {"id": docid_of(site, paid), "parents": [1]}, 400)
    assert "free outside its group" in refusal["details"]
    frontend.delete("objects/shop")

    (package,) = start_with().admin.get("package")["items"]
    assert package["path"].endswith("/club/paid")


def test_zcml_includes_the_features_that_its_package_imports():
    def named(pattern, files):
        return {name for path in files for name in re.findall(pattern, path.read_text())}

    def included_by(package):
        direct = named(r'<include package="objpub\.features\.(\w+)"', [package / "configure.zcml"])
        return direct.union(*(included_by(SOURCE / "features" / name) for name in direct))

    configured = {path.parent.name for path in SOURCE.glob("features/*/configure.zcml")}
    for path in [
        *SOURCE.glob("features/*/configure.zcml"),
        *SOURCE.glob("routes/*/configure.zcml"),
    ]:
        package = path.parent
        imported = named(r"from objpub\.features\.(\w+)", package.rglob("*.py")) & configured
        assert imported - {package.name} <= included_by(package), package.name
