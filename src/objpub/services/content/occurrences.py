"""Listing when an event takes place."""

from collections.abc import Iterator

from objpub.adapters.event_dates import is_event, times_of
from objpub.catalog.definitions import own_name
from objpub.catalog.event_times import ALWAYS, Occurrence, series_of
from objpub.catalog.occurrences import SERIES_INDEX
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid, with_article
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW


def occurrences(
    visit: Visit, event: Content, starts_from: int, ends_from: int, until: int
) -> Iterator[Occurrence]:
    """Yield the occurrences that start from `starts_from` to `until`, and last until `ends_from`.

    The times are seconds since 1970. An event that does not recur has one occurrence.
    """
    visit.security.require(VIEW, event)
    if not is_event(event.type_info):
        raise Invalid(f"{path_of(event)} is {with_article(event.portal_type)}, not an Event")
    times = times_of(visit, event)
    if times is None:
        return
    if times.end is None:
        starts_from = max(starts_from, ends_from)
    series = own_name(SERIES_INDEX, visit.catalog.definitions.indexes)
    if key := visit.catalog.indexes[series].value_of(event.docid):
        ends = (ends_from, ALWAYS[1]) if times.end else None
        for occurrence in series_of(key).occurrences((starts_from, until), ends):
            visit.budget.pace()
            yield occurrence
        return
    is_over = (times.end or times.start).timestamp() < ends_from
    if starts_from <= times.start.timestamp() <= until and not is_over:
        yield Occurrence(times.start, times.end)
