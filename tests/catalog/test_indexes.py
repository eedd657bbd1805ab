"""The persistent structures against plain Python, through commits, aborts and cold caches."""

import random

import pytest
import transaction
import ZODB
from pyroaring import BitMap
from repoze.catalog.interfaces import ICatalogIndex
from zope.interface.verify import verifyObject

from objpub.catalog import sorting
from objpub.catalog.indexes import ordered, segments
from objpub.catalog.indexes import text as text_index
from objpub.catalog.indexes.docsets import DocSet, Packed
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.catalog.indexes.text import TextIndex


def rounds(rng, stored, model, change, count=60):
    """Yield the stored thing and its model, as another connection reads them."""
    database = ZODB.DB(None)
    writer, reader = (database.open(transaction.TransactionManager()) for _ in range(2))
    writer.root.it = stored
    writer.transaction_manager.commit()
    for _ in range(count):
        draft = model.copy()
        for _ in range(rng.choice([1, 5, 80])):
            change(stored, draft)
        if rng.random() < 0.25:
            writer.transaction_manager.abort()
        else:
            writer.transaction_manager.commit()
            model = draft
        if rng.random() < 0.3:
            writer.cacheMinimize()
        reader.transaction_manager.begin()
        yield stored, model
        yield reader.root.it, model
    database.close()


def set_or_remove(index, model, docid, value):
    index.set_value(docid, value)
    model.pop(docid, None)
    if value is not None:
        model[docid] = value


@pytest.mark.parametrize("factory", [KeywordIndex, ordered.OrderedIndex, TextIndex])
def test_an_index_keeps_repoze_catalogs_contract(factory):
    class Page:
        colour = "red"

    index = factory("colour", KeyStore(8))
    assert verifyObject(ICatalogIndex, index)
    index.index_doc(7, Page)
    assert (list(index.apply("red")), list(index.apply_intersect("red", [8]))) == ([7], [])
    index.unindex_doc(7)
    assert list(index.apply("red")) == []


def test_docset():
    rng = random.Random(2)

    def change(docs, model):
        some = {rng.randrange(200_000) for _ in range(3)} | set(list(model)[:1])
        if rng.random() < 0.7:
            docs.add_all(BitMap(some))
            model |= some
        else:
            docs.discard(min(some))
            model.discard(min(some))

    for docs, model in rounds(rng, DocSet(), set(), change):
        assert set(docs.bits) == model


@pytest.mark.parametrize("seed", range(3))
def test_ordered_index(seed, monkeypatch):
    monkeypatch.setattr(ordered.Leaf, "capacity", 4)
    monkeypatch.setattr(ordered.Branch, "capacity", 4)
    rng = random.Random(seed)

    def change(index, model):
        value = rng.choice([None, rng.randrange(30), max(model.values(), default=0) + 1])
        set_or_remove(index, model, rng.randrange(1, 300), value)

    for index, model in rounds(rng, ordered.OrderedIndex("n", KeyStore(8)), {}, change):
        low, high = rng.choice([None, rng.randrange(40)]), rng.choice([None, rng.randrange(60)])
        assert set(index.applyInRange(low, high)) == {
            d for d, v in model.items() if (low is None or v >= low) and (high is None or v <= high)
        }
        docs, reverse = BitMap(rng.sample(range(1, 300), 150)), rng.random() < 0.5
        expected = sorted(
            (d for d in docs if d in model), key=lambda d: (model[d], d), reverse=reverse
        )
        expected += sorted((d for d in docs if d not in model), reverse=reverse)
        start = rng.randrange(150)
        page = sorting.page(docs, [sorting.SortKey(index, reverse)], start, start + 25, reverse)
        assert page == expected[start : start + 25]
        inside = docs & index.applyInRange(low, high)
        skip = rng.randrange(len(inside) + 2)
        walked = [docid for _, docid in index.walk(inside, skip, reverse, (low, high))]
        assert walked == [docid for docid in expected if docid in inside][skip:]


@pytest.mark.parametrize("seed", range(3))
def test_text_index(seed, monkeypatch):
    monkeypatch.setattr(TextIndex, "most_recent", 4)
    monkeypatch.setattr(segments, "_BLOCK_BYTES", 100)
    monkeypatch.setattr(segments, "_LONGEST_LIST", 1 + 4 * 6)
    monkeypatch.setattr(text_index, "_PAGE_WORDS", 6)
    rng = random.Random(seed)

    def word():
        return "".join(rng.choices("abc", k=rng.randint(1, 4)))

    def change(index, model):
        text = " ".join(word() for _ in range(rng.randrange(8))) or None
        set_or_remove(index, model, rng.randrange(1, 400), text)

    for index, model in rounds(rng, TextIndex("text", KeyStore(8)), {}, change):
        whole, prefix = word(), word()
        assert set(index.applyContains(f"{whole} {prefix}")) == {
            docid
            for docid, text in model.items()
            if whole in text.split() and any(each.startswith(prefix) for each in text.split())
        }


def test_a_segment_reads_its_blocks_in_the_shape_of_format_1_too():
    documents = [(1, ["her", "heron"]), (2, ["herons", "other"]), (3, ["é"])]
    new = segments.invert(documents)
    postings = new.live_postings()
    old = segments.invert(documents)
    old._blocks = [Packed((list(postings), list(postings.values())))]
    for segment in (new, old):
        assert segment.matching("heron", is_prefix=False) == BitMap([1])
        assert segment.matching("her", is_prefix=True) == BitMap([1, 2])
        assert segment.matching("é", is_prefix=True) == BitMap([3])
        assert not segment.matching("ther", is_prefix=True)
        assert list(segment.with_fragment("the")) == [BitMap([2])]
        assert segment.live_postings() == postings
