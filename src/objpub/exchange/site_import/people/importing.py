"""The steps of an import that concern people."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from objpub.exchange.site_import.own_format import PRINCIPALS
from objpub.exchange.site_import.people.groups import GroupWriter
from objpub.exchange.site_import.people.naming import Names, Outcome
from objpub.exchange.site_import.people.records import Principals
from objpub.exchange.site_import.people.users import UserWriter, password_of
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit
from objpub.security.roles import ANONYMOUS, AUTHENTICATED
from objpub.services.site.startup import ADMIN

_BATCH = 250
# Each hash takes 19 MB.
_MOST_THREADS = 4
_SHARING = "local_roles"


class People:
    """The users and groups of one export of Plone's. Until `read`, there are none."""

    def __init__(self, visit: Visit, report: Report) -> None:
        self._visit = visit
        self._report = report
        self._exported = Principals()
        self.names = Names(visit, self._exported, ())

    def close(self) -> None:
        self._exported.close()

    def read(self, source: Source, plan: Plan) -> None:
        """Check the accounts, and choose the names that local roles and authors have here."""
        self._exported.read(source)
        for key in self._exported.other_keys:
            self._report.note(Note.LEFT_OUT_OF_FILE, f"{PRINCIPALS}: the key {key}")
        holders: Counter[str] = Counter()
        roles: Counter[str] = Counter()
        for sharing in plan.facts(_SHARING):
            grants = sharing.get(_SHARING, {})
            holders.update(who for who, own in grants.items() if own)
            roles.update({role for own in grants.values() for role in own})
        self.names = Names(self._visit, self._exported, holders)
        self._report_names(holders)
        source.renamed_authors = self.names.renamed_authors
        known = (*self._visit.app.workflows.rights.roles, ANONYMOUS, AUTHENTICATED)
        for role in roles.keys() - known:
            self._report.note(
                Note.UNKNOWN_ROLE, f"{role}: in the sharing of {_objects(roles[role])}"
            )
        if any(self.names.holders(each) != [each] for each in holders):
            plan.change_facts(_SHARING, self._renamed_sharing)

    def write(self, commit: Callable[[Callable[[], None]], None], progress: Progress) -> None:
        """Write the groups, and then the users in batches."""
        visit = self._visit
        groups = GroupWriter(visit, self._exported, self.names, self._report)
        if self._exported.groups:
            commit(groups.write)
        if not self.names.users:
            return
        users = UserWriter(visit, self._exported, self.names, groups, self._report)
        advance = progress("Adding users", len(self.names.users))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            for batch in _batches(list(self.names.users)):
                # Before the commit, so that a running server's writers do not wait for it.
                new = [each for each in batch if self.names.users[each].outcome is Outcome.NEW]
                hashed = pool.map(password_of, [self._exported.users[each] for each in new])
                commit(partial(users.write, batch, dict(zip(new, hashed, strict=True))))
                visit.connection.cacheGC()
                for _ in batch:
                    advance()

    def _renamed_sharing(self, sharing: dict[str, Any]) -> dict[str, Any]:
        grants = sharing.get(_SHARING, {}).items()
        renamed = {name: roles for who, roles in grants for name in self.names.holders(who)}
        return sharing | {_SHARING: renamed}

    def _report_names(self, holders: Counter[str]) -> None:
        names = self.names
        for prefix, matches in (
            ("", names.users),
            ("the group ", names.groups),
            ("", names.strangers),
        ):
            for plone_id, match in matches.items():
                if match.outcome is Outcome.DELETED:
                    self._report.note(Note.DELETED_ACCOUNT, f"{prefix}{match.name}")
                elif match.reason:
                    line = f"{prefix}{plone_id}: now {match.name}, as {match.reason}"
                    self._report.note(Note.RENAMED_ACCOUNT, line)
        for plone_id, match in names.strangers.items():
            # Plone's own admin belongs to Zope, and so is in no export.
            if match.name != ADMIN and match.outcome in (Outcome.NEW, Outcome.EXISTING):
                line = f"{match.name}: on {_objects(holders[plone_id])}"
                if match.outcome is Outcome.EXISTING:
                    line += "; this site's account of that name has them now"
                self._report.note(Note.ROLES_WITHOUT_ACCOUNT, line)


def _objects(count: int) -> str:
    return f"{count} object{'s' * (count != 1)}"


def _batches(plone_ids: list[str]) -> Iterator[list[str]]:
    return (plone_ids[start : start + _BATCH] for start in range(0, len(plone_ids), _BATCH))
