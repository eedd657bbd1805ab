"""Writes store their index changes in a log, and no reader can tell."""

from contextlib import closing, suppress

import pytest
from helpers import database, ids
from ZODB.utils import get_pickle_metadata

from objpub import api
from objpub.catalog.indexes import index_log
from objpub.catalog.indexes.backlog import Backlog
from objpub.catalog.indexes.text import TextIndex
from objpub.errors import Unavailable
from objpub.runtime.visit import current_visit, system_visit
from objpub.services.site import checking, reindexing


def last_stored(site):
    storage = database(site).storage
    transactions = storage.iterator(storage.lastTransaction())
    last = next(transactions)
    return sorted(get_pickle_metadata(record.data)[1] for record in last)


def logged(site):
    with system_visit(site.wsgi.registry.objpub) as visit:
        return index_log.weight_of(visit.repository.counters)


def differences(site):
    with system_visit(site.wsgi.registry.objpub) as visit:
        return list(checking.differences(visit, lambda label, total: lambda: None))


def found_by_both_connections(site, **query):
    usual = ids(site.admin, **query)
    with closing(database(site).open()):
        assert ids(site.admin, **query) == usual
    return usual


@pytest.fixture
def page(admin):
    return admin.create("document", id="page", title="Heron")


def test_a_write_stores_no_index_record_and_is_found_after_a_restart(site, page, objpub_start):
    site.admin.update(page, title="Stork")
    assert last_stored(site) == ["Change", "Content", "Counters"]
    assert found_by_both_connections(site, q="stork") == ["page"]
    site.stop()
    # As in a new process.
    index_log._unpacked.clear()
    site = objpub_start()
    assert (ids(site.admin, q="stork"), ids(site.admin, q="heron")) == (["page"], [])
    assert logged(site) == 2


def test_the_task_merges_a_long_log_and_other_connections_follow(site, page, monkeypatch):
    monkeypatch.setattr(Backlog, "merge_due", 30)
    work_waits = site.wsgi.registry.objpub.work_waits
    for number in range(28):
        site.admin.create("document", id=f"p{number}", title=f"Stork {number}")
    site.run_task("index_log")
    assert (logged(site), work_waits.is_set()) == (29, False)
    assert len(found_by_both_connections(site, q="stork", limit=50)) == 28
    site.admin.post(f"delete/{page['uid']}")
    assert work_waits.is_set()
    site.run_task("index_log")
    assert logged(site) == 0
    site.admin.create("document", id="later", title="Stork")
    assert len(found_by_both_connections(site, q="stork", limit=50)) == 29
    assert found_by_both_connections(site, q="heron") == []
    assert differences(site) == []


def test_connections_share_the_log_and_keep_no_page_of_keys_after_a_write(site, page):
    app = site.wsgi.registry.objpub
    with system_visit(app) as one, system_visit(app) as other:
        docid = one.site["page"].docid
        texts = [each.catalog.indexes.value_of("SearchableText", docid) for each in (one, other)]
        assert "Heron" in texts[0]
        assert texts[0] is texts[1]
        indexes = one.catalog.indexes
        one.transaction.commit(indexes.merge)
        keys = indexes.index_keys.page_of(docid)
        assert keys._p_status == "ghost"
        assert (indexes.value_of("id", docid), keys._p_status) == ("page", "saved")
        one.transaction.commit(lambda: setattr(one.site["page"], "title", "Stork"))
        assert keys._p_status == "ghost"


@pytest.mark.parametrize("merges", [False, True])
def test_a_dropped_write_leaves_nothing_in_its_connection(site, page, merges):
    with pytest.raises(ZeroDivisionError), site.transaction() as portal:
        portal["page"].title = "Stork"
        texts = current_visit().catalog.indexes["Title"]
        assert len(texts.applyContains("stork")) == 1
        if merges:
            current_visit().catalog.indexes.merge()
        raise ZeroDivisionError
    # The next entry takes the dropped one's place in the log.
    with closing(database(site).open()):
        site.admin.create("document", id="other", title="Heron")
    assert found_by_both_connections(site, Title="heron", sort_on="id") == ["other", "page"]
    assert found_by_both_connections(site, Title="stork") == []
    assert differences(site) == []


@pytest.mark.parametrize("merges", [False, True])
def test_a_savepoint_takes_the_indexes_back(site, page, merges):
    with site.transaction() as portal:
        visit = current_visit()
        portal["page"].title = "Stork"
        visit.catalog.flush()
        savepoint = visit.transaction.manager.savepoint()
        portal["page"].title = "Crane"
        assert len(api.search(Title="crane")) == 1
        if merges:
            visit.catalog.indexes.merge()
        savepoint.rollback()
        assert [len(api.search(Title=each)) for each in ("crane", "stork")] == [0, 1]
    assert found_by_both_connections(site, Title="stork") == ["page"]
    assert differences(site) == []


def test_a_cache_that_the_storage_has_emptied_is_filled_from_the_log(site, page):
    assert ids(site.admin, q="heron") == ["page"]
    # ZEO does this after a reconnection.
    database(site)._mvcc_storage.invalidateCache()
    assert ids(site.admin, q="heron") == ["page"]


def test_an_index_that_a_caller_keeps_stays_up_to_date(site, page):
    with system_visit(site.wsgi.registry.objpub) as visit:
        titles = visit.catalog.indexes["Title"]
        site.admin.create("document", id="other", title="Heron")
        with visit.transaction.writing():
            assert len(titles.applyContains("heron")) == 2
            visit.site["page"].title = "Stork"
            visit.catalog.flush()
            assert len(titles.applyContains("heron")) == 1


def test_a_change_through_the_index_interface_is_stored(site, page, objpub_start):
    with site.transaction() as portal:
        current_visit().catalog.indexes["Title"].unindex_doc(portal["page"].docid)
    site.stop()
    site = objpub_start()
    assert (ids(site.admin, Title="heron"), ids(site.admin, q="heron")) == ([], ["page"])


def test_a_purge_leaves_no_text_in_the_log(site, page):
    site.admin.post(f"delete/{page['uid']}")
    assert logged(site) == 2
    site.admin.post(f"trash/purge/{page['uid']}")
    assert logged(site) == 0


def test_a_value_that_cannot_be_stored_fails_its_own_write(objpub_start):
    site = objpub_start('<objpub:index name="rights" kind="string" />')
    site.admin.create("document", id="page")
    with pytest.raises(TypeError, match="surrogates"), site.transaction() as portal:
        portal["page"].rights = "\ud800"
    with site.transaction():
        current_visit().catalog.indexes.merge()
    assert differences(site) == []


def test_a_caught_error_cannot_commit_half_of_the_index_changes(site, page):
    with pytest.raises(UnicodeError), site.transaction() as portal:
        assert len(api.search(Title="heron")) == 1
        portal["page"].title = "Stork"
        with pytest.MonkeyPatch.context() as patch, suppress(UnicodeError):
            patch.setattr(TextIndex, "set_values", lambda *_: "\ud800".encode())
            api.search(Title="stork")
    assert found_by_both_connections(site, q="heron") == ["page"]
    assert differences(site) == []


def test_a_child_of_a_folder_that_the_catalog_lacks_does_not_spoil_the_log(site, page):
    site.admin.create("folder", id="lost")
    with site.transaction() as portal:
        current_visit().catalog.unindex(portal["lost"])
    with pytest.raises(LookupError, match="not in the catalog"), site.transaction() as portal:
        api.create_object(portal["lost"], "Document", id="child")
    assert found_by_both_connections(site, q="heron") == ["page"]


def test_a_process_with_another_kind_of_index_does_not_spoil_the_log(objpub_start):
    zcml = '<objpub:index name="rank" attribute="title" kind="{}" />'
    models = objpub_start(zcml.format("string")).wsgi.registry.objpub.models
    site = objpub_start(zcml.format("number"))
    site.admin.create("document", id="page", title="7")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site.wsgi.registry.objpub.models, "of", models.of)
        with pytest.raises(Unavailable, match="rank"), site.transaction() as portal:
            api.create_object(portal, "Document", id="other", title="8")
    assert ids(site.admin, sort_on="rank") == ["page"]


def test_a_held_record_that_the_storage_invalidates_is_filled_from_the_log(site, page):
    with system_visit(site.wsgi.registry.objpub) as visit:
        indexes = visit.catalog.indexes
        visit.transaction.commit(indexes.merge)
        site.admin.create("document", id="other", title="Heron")
        visit.connection.sync()
        assert len(indexes.everything()) == 3
        assert len(indexes["portal_type"].applyAny(["Document"])) == 2
        # RelStorage may report a change twice, when the polls of two threads overlap.
        view = visit.connection._normal_storage
        view._invalidations.add(visit.connection.backlog.held[-1]._p_oid)
        visit.transaction.commit(indexes.merge)
    assert found_by_both_connections(site, portal_type="Document", sort_on="id") == [
        "other",
        "page",
    ]


def test_the_log_of_a_new_catalog_is_not_applied_to_the_one_that_it_replaced(site, page):
    """A move could close a ring of folders there, which the path index would follow forever."""
    app = site.wsgi.registry.objpub
    with system_visit(app) as waiting, system_visit(app) as other:
        replaced = waiting.catalog.indexes.paths
        other.transaction.commit(lambda: reindexing.reindex_all(other, lambda *_: lambda: None))
        # The first write to a new catalog is merged.
        site.admin.create("document", id="first")
        site.admin.create("document", id="other")
        with waiting.transaction.writing():
            docid = waiting.site["other"].docid
            assert replaced.value_of(docid) is None
            assert docid in waiting.catalog.indexes.everything()


def test_a_direct_change_after_a_rollback_stores_nothing_that_was_taken_back(site, page):
    with site.transaction() as portal:
        visit = current_visit()
        titles = visit.catalog.indexes["Title"]
        savepoint = visit.transaction.manager.savepoint()
        portal["page"].title = "Stork"
        visit.catalog.flush()
        savepoint.rollback()
        titles.unindex_doc(999)
    assert differences(site) == []


def test_a_stored_entry_still_unpacks_with_the_preset_dictionary():
    stamp = b"constant"
    compressed = bytes.fromhex(
        "482c042debd66b609d6acb0001b15334bcd99d45aaa1e93211189ee0704d52aa9de2578b25405833"
        "528b806614974c49d40300b8be16dd"
    )
    head = index_log.LogHead()
    head.index_log = (stamp, 1, (stamp + compressed,), None)
    change = (7, b'{"uid":"a","id":"b"}', None, {"sortable_title": "heron"})
    assert index_log.entries_after(head, b"") == [[change]]


def test_a_move_back_to_the_stored_place_is_a_change(site, page):
    folder = site.admin.create("folder", id="folder")
    with system_visit(site.wsgi.registry.objpub) as visit:
        visit.transaction.commit(lambda: visit.repository.catalog.merge())
    for target, inside in ((folder["uid"], ["page"]), ("0", [])):
        site.admin.post(f"cut/{page['uid']}")
        site.admin.post(f"paste/{target}")
        assert ids(site.admin, path=folder["path"], depth=1) == inside
    assert differences(site) == []
