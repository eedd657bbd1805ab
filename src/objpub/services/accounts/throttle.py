"""Throttles on logins, calls and mail.

The counts are in the database, so all processes share them.
"""

import hmac
import math
import time
from collections.abc import Mapping
from typing import Any

from objpub.errors import Throttled
from objpub.parsing.addresses import mailbox_of
from objpub.runtime.visit import Visit

WINDOW_SECONDS = 300
# Failures always count against the client, so a stranger cannot lock a user out.
FAILURES_PER_NAME = 10
FAILURES_PER_CLIENT = 100
# No longer than a reset token lasts, so whoever is over the limit has a token that works.
MAIL_WINDOW_SECONDS = 3600
_DAY_SECONDS = 86_400

_Key = tuple[str, str, str]


def admit_login(visit: Visit, name: str) -> None:
    """Refuse a login if there have been too many failed ones."""
    if _has_failed_logins(visit):
        _admit(visit, _login_limits(visit, name), "Too many failed logins")


def count_failed_login(visit: Visit, name: str) -> None:
    _count(visit, _login_limits(visit, name), WINDOW_SECONDS, 0)


def forgive(visit: Visit, name: str) -> None:
    if not _has_failed_logins(visit):
        return
    key = next(iter(_login_limits(visit, name)))
    if key in visit.repository.shelves.throttle:
        visit.transaction.commit_separately(lambda shelves: shelves.throttle.pop(key, None))


def count_call(visit: Visit, endpoint: str) -> None:
    """Count a call that sends mail or checks a code, and refuse one too many.

    Calls count whether or not they succeed.
    """
    settings = visit.app.settings.accounts
    limits = {("call", _client(visit), endpoint): settings.calls_per_minute}
    _admit(visit, limits, "Too many calls")
    _count(visit, limits, 60, settings.cooldown_minutes * 60)


def count_mail(visit: Visit, address: str, subject: str) -> bool:
    """Count a mail, or return False if it is one too many for its address."""
    key = ("mail", _digest(visit, mailbox_of(address)), subject)
    return _count_if_below(visit, key, visit.app.settings.mail.most_per_hour, MAIL_WINDOW_SECONDS)


def count_registration(visit: Visit) -> None:
    """Count a new account against the whole site's limit, as each one takes room for good."""
    limit = visit.app.settings.accounts.registrations_per_day
    complaint = f"The site takes {limit} registrations a day (accounts.registrations_per_day)"
    _count_or_refuse(visit, ("registration", "", ""), limit, _DAY_SECONDS, complaint)


def count_contact_message(visit: Visit) -> None:
    """Count a message to the site's owner against the client's limit and the whole site's."""
    settings = visit.app.settings.mail
    limit = settings.most_per_hour
    complaint = f"You may send {limit} messages an hour (mail.most_per_hour)"
    _count_or_refuse(
        visit, ("contact", _client(visit), "hour"), limit, MAIL_WINDOW_SECONDS, complaint
    )
    limit = settings.contact_per_day
    complaint = f"The site takes {limit} messages a day (mail.contact_per_day)"
    _count_or_refuse(visit, ("contact", "", "day"), limit, _DAY_SECONDS, complaint)


def count_comment(visit: Visit) -> None:
    """Count a comment against its author's limit, and an anonymous one against the site's too."""
    settings = visit.app.settings
    user = visit.security.user
    author = f"user {user.id}" if user else _client(visit)
    limit = settings.comments_per_minute
    complaint = f"You may write {limit} comments a minute (comments_per_minute)"
    _count_or_refuse(visit, ("comment", author, "minute"), limit, 60, complaint)
    if user is None:
        limit = settings.anonymous_comments_per_day
        complaint = f"The site takes {limit} anonymous comments a day (anonymous_comments_per_day)"
        _count_or_refuse(visit, ("comment", "", "day"), limit, _DAY_SECONDS, complaint)


def pause(visit: Visit, service: str, seconds: float) -> None:
    """Note, for all processes, that an outside service wants no calls for a while."""
    entry = {("pause", service, ""): (1, time.time() + seconds)}
    visit.transaction.commit(lambda: visit.repository.shelves.throttle.update(entry))


def seconds_paused(visit: Visit, service: str) -> float:
    _, ends = visit.repository.shelves.throttle.get(("pause", service, ""), (0, 0))
    return max(ends - time.time(), 0)


def forget_old(visit: Visit) -> None:
    def forget(shelves: Any) -> None:
        for key in _ended(shelves.throttle):
            del shelves.throttle[key]

    if _ended(visit.repository.shelves.throttle):
        visit.transaction.commit_separately(forget)


def _ended(counts: Any) -> list[_Key]:
    now = time.time()
    return [key for key, (_, ends) in counts.items() if ends < now]


def _admit(visit: Visit, limits: Mapping[_Key, int], complaint: str) -> None:
    for key, limit in limits.items():
        count, ends = visit.repository.shelves.throttle.get(key, (0, 0))
        if count >= limit and (wait := math.ceil(ends - time.time())) > 0:
            raise Throttled(f"{complaint}; try again in {wait} seconds", wait)


def _count(visit: Visit, limits: Mapping[_Key, int], window: int, cooldown: int) -> None:
    def add_one(shelves: Any) -> None:
        now = time.time()
        for key, limit in limits.items():
            count, ends = shelves.throttle.get(key, (0, 0))
            count, ends = (count + 1, ends) if ends > now else (1, now + window)
            shelves.throttle[key] = count, max(ends, now + cooldown) if count >= limit else ends

    visit.transaction.commit_separately(add_one)


def _count_or_refuse(visit: Visit, key: _Key, limit: int, window: int, complaint: str) -> None:
    if not _count_if_below(visit, key, limit, window):
        _, ends = visit.repository.shelves.throttle[key]
        raise Throttled(complaint, math.ceil(ends - time.time()))


def _count_if_below(visit: Visit, key: _Key, limit: int, window: int) -> bool:
    """Count in the visit's own transaction, so that only what is committed counts."""
    visit.transaction.require_writing()
    counts = visit.repository.shelves.throttle
    now = time.time()
    count, ends = counts.get(key, (0, 0))
    if ends <= now:
        count = 0
        ends = now + window
    if count >= limit:
        return False
    counts[key] = count + 1, ends
    return True


def _has_failed_logins(visit: Visit) -> bool:
    """Say whether the client has any count of failed logins. This spares most logins a digest."""
    client = _client(visit)
    return bool(visit.repository.shelves.throttle.keys(("login", client), ("login", client, "~")))


def _login_limits(visit: Visit, name: str) -> dict[_Key, int]:
    # People type passwords into the wrong box, so the name is not stored as it is.
    return {
        ("login", _client(visit), _digest(visit, name.casefold())): FAILURES_PER_NAME,
        ("login", _client(visit), ""): FAILURES_PER_CLIENT,
    }


def _digest(visit: Visit, text: str) -> str:
    return hmac.digest(visit.repository.accounts.signing_key, text.encode(), "sha256")[:12].hex()


def _client(visit: Visit) -> str:
    return visit.caller.address
