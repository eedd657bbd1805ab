"""The rows of the tables: the requests that each one sends, varied from call to call."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from benchmarks import corpus
from benchmarks.checks import Audience, Call, check_document
from benchmarks.servers.site import PAGE_SIZE, Listing, Site

FRONT_PAGES = 40
# The pages of a folder that are full even for a reader who sees only what is published.
FOLDER_PAGES = 3
# Rarer words would not fill a page on the smallest site.
SEARCHED_WORDS = corpus.VOCABULARY[:2000]
PREFIX_LENGTH = 4


class Workload:
    """A maker of calls for one site. Workloads with equal seeds make equal choices."""

    def __init__(self, site: Site, seed: str, audience: Audience | None = None) -> None:
        self._site = site
        self._chance = random.Random(seed)
        self._audience = audience or Audience(site.inventory)

    def brains(self) -> Call:
        return self._list(Listing(self._start(FRONT_PAGES)))

    def newest_first(self) -> Call:
        return self._list(Listing(self._start(FRONT_PAGES), newest_first=True))

    def deep_page(self) -> Call:
        # The middle half of the results, which is far from both ends of the sort order.
        pages = self._audience.visible_count // PAGE_SIZE
        start = PAGE_SIZE * self._chance.randrange(pages // 4, pages * 3 // 4)
        return self._list(Listing(start, newest_first=True))

    def folder(self) -> Call:
        return self._list(Listing(self._start(FOLDER_PAGES), folder=self._any_folder()))

    def prefix_search(self) -> Call:
        return self._list(Listing(prefix=self._chance.choice(SEARCHED_WORDS)[:PREFIX_LENGTH]))

    def most_common_word(self) -> Call:
        return self._list(Listing(self._start(FRONT_PAGES), prefix=corpus.VOCABULARY[0]))

    def full_objects(self) -> Call:
        return self._list(Listing(self._start(FRONT_PAGES), full_objects=True))

    def one_object(self) -> Call:
        site = self._site
        number = self._any_document()
        request = site.fetch(number).sent_by(self._audience.account)
        return Call(request, lambda body: check_document(site.read_page(body), number))

    def create(self, *, published: bool = False) -> Call:
        site = self._site
        document = replace(site.inventory.new_document(), published=published)
        number = corpus.document_number(document.id)
        return Call(
            site.create(self._any_folder(), document).sent_by(site.admin),
            lambda body: check_document(site.read_page(body), number, document.title),
        )

    def retitle(self) -> Call:
        site = self._site
        number = self._any_document()
        title = corpus.phrase(self._chance, corpus.TITLE_WORDS)

        def check(body: bytes) -> None:
            # An answer with no body proves nothing, so the object is read back.
            body = body or site.server.client.send(site.fetch(number)).body
            check_document(site.read_page(body), number, title)

        return Call(site.retitle(number, title).sent_by(site.admin), check)

    def visible_write(self) -> Call:
        """Make a write that changes what anonymous readers find."""
        return self.create(published=True) if self._chance.random() < 0.5 else self.retitle()

    def _list(self, listing: Listing) -> Call:
        site = self._site
        audience = self._audience
        request = site.listing(listing).sent_by(audience.account)
        return Call(request, lambda body: audience.check_listing(listing, site.read_page(body)))

    def _start(self, pages: int) -> int:
        return PAGE_SIZE * self._chance.randrange(pages)

    def _any_folder(self) -> int:
        return self._chance.randrange(self._site.inventory.folders)

    def _any_document(self) -> int:
        while True:
            number = self._chance.randrange(self._site.inventory.documents)
            if self._audience.sees(number):
                return number


@dataclass(frozen=True)
class Row:
    """One row of the tables: its label, and how its calls are made."""

    label: str
    make_call: Callable[[Workload], Call]

    def calls(
        self, site: Site, purpose: str, audience: Audience | None = None
    ) -> Callable[[], Call]:
        """Return an endless supply of calls, the same on every site for the same `purpose`.

        Another purpose gets other choices, lest it find its objects cached by an earlier one.
        """
        workload = Workload(site, f"{self.label} {purpose}", audience)
        return lambda: self.make_call(workload)


BRAINS = Row("25 brains of one type", Workload.brains)
NEWEST_FIRST = Row("the same, newest first", Workload.newest_first)
FOLDER = Row("one folder, in its order", Workload.folder)
PREFIX_SEARCH = Row("text search, by prefix", Workload.prefix_search)
ONE_OBJECT = Row("one full object", Workload.one_object)
FULL_OBJECTS = Row("25 full objects", Workload.full_objects)
DEEP_PAGE = Row("a deep page, newest first", Workload.deep_page)
MOST_COMMON_WORD = Row("the most common word", Workload.most_common_word)
CREATE = Row("create one document", Workload.create)
RETITLE = Row("change one title", Workload.retitle)
VISIBLE_WRITE = Row("publish a new document or change a title", Workload.visible_write)

READS = (
    BRAINS,
    NEWEST_FIRST,
    FOLDER,
    PREFIX_SEARCH,
    ONE_OBJECT,
    FULL_OBJECTS,
    DEEP_PAGE,
    MOST_COMMON_WORD,
)
WRITES = (CREATE, RETITLE)
# The rows on which servers and storages are compared.
COMPARED_READS = (BRAINS, NEWEST_FIRST, FOLDER, PREFIX_SEARCH, ONE_OBJECT, FULL_OBJECTS)
COMPARED = (*COMPARED_READS, *WRITES)
