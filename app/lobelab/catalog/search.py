"""Finding models, presets and files by the words that they declare."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from lobelab.catalog import library
from lobelab.catalog.presets import all_presets
from lobelab.catalog.source import Source

_MAX_WORDS = 12


@dataclass(frozen=True)
class Item:
    kind: str  # "model", "preset", "term" or "file"
    source: str  # what opens it
    title: str
    category: str
    about: str = ""
    keywords: tuple[str, ...] = ()
    citations: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A file's folders are no part of its name."""
        return self.title, re.split(r"[/\\]", self.source)[-1]

    @cached_property
    def fields(self) -> tuple[tuple[int, list[str]], ...]:
        """Its words, with how much a match among them counts."""
        texts = {
            8: self.names,
            4: self.keywords,
            3: (self.category,),
            1: (self.about, *self.citations),
        }
        return tuple((weight, _words(" ".join(parts))) for weight, parts in texts.items())


def item_of(kind: str, name: str, source: Source, category: str) -> Item:
    declared = source.declaration
    keywords = (*declared.keywords, *declared.aliases)
    category = declared.category or category
    return Item(kind, name, source.title, category, declared.about, keywords, declared.citations)


@cache
def library_items() -> tuple[Item, ...]:
    """The models and then the presets, with each category's together."""
    sources = {name: library.library_source(f"models/{name}") for name in library.models()}
    models = [item_of("model", name, source, "Other") for name, source in sources.items()]
    models.sort(key=lambda item: (item.category, item.title.lower()))
    presets = []
    for p in all_presets().values():
        choices = (value for value in p.params.values() if isinstance(value, str))
        title = sources[p.model].title if p.model in sources else "BTF"
        keywords = (*p.keywords, title, *choices)
        presets.append(Item("preset", p.name, p.title, p.category, p.about, keywords))
    return (*models, *presets)


def term_items() -> list[Item]:
    return [
        item_of("term", name, library.library_source(name), name.partition("/")[0])
        for name in library.terms()
    ]


def search(query: str, items: Sequence[Item]) -> list[Item]:
    """The items that match every word, best first. A word with no match is treated as a typo."""
    words = _words(query)[:_MAX_WORDS]
    columns = []
    for word in words:
        scores = [_score(word, item) for item in items]
        if not any(scores):
            meant = _corrections(word, items)
            scores = [max((_score(each, item) for each in meant), default=0) for item in items]
        columns.append(scores)
    if not columns:
        return list(items)

    def rank(item: Item, scores: Sequence[float]) -> tuple[float, bool]:
        exact = any("".join(_words(name)) == "".join(words) for name in item.names)
        return -sum(scores) - 8 * exact, len(_words(item.title)) > len(words)

    rows = [(item, scores) for item, *scores in zip(items, *columns, strict=True) if all(scores)]
    return [item for item, _ in sorted(rows, key=lambda row: rank(*row))]


def _words(text: str) -> list[str]:
    """Without case, accents or punctuation, and with one spelling of the words that have two."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = plain.casefold()
    for british, american in (("inium", "inum"), ("olour", "olor"), ("grey", "gray")):
        plain = plain.replace(british, american)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=\w{3}i)s(?=ed\b)", "z", plain))


def _score(word: str, item: Item) -> float:
    best = 0.0
    for weight, words in item.fields:
        if word in words:
            best = max(best, weight)
        elif any(each.startswith(word) for each in _with_pairs(words)):
            best = max(best, 0.7 * weight)
    return best


def _with_pairs(words: list[str]) -> list[str]:
    """So that "orennayar" finds "oren nayar"."""
    return [*words, *map(str.__add__, words, words[1:])]


def _corrections(word: str, items: Sequence[Item]) -> list[str]:
    """The known words at the smallest edit distance: at most one, or two for a long word."""
    if len(word) < 3:
        return []
    known = {each for item in items for _, words in item.fields for each in _with_pairs(words)}
    for edits in (1, 2) if len(word) > 6 else (1,):
        if near := [each for each in known if _within(word, each, edits)]:
            return near
    return []


def _within(a: str, b: str, edits: int) -> bool:
    """Whether two words are within a Damerau-Levenshtein distance."""
    if a == b or not edits or abs(len(a) - len(b)) > edits:
        return a == b
    while a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    rests = [(a[1:], b), (a, b[1:]), (a[1:], b[1:])]
    if a[:2] == b[:2][::-1]:
        rests.append((a[2:], b[2:]))
    return any(_within(*rest, edits - 1) for rest in rests)
