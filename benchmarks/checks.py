"""What a right answer looks like, so that an error or a short cut cannot pass as speed."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks import corpus
from benchmarks.client import Account, Client, Request
from benchmarks.corpus import Inventory
from benchmarks.errors import BenchmarkError
from benchmarks.servers.site import PAGE_SIZE, Listing, Page


@dataclass(frozen=True)
class Call:
    """A request, and the check that the body of its answer must pass."""

    request: Request
    check: Callable[[bytes], None]

    def verify(self, body: bytes) -> None:
        try:
            self.check(body)
        except (BenchmarkError, LookupError, ValueError) as error:
            message = f"{self.request} got a wrong answer: {error!r} in {body[:500]!r}"
            raise BenchmarkError(message) from error

    def time_on(self, client: Client) -> float:
        answer = client.send(self.request)
        self.verify(answer.body)
        return answer.seconds


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BenchmarkError(complaint)


class Audience:
    """Who is reading, and which of the seeded documents they may see."""

    def __init__(
        self,
        inventory: Inventory,
        account: Account | None = None,
        shared_folders: range = range(0),
    ) -> None:
        self.account = account
        self._inventory = inventory
        self._shared_folders = shared_folders
        shared = map(inventory.numbers_in, shared_folders)
        private_but_shared = sum(len(each) - corpus.count_published(each) for each in shared)
        self.visible_count = corpus.count_published(range(inventory.documents)) + private_but_shared

    def sees(self, number: int) -> bool:
        return (
            corpus.is_published(number) or self._inventory.folder_of(number) in self._shared_folders
        )

    def check_visible(self, numbers: list[int]) -> None:
        """Require that the reader may see each seeded document among `numbers`.

        The workload decides whether a document that it adds is published.
        """
        seeded = [number for number in numbers if number < self._inventory.documents]
        require(all(map(self.sees, seeded)), "a private document")

    def check_listing(self, listing: Listing, page: Page) -> None:
        require(len(page.items) == PAGE_SIZE, f"{len(page.items)} items")
        least, most = self._plausible_totals(listing, page)
        require(least <= page.total <= most, f"a count of {page.total}, not {least} to {most}")
        require(all(item["title"] for item in page.items), "an item without a title")

        numbers = [corpus.document_number(item["id"]) for item in page.items]
        require(len(set(numbers)) == len(numbers), "an item listed twice")
        self.check_visible(numbers)

        if listing.folder is not None:
            visible = filter(self.sees, self._inventory.numbers_in(listing.folder))
            expected = itertools.islice(visible, listing.start, listing.start + PAGE_SIZE)
            require(numbers == list(expected), "not this page of the folder, in its order")
        if listing.newest_first:
            # Plone's summaries carry no date, so there this finds nothing to compare.
            dates = [item["modified"] for item in page.items if "modified" in item]
            require(dates == sorted(dates, reverse=True), "not newest first")
        if listing.full_objects:
            require(all(item["text"] for item in page.items), "an object without its text")

    def _plausible_totals(self, listing: Listing, page: Page) -> tuple[int, int]:
        least = most = self.visible_count
        if listing.folder is not None:
            least = most = sum(map(self.sees, self._inventory.numbers_in(listing.folder)))
        elif listing.prefix is not None:
            share = corpus.share_matching(listing.prefix, inside_words=page.matches_inside_words)
            mean = self.visible_count * share
            # Six standard deviations of the binomial count: chance alone never fails a run.
            margin = 6 * math.sqrt(mean * (1 - share)) + 1
            least = math.floor(mean - margin)
            most = math.ceil(mean + margin)
        return least, most + self._inventory.added


def check_document(page: Page, number: int, title: str | None = None) -> None:
    (item,) = page.items
    require(item["id"] == corpus.document_id(number), "another object")
    require(bool(item["text"]), "an object without its text")
    require(title is None or item["title"] == title, f"a title other than {title!r}")
