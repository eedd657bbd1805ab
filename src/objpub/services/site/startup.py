"""Creating the site, or bringing a stored one up to date with the code."""

import logging
import os
import secrets
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from objpub.content.types import Types
from objpub.errors import Invalid, SetupError
from objpub.interfaces import ISiteCreated
from objpub.runtime.application import Application
from objpub.runtime.events import notify
from objpub.runtime.repository import Repository
from objpub.runtime.storage.database import FORMAT_KEY, REPOSITORY_KEY, Database, open_database
from objpub.runtime.storage.known_storages import remember_site
from objpub.runtime.storage.storages import file_of, named_safely
from objpub.runtime.visit import system_visit
from objpub.security.accounts import Group, User
from objpub.security.passwords import hash_password
from objpub.security.roles import MANAGER, STANDARD_GROUPS
from objpub.services.site.reindexing import is_out_of_step, synchronize
from objpub.services.site.upgrade_indexing import finish_upgrade
from objpub.settings import Settings

log = logging.getLogger(__name__)

ADMIN = "admin"
PASSWORD_VARIABLE = "OBJPUB_ADMIN_PASSWORD"


def mark_catalog_as_outdated(repository: Repository) -> None:
    """Format 2 has new indexes, which `finish_upgrade` fills.

    It also allows classes that format 1 lacks, such as MarkdownText, FileText and LinkIndex.
    """
    repository.awaits_indexing = True


# The step at index n turns format n + 1 into format n + 2. Steps are only ever appended.
UPGRADE_STEPS: list[Callable[[Repository], None]] = [mark_catalog_as_outdated]


def current_format() -> int:
    return len(UPGRADE_STEPS) + 1


def open_site(settings: Settings, types: Types, *, read_only: bool, overlaid: bool) -> Database:
    """Open the database. A reader gets an older one under an overlay, for the upgrade to run in."""
    database = open_database(settings, types, read_only=read_only or overlaid, overlaid=overlaid)
    if overlaid or not read_only:
        return database
    with ExitStack() as closer:
        closer.callback(database.close)
        with database.transaction() as connection:
            is_older = _needs_upgrade(connection.root())
        if not is_older:
            closer.pop_all()
            return database
    log.info("The database has an older format. It is read through an upgrade that is not saved.")
    return open_database(settings, types, read_only=True, overlaid=True)


def prepare_site(
    app: Application,
    show_password: Callable[[str], None],
    *,
    is_guest: bool,
    may_be_damaged: bool = False,
) -> None:
    """Create or upgrade the site, and bring its indexes up to date.

    `show_password` is told the admin's password, if one had to be made up.

    A guest of a shared database changes neither its format nor its indexes, as a server that is
    running would break.

    `may_be_damaged` is for a check or a repair. It leaves `finish_upgrade` to the caller, because
    damage would stop that.
    """
    may_change = not (is_guest and app.database.is_shared)
    # A repair writes a catalog of the new format, so it must upgrade. A database file is shared
    # only while its server runs, but of ZEO and PostgreSQL that cannot be known.
    is_remote = file_of(app.settings.storage, app.settings.data) is None
    with app.database.transaction() as connection:
        made_up = None if FORMAT_KEY in connection.root() else _create(app, connection.root())
    if made_up:
        show_password(made_up)
    remember_site(app.settings.storage, app.settings.data)
    _upgrade(app, may_change or (may_be_damaged and is_remote))
    with system_visit(app) as visit:
        if visit.repository.awaits_indexing:
            if not may_be_damaged:
                finish_upgrade(visit)
        elif not may_change and visit.catalog.indexes.signatures and is_out_of_step(visit):
            raise SetupError(
                "This site's types or indexes are not those of this configuration. Give the "
                "command the same --config as the server, or restart the server first."
            )
        else:
            synchronize(visit)


def announce_new_site(app: Application) -> None:
    """Send ISiteCreated, if no start has done so. If a subscriber fails, the next tries again."""

    def announce() -> None:
        if visit.repository.is_new:
            del visit.repository.is_new
            notify(visit, ISiteCreated, site=visit.site)

    with system_visit(app) as visit:
        if visit.repository.is_new:
            visit.transaction.commit(announce)


def refuse_newer_format(root: Any, place: str) -> None:
    if root[FORMAT_KEY] > current_format():
        raise SetupError(
            f"The database in {place} has format {root[FORMAT_KEY]}, and this objpub reads up to "
            f"{current_format()}. Install a newer one. Nothing was changed."
        )


def _needs_upgrade(root: Any) -> bool:
    if root.get(FORMAT_KEY) == current_format():
        return root[REPOSITORY_KEY].awaits_indexing
    return FORMAT_KEY in root and root[FORMAT_KEY] < current_format()


def _place(app: Application) -> str:
    return named_safely(app.settings.storage, app.settings.data)


def _create(app: Application, root: Any) -> str | None:
    if root:
        raise SetupError(f"The database in {_place(app)} belongs to another application")
    given = os.environ.get(PASSWORD_VARIABLE)
    password = given or secrets.token_urlsafe(12)
    repository = Repository(app.settings.site_id)
    try:
        admin = User(repository.next_id(), ADMIN, hash_password(password))
    except Invalid as error:
        raise SetupError(f"{PASSWORD_VARIABLE} {error.reason}") from None
    admin.roles = (MANAGER,)
    repository.site.title = app.settings.site_id
    repository.accounts.add(admin)
    for name, role in STANDARD_GROUPS.items():
        group = Group(name)
        group.title = name
        group.roles = (role,)
        repository.accounts.add(group)
    repository.is_new = True
    root[REPOSITORY_KEY] = repository
    root[FORMAT_KEY] = current_format()
    return None if given else password


def _upgrade(app: Application, may_change: bool) -> None:
    """Run the upgrade steps that the database needs.

    Each step is a transaction of its own, so an interrupted upgrade goes on where it stopped.
    """
    while True:
        with app.database.transaction() as connection:
            root = connection.root()
            refuse_newer_format(root, _place(app))
            if not may_change and _needs_upgrade(root):
                raise SetupError(
                    "The database has an older format. Stop every server, and then "
                    "`objpub serve` upgrades it."
                )
            if root[FORMAT_KEY] == current_format():
                return
            step = UPGRADE_STEPS[root[FORMAT_KEY] - 1]
            log.info("Upgrading the database: %s", step.__name__)
            step(root[REPOSITORY_KEY])
            root[FORMAT_KEY] += 1
