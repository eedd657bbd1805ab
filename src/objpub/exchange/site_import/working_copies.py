"""The working copies in an export of Plone's."""

from urllib.parse import unquote, urlsplit

from objpub.content.names import normal_name
from objpub.content.objects import Content, is_provisional
from objpub.content.types import DEFAULT_WORKFLOW
from objpub.exchange.site_import import states
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.plone_keys import WORKING_COPY_RELATION
from objpub.exchange.site_import.report import Note, Report
from objpub.runtime.visit import Visit
from objpub.services.content.events import WorkingCopyImported


class WorkingCopies:
    """The working copies of one import. Each arrives private, and is then tied to its original."""

    def __init__(self, visit: Visit, plan: Plan, report: Report) -> None:
        self._visit = visit
        self._plan = plan
        self._report = report
        # For each copy's uid: its path, its original's uid if the export has that, and its maker.
        self._found: dict[str, tuple[str, str | None, str]] = {}

    def hold_back(self, content: Content, item: Item) -> bool:
        """Make an object private if it is a working copy, and return whether it is one."""
        if item.own or not item.names:
            return False
        related = self._plan.links(item.uid).get(WORKING_COPY_RELATION)
        summary = item.data.get("working_copy_of")
        if not (related or summary):
            return False
        original = related[0] if related else self._uid_of(summary)
        if original == item.uid:
            return False
        checkout = item.data.get("working_copy")
        maker = checkout.get("creator_url") if isinstance(checkout, dict) else None
        self._found[item.uid] = (item.path, original, unquote(str(maker or "").rpartition("/")[2]))
        if not is_provisional(content):
            workflow = content.type_info.workflow or DEFAULT_WORKFLOW
            content.workflow_state = states.private_state(self._visit.app.workflows, workflow)
        return True

    def tie(self) -> None:
        """Let each copy be checked in to its original. All objects have their values by now."""
        by_uid = self._visit.repository.by_uid
        for uid, (path, original_uid, maker) in self._found.items():
            copy = by_uid(uid)
            original = by_uid(original_uid or "")
            if copy is not None and original is not None:
                event = WorkingCopyImported(self._visit, original, copy, maker)
                self._visit.app.registry.handle(event)
            is_tied = copy is not None and original is not None and is_provisional(copy)
            remark = "" if is_tied else ": it is only a private page, as no original is free for it"
            self._report.note(Note.WORKING_COPY, path + remark)
            self._visit.connection.cacheGC()

    def _uid_of(self, summary: object) -> str | None:
        address = summary.get("@id") if isinstance(summary, dict) else None
        if not isinstance(address, str):
            return None
        try:
            steps = [normal_name(unquote(each)) for each in urlsplit(address).path.split("/")]
        except ValueError:
            return None
        # A URL may have the site's id before the path.
        for names in (steps[1:], steps[2:])[: 1 + ("://" in address)]:
            if row := self._plan.object_at("/" + "/".join(names)):
                return row[0]
        return None
