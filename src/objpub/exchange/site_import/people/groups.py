"""Writing an export's groups, and working out who is in them."""

from collections import defaultdict

from objpub.exchange.site_import.people import properties
from objpub.exchange.site_import.people.naming import GROUP, STORE, Names, Outcome
from objpub.exchange.site_import.people.records import Principals, Record
from objpub.exchange.site_import.report import Note, Report
from objpub.runtime.visit import Visit
from objpub.security.accounts import Group
from objpub.security.roles import ADMINISTRATORS, EVERYONE_SIGNED_IN, STANDARD_GROUPS

_WRITTEN = (Outcome.NEW, Outcome.ADOPTED)


class GroupWriter:
    """The writer of one export's groups."""

    def __init__(self, visit: Visit, exported: Principals, names: Names, report: Report) -> None:
        self._visit = visit
        self._accounts = visit.repository.accounts
        self._exported = exported
        self._names = names
        self._report = report
        # Plone lists a membership with the member, with the group, or with both.
        self._listed_in: dict[str, list[str]] = defaultdict(list)
        for plone_id, record in exported.groups.items():
            for member in record.get("principals") or ():
                self._listed_in[member].append(plone_id)

    def write(self) -> None:
        written = {}
        for plone_id, match in self._names.groups.items():
            record = self._exported.groups[plone_id]
            if match.outcome in _WRITTEN:
                written[plone_id] = self._write_group(match.name, record)
            elif match.outcome is Outcome.EXISTING:
                self._report.note(Note.MATCHED_ACCOUNT, self._describe_kept(match.name, record))
            if match.outcome not in (Outcome.IMPORTED_BEFORE, Outcome.DELETED):
                self._visit.store(STORE)[GROUP, plone_id, match.name] = (0, "", "")
        for plone_id, group in written.items():
            self._nest(group, self.groups_of(plone_id, self._exported.groups[plone_id]))
        self._write_signed_in_roles()
        for member, groups in self._listed_in.items():
            if member not in self._names.users and member not in self._names.groups:
                self._leave_out(f"{member} in {', '.join(groups)}: the export has no such account")

    def groups_of(self, plone_id: str, record: Record) -> tuple[str, ...]:
        """Return the names that the groups of an exported user or group have here."""
        found = set()
        for each in {*(record.get("groups") or ()), *self._listed_in.get(plone_id, ())}:
            if (match := self._names.groups.get(each)) is not None:
                if match.outcome is not Outcome.DELETED:
                    found.add(match.name)
            elif each in STANDARD_GROUPS and self._accounts.group(each):
                # Every Plone site has these, with the same roles.
                found.add(each)
            elif each != EVERYONE_SIGNED_IN:
                self._leave_out(f"{plone_id} in {each}: the export has no such group")
        return tuple(sorted(found))

    def _write_group(self, name: str, record: Record) -> Group:
        if (group := self._accounts.group(name)) is None:
            group = Group(name)
            self._accounts.add(group)
        group.roles = properties.roles_in(self._visit, name, record, self._report)
        properties.write(self._visit, group, record, self._report)
        self._report.counts["groups"] += 1
        return group

    def _nest(self, group: Group, outer_names: tuple[str, ...]) -> None:
        for outer in outer_names:
            if group in self._accounts.enclosing_groups([outer]):
                self._leave_out(f"{group.name} in {outer}: it would be a member of itself")
            else:
                group.groups += (outer,)

    def _write_signed_in_roles(self) -> None:
        record = self._exported.groups.get(EVERYONE_SIGNED_IN)
        key = (GROUP, EVERYONE_SIGNED_IN, EVERYONE_SIGNED_IN)
        if record is None or key in self._visit.store(STORE):
            return
        self._visit.store(STORE)[key] = (0, "", "")
        for role in properties.roles_in(self._visit, EVERYONE_SIGNED_IN, record, self._report):
            if role in ADMINISTRATORS:
                self._leave_out(f"{role} cannot be given to everyone who signs in")
            elif role not in self._accounts.signed_in_roles:
                self._accounts.signed_in_roles += (role,)
                self._report.note(Note.SITE_CHANGED, f"Everyone who signs in has the role {role}")
        for outer in record.get("groups") or ():
            self._leave_out(f"{EVERYONE_SIGNED_IN} in {outer}: it cannot be in a group")

    def _describe_kept(self, name: str, record: Record) -> str:
        group = self._accounts.group(name)
        lacking = set(record.get("roles") or ()) - (
            self._accounts.roles_of(group) if group else set()
        )
        return f"the group {name}" + (f": it lacks {', '.join(sorted(lacking))}" if lacking else "")

    def _leave_out(self, line: str) -> None:
        self._report.note(Note.LOST_MEMBERSHIP, line)
