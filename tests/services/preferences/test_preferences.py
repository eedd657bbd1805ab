import json
from contextlib import closing

import pytest
from helpers import b64, picture

from objpub.errors import Invalid, ObjpubError
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.runtime.visit import system_visit
from objpub.services.preferences import changing
from objpub.services.site import checking


def quietly(*_):
    return lambda: None


def visiting(site):
    return system_visit(site.wsgi.registry.objpub)


def change(site, **values):
    with visiting(site) as visit:
        visit.transaction.commit(lambda: changing.change(visit, values))
        return dict(visit.preferences)


def test_a_stored_value_goes_before_the_ini_file(objpub_start):
    site = objpub_start(**{"mail.host": "one.test", "mail.password": "first", "mail.port": "587"})
    now = change(site, smtp_port=587, smtp_pass=None, enable_self_reg=True)
    assert (now["smtp_host"], now["smtp_pass"]) == ("one.test", "first")

    # A password goes only to the server that it was given for.
    assert change(site, smtp_host="two.test")["smtp_pass"] == ""
    assert change(site, smtp_pass="second")["smtp_pass"] == "second"
    assert change(site, smtp_security="tls")["smtp_pass"] == ""
    assert change(site, smtp_security="none")["smtp_pass"] == ""
    assert change(site, smtp_host="one.test")["smtp_pass"] == "first"
    change(site, smtp_pass="third")

    now = change(objpub_start(**{"mail.host": "three.test"}))
    assert (now["smtp_host"], now["smtp_port"], now["smtp_pass"]) == ("three.test", 25, "")
    assert now["enable_self_reg"] is True


def test_preferences_are_exported_imported_and_checked(objpub_start, tmp_path):
    site = objpub_start()
    logo = f"filenameb64:{b64(b'logo.png')};datab64:{b64(picture())}"
    values = {"displayed_types": ["Folder"], "site_logo": logo, "smtp_host": "mail.test"}
    before = change(site, site_title="Herons", smtp_pass="not for export", **values)
    with pytest.raises(Invalid, match="default_language: must be one of the available"):
        change(site, default_language="de", quality=50)
    left_out = []
    with visiting(site) as visit:
        export_site(visit, tmp_path / "out", quietly, left_out.append)
    records = json.loads((tmp_path / "out/objpub.json").read_text())
    assert (records["preferences"], left_out) == (values, [])

    other = objpub_start(data="other")

    def load(preferences):
        text = json.dumps(records | {"preferences": preferences})
        (tmp_path / "out/objpub.json").write_text(text)
        with visiting(other) as visit, closing(Report()) as report:
            import_export(visit, tmp_path / "out", report, quietly)

    for bad, cause in ({"quality": 200}, "quality: must be at most 95"), ({"x": 1}, "declare: x"):
        with pytest.raises(ObjpubError, match=cause):
            load(bad)
    load(values)
    assert change(other) == before | {"smtp_pass": ""}
    with visiting(other) as visit:
        assert list(checking.differences(visit, quietly)) == []
        with visit.transaction.writing():
            visit.store("preferences")["quality"] = 200
            visit.store("preferences.pictures").clear()
        assert list(checking.differences(visit, quietly)) == [
            "preferences: quality must be at most 95",
            "preferences: site_logo has lost its picture",
        ]
