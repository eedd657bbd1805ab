"""Text as words, regardless of case and accents, in any script."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import filterfalse

import regex

MOST_QUERY_WORDS = 500
_LONGEST_WORD = 64

# Marks that readers leave out at will: accents, Hebrew and Arabic vowel points, joiners and soft
# hyphens. Indic vowel signs and Japanese voicing marks make different words, so they stay.
_OPTIONAL_MARKS = re.compile(
    "[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7"
    "\u0610-\u061a\u0640\u064b-\u065f\u0670\u00ad\u200c\u200d\u2060\ufe00-\ufe0f]"
)
# Letters that Unicode does not decompose.
_PLAIN_LETTERS = {
    "ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th",
}  # fmt: skip
_SPECIAL_LETTERS = re.compile(f"[{''.join(_PLAIN_LETTERS)}]")
# These would decompose into letters and join the word before them.
_MARKS_OF_TRADE = re.compile("[™℠]")
# Scripts that do not put spaces between words, or (Korean) that attach particles to them.
_UNSPACED = (
    r"[[\p{Han}\p{Hiragana}\p{Katakana}ー\p{Hangul}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
    r"&&[\p{L}\p{N}\p{M}]]"
)
_TOKEN = regex.compile(
    rf"({_UNSPACED}+)|([[\p{{L}}\p{{N}}\p{{M}}]--{_UNSPACED}]+|\p{{Emoji_Presentation}})", regex.V1
)
_LETTER = rf"[[\p{{L}}\p{{N}}\p{{M}}]--{_UNSPACED}]"
# The units of a phrase: words, and the single characters of unspaced scripts.
_UNIT = regex.compile(rf"{_UNSPACED}|{_LETTER}+|\p{{Emoji_Presentation}}", regex.V1)
# The same before folding, when marks and soft hyphens are still there.
_UNFOLDED_UNIT = regex.compile(
    rf"{_UNSPACED}[\p{{M}}ﾞﾟ]*|[{_LETTER}\u00ad\u200c\u200d\u2060]+|\p{{So}}|\p{{Emoji_Presentation}}",
    regex.V1,
)
_JOINER = "[-_./@:+#\u2010-\u2013\u2212]"
_CODE = regex.compile(rf"(?<!{_LETTER}){_LETTER}++(?:{_JOINER}{_LETTER}++)+", regex.V1)
_ASCII_CODE = re.compile(rf"(?<![a-z0-9])[a-z0-9]++(?:{_JOINER}[a-z0-9]++)+")
_CODE_JOINER = re.compile(_JOINER)
# How many of a code's tails are indexed, so that 71-52 is found as a code in LOT-71-52.
_MOST_TAILS = 3
_ASCII_WORDS = bytes(c if chr(c).isalnum() and c < 128 else 32 for c in range(256)).lower()


def fold(text: str) -> str:
    """Normalise text for comparison, dropping case and accents."""
    if text.isascii():
        return text.lower()
    text = unicodedata.normalize("NFKD", _MARKS_OF_TRADE.sub(" ", text)).casefold()
    text = _OPTIONAL_MARKS.sub("", unicodedata.normalize("NFKD", text))
    text = _SPECIAL_LETTERS.sub(lambda letter: _PLAIN_LETTERS[letter[0]], text)
    return unicodedata.normalize("NFC", text)


def index_words(text: str) -> set[str]:
    if text.isascii():
        found = set(text.encode().translate(_ASCII_WORDS).decode().split())
    else:
        found = set()
        for run, word in _TOKEN.findall(fold(text)):
            # With the last character alone too, each one of a run starts some word.
            found.update([*_pairs(run), run[-1]] if run else [word])
    if max(map(len, found), default=0) > _LONGEST_WORD:
        return {word[:_LONGEST_WORD] for word in found}
    return found


def query_words(text: str, *, is_prefix: bool = True) -> list[tuple[str, bool]]:
    """Split a search into words, each with whether it may match as a prefix.

    With `is_prefix` the last one may. Operators are for `search_syntax` to read.
    """
    if text.isascii() and text.isalnum():
        return [(text[:_LONGEST_WORD].lower(), is_prefix)]
    tokens = _TOKEN.findall(fold(text))
    terms: list[tuple[str, bool]] = []
    for number, (run, word) in enumerate(tokens, 1):
        if len(run) > 1:
            terms += [(pair, False) for pair in _pairs(run)]
        else:
            is_unfinished = is_prefix and number == len(tokens)
            terms.append((run or word[:_LONGEST_WORD], bool(run) or is_unfinished))
    if len(terms := list(dict.fromkeys(terms))) > MOST_QUERY_WORDS:
        raise ValueError(f"has more than the limit of {MOST_QUERY_WORDS} words")
    return terms


def split(text: str) -> list[str]:
    """Return the folded words of a text in order. In an unspaced script, each character is one."""
    if text.isascii():
        return text.encode().translate(_ASCII_WORDS).decode().split()
    return _UNIT.findall(fold(text))


def spaced(text: str, *, is_prefix: bool = False) -> str:
    """Return a text's words between single spaces, so that a phrase is a substring of its text."""
    return f" {' '.join(split(text))}{'' if is_prefix else ' '}"


def located(text: str) -> Iterator[tuple[str, tuple[int, int]]]:
    """Yield the words that `split` gives, each with its span in the text."""
    for unit in _UNFOLDED_UNIT.finditer(text):
        for word in split(unit[0]):
            yield word, unit.span()


def codes(text: str) -> set[str]:
    """Return the words that punctuation joins, such as 71-52-9 or a mail address, as index keys.

    A key starts with a character that no word has.
    """
    punctuated = fold(" ".join(filterfalse(str.isalnum, text.split())))
    if not punctuated:
        return set()
    found = (_ASCII_CODE if punctuated.isascii() else _CODE).findall(punctuated)
    return {f"#{_CODE_JOINER.sub('-', code)}-"[:_LONGEST_WORD] for code in found}


def index_codes(text: str) -> set[str]:
    """Return the keys of a text's codes, and of their tails, which end in an asterisk."""
    found = codes(text)
    for parts in [code.split("-") for code in found]:
        starts = range(1, len(parts) - 2)[:_MOST_TAILS]
        found.update(f"#{'-'.join(parts[start:])}*" for start in starts)
    return found


def _pairs(run: str) -> list[str]:
    return [run[at : at + 2] for at in range(len(run) - 1)]
