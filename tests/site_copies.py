"""Setting a site's preferences, and taking a site through an export."""

from exports import import_into, quietly

from objpub.exchange.site_export.exporter import export_site
from objpub.runtime.visit import system_visit
from objpub.services.preferences import changing
from objpub.services.site import checking
from objpub.testing import Client


def prefer(site, **values):
    with system_visit(site.wsgi.registry.objpub) as visit:
        visit.transaction.commit(lambda: changing.change(visit, values))


def faults(site):
    with system_visit(site.wsgi.registry.objpub) as visit:
        return list(checking.differences(visit, quietly))


def exported_and_imported(site, start, folder):
    """Export a site that `check` finds sound, and return a new one that has imported it."""
    assert faults(site) == []
    left_out = []
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, folder / "export", quietly, left_out.append, with_users=True)
    assert [line for line in left_out if "store" in line] == []
    copy = start(data="copy")
    import_into(copy, folder / "export")
    copy.admin = Client(copy, "admin", site.admin.password)
    assert faults(copy) == []
    return copy
