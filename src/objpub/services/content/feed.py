"""The change feed: how what one reader may see differs between two points in time.

What they could see at a point is worked out backwards from now, through the change log. So a new
role, a folder's sharing and a date that passes all count, and nothing is kept for a client.
"""

import hashlib
import hmac
import time
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from typing import Any, NamedTuple

from pyroaring import BitMap

from objpub.catalog.indexes import access
from objpub.catalog.indexes.docsets import union
from objpub.catalog.journal import Changes
from objpub.content.objects import SITE_DOCID
from objpub.errors import Gone, Invalid
from objpub.runtime.changelog import ChangeLog
from objpub.runtime.visit import Visit
from objpub.security import policy, tokens
from objpub.security.roles import VIEW, Principal
from objpub.security.workflow import Workflow

_PURPOSE = "changes"
# The change log decides when a cursor is too old.
_CURSOR_SECONDS = 50 * 365 * 86400


@dataclass(frozen=True)
class _Point:
    """A point in the feed: a time, and the reader's rights at that time."""

    stamp: int
    time: int
    ids: list[str]
    roles: list[str]


class Page(NamedTuple):
    """One page of the change feed."""

    # (uid, what happened)
    items: list[tuple[str, str]]
    cursor: str
    has_more: bool


def cursor_for_now(visit: Visit) -> str:
    return _cursor(visit, _now(visit))


def page_after(visit: Visit, cursor: str | None, limit: int) -> Page:
    """Return the page of changes that follows a cursor.

    With no cursor, everything counts as created. The pages of one difference share its ends.
    """
    log = ChangeLog(visit.repository)
    now = _now(visit)
    start, end, done = _read(visit, cursor) if cursor else (None, None, 0)
    end = end or now
    entries = log.since((start or end).stamp)
    if entries is None or end.stamp > log.last:
        raise _too_old()
    later = [each for stamp, each in entries if stamp > end.stamp]
    between = [each for stamp, each in entries if stamp <= end.stamp]
    before = _seen_at(visit, start, between + later) if start else BitMap()
    after = _seen_at(visit, end, later)
    moved = union(each.moved | each.added for each in between)
    updated = union(docs for each in between for docs in (each.updated, *each.effects.values()))
    shifted = (before ^ after) | (moved & after)
    if start:
        updated |= _linking_to(visit, shifted, between + later)
    changed = shifted | (updated & after)
    changed.remove_range(0, done + 1)
    docids = list(changed[:limit])
    gone = {docid: uid for _, each in entries for docid, uid in each.gone.items()}

    def kind(docid: int) -> str:
        if (docid in before) != (docid in after):
            return "deleted" if docid in before else "created"
        return "moved" if docid in moved else "updated"

    items = [(gone.get(d) or visit.catalog.indexes.rows.read(d)[1]["uid"], kind(d)) for d in docids]
    if len(changed) > limit:
        return Page(items, _cursor(visit, start, end, docids[-1]), has_more=True)
    cursor = _cursor(visit, end)
    if end is now:
        return Page(items, cursor, has_more=False)
    # Asked, and not assumed, or `has_more` would betray changes that the reader cannot see.
    return Page(items, cursor, bool(page_after(visit, cursor, 1).items))


def forget_old(visit: Visit) -> None:
    log = ChangeLog(visit.repository)
    horizon = time.time_ns() // 1000 - visit.app.settings.changes_days * 86400 * 10**6
    if log.pages_before(horizon):
        visit.transaction.commit(lambda: log.forget_before(horizon))


def _seen_at(visit: Visit, point: _Point, since: list[Changes]) -> BitMap:
    """Return what `CatalogView.listable` was at an earlier point."""
    catalog = visit.catalog.indexes
    workflows = visit.app.workflows
    principal = Principal(None, tuple(point.ids), frozenset(point.roles))
    permitted = {p: visit.security.permitted(p, principal) for p in (VIEW, *access.HANDLING)}
    inactive = catalog.inactive(point.time)
    for changes in reversed(since):
        for permission, docs in permitted.items():
            for effect, affected in changes.effects.items():
                standing = access.standing_with(effect)
                is_allowed = policy.permits(workflows, principal, permission, standing)
                (docs.update if is_allowed else docs.difference_update)(affected)
            docs.difference_update(changes.added)
        for docid, (effective, expires) in changes.dates.items():
            has_expired = expires is not None and expires <= point.time
            is_inactive = has_expired or (effective is not None and effective > point.time)
            (inactive.add if is_inactive else inactive.discard)(docid)
    return access.listable(permitted.__getitem__, inactive) - BitMap([SITE_DOCID])


def _linking_to(visit: Visit, targets: BitMap, since: list[Changes]) -> BitMap:
    """Return the objects that link, or once linked, to any of `targets`.

    An answer shows a relation's target only while the reader sees it, and with its path.
    """
    found = BitMap(visit.repository.relations.sources_of_any(targets))
    for changes in since:
        found.update(*(each for docid, each in changes.unlinked.items() if docid in targets))
    return found


def _now(visit: Visit) -> _Point:
    ids = list(visit.security.principal.ids)
    roles = sorted(visit.security.principal.roles)
    return _Point(ChangeLog(visit.repository).last, time.time_ns() // 1000, ids, roles)


def _cursor(visit: Visit, start: _Point | None, end: _Point | None = None, done: int = 0) -> str:
    """Make a cursor. It is signed, because it says what rights its reader had."""
    if start and end and start.ids == end.ids:
        # A long list of groups would otherwise be in the URL twice.
        end = replace(end, ids=[])
    claims: dict[str, Any] = {
        "at": [*(each and astuple(_masked(visit, each)) for each in (start, end)), done],
        "for": visit.security.user.id if visit.security.user else 0,
        "rules": _digest(visit.app.workflows.by_name.values()),
    }
    return tokens.sign(visit.repository.accounts, _PURPOSE, _CURSOR_SECONDS, **claims)


def _read(visit: Visit, cursor: str) -> tuple[_Point | None, _Point | None, int]:
    claims = tokens.verified_claims(visit.repository.accounts, _PURPOSE, cursor)
    if claims is None:
        raise Invalid("is not a cursor that this site gave out, or `now`", "since")
    if claims["for"] != (visit.security.user.id if visit.security.user else 0):
        raise Invalid("is a cursor that was given to another user", "since")
    if claims["rules"] not in _present_digests(visit):
        raise _too_old()
    start, end = (_masked(visit, _Point(*each)) if each else None for each in claims["at"][:2])
    if start and end and not end.ids:
        end = replace(end, ids=start.ids)
    return start, end, claims["at"][2]


def _masked(visit: Visit, point: _Point) -> _Point:
    """Mask or unmask a point's stamp.

    A stamp would tell when something hidden last changed. Masking twice gives it back.
    """
    mask = hmac.digest(visit.repository.accounts.signing_key, b"stamp %d" % point.time, "sha256")
    return replace(point, stamp=point.stamp ^ int.from_bytes(mask[:7]))


def _present_digests(visit: Visit) -> Iterator[str]:
    """Yield the digests under which a cursor still holds.

    A feature's own workflow, which no type has and no transition leads through, guards only what
    that feature has made. So a cursor from before the feature is still true.
    """
    workflows = visit.app.workflows.by_name.values()
    yield _digest(workflows)
    of_types = {each.workflow for each in visit.types.values()}
    yield _digest(each for each in workflows if each.transitions or each.name in of_types)


def _digest(workflows: Iterable[Workflow]) -> str:
    rules = sorted(
        (workflow.name, state.name, sorted(state.viewers), sorted(state.editors))
        for workflow in workflows
        for state in workflow.states.values()
    )
    return hashlib.sha256(repr(rules).encode()).hexdigest()[:12]


def _too_old() -> Gone:
    return Gone("The cursor is too old. Start again without `since`, and drop what does not come.")
