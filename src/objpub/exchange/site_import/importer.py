"""Importing a site: checking all of the export, and then writing it in batches."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

from objpub.exchange.site_import import site_language, states
from objpub.exchange.site_import.features import Features
from objpub.exchange.site_import.link_repair import LinkRepair
from objpub.exchange.site_import.local_types import LocalTypes
from objpub.exchange.site_import.numbering import Numbering
from objpub.exchange.site_import.objects import ObjectWriter
from objpub.exchange.site_import.own_parts import OwnParts
from objpub.exchange.site_import.plan import Place, Plan
from objpub.exchange.site_import.plone_parts import PloneParts
from objpub.exchange.site_import.report import Report
from objpub.exchange.site_import.source import Source
from objpub.exchange.site_import.source_options import SourceOptions
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit

_BATCH = 250
_LANGUAGE = "en"


def import_export(
    visit: Visit,
    path: Path,
    report: Report,
    progress: Progress,
    language: str | None = None,
    state_rules: Iterable[str] = (),
    *,
    reading: SourceOptions | None = None,
    public: Iterable[str] = (),
) -> None:
    """Import an export into the site.

    Bad input is found before the first write. After a crash, running it again completes it.
    """
    state_map = states.parse_state_map(state_rules)
    features = Features(visit)
    commit = partial(_commit, visit, report)
    with (
        closing(Source(path, reading, report.note, progress("Reading", None))) as source,
        closing(Plan(features.validate_object)) as plan,
        closing(Numbering(visit)) as numbering,
        closing(PloneParts(visit, source, plan, report)) as plone,
    ):
        own = OwnParts(visit, source, numbering, features, report)
        plan.read(source, visit.app.settings.max_tree_depth, progress("Checking", None))
        states.require_applicable(state_map, visit.app.workflows, plan.workflows, plan.states)
        plone.read()
        plan.requirements.report(visit, report)
        language = language or site_language.from_roots(source, plan) or _LANGUAGE
        report.keep()
        types = LocalTypes(visit, report, plan.survey.types(is_our_own=source.is_our_own), public)
        repair = LinkRepair(plan, report, reading.old_urls if reading else ())
        writer = ObjectWriter(visit, source, plan, report, language, own, state_map, types, repair)
        plan.fill_gaps(writer.uid_at)
        for batch in _batches(visit, plan):
            for place in batch:
                writer.require_free(place)

        def begin() -> None:
            if source.is_our_own:
                own.begin()
            types.provide()

        commit(begin)
        plone.people.write(commit, progress)

        def write(place: Place) -> None:
            writer.write(place)
            plone.write_leftovers(place)

        stages = {"Importing": write, "Linking": writer.link}
        if plan.has_guests:
            stages["Ordering"] = writer.order_guests
        for stage, step in stages.items():
            advance = progress(stage, plan.count())
            for batch in _batches(visit, plan):
                commit(partial(_each, step, batch))
                for _ in batch:
                    advance()
        commit(writer.working_copies.tie)
        if source.is_our_own:
            commit(own.finish)
        plone.write_files(commit, language)
        if plone.files.has("redirects.json"):
            for batch in _batches(visit, plan):
                commit(partial(_each, writer.follow_old_addresses, batch))
        plone.finish(commit)


def _commit(visit: Visit, report: Report, work: Callable[[], None]) -> None:
    def attempt() -> None:
        report.take_back()
        work()

    visit.transaction.commit(attempt)
    report.keep()


def _each(step: Callable[[Place], None], batch: list[Place]) -> None:
    for place in batch:
        step(place)


def _batches(visit: Visit, plan: Plan) -> Iterator[list[Place]]:
    places = plan.places()
    while batch := list(islice(places, _BATCH)):
        yield batch
        # A page takes many times the size of its record, and is seldom read again. The cache's
        # room is better spent on the indexes, which every batch needs.
        for place in batch:
            if (content := visit.repository.by_uid(place.uid)) is not None:
                content._p_deactivate()
        visit.connection.cacheGC()
