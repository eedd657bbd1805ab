"""Telling a language tag from other text, and naming its language."""

import pickle
import re
from functools import lru_cache
from pathlib import Path

from objpub.errors import shown

_TAG = re.compile(r"([A-Za-z]{2,3})([-_][A-Za-z0-9]{1,8})*")


def check_language(text: str) -> None:
    """Raise ValueError unless the text is an ISO 639 code, perhaps with a script or a region."""
    match = _TAG.fullmatch(text)
    if match is None or not _is_known(match[1].lower()):
        raise ValueError(f"{shown(text)} is not a language code, such as en, pt-br or ita")


@lru_cache(1024)
def language_name(code: str) -> str:
    """Return a language's name in that language, or else in English, or else the code."""
    from babel import Locale, UnknownLocaleError  # Each language's data takes memory.

    try:
        name = Locale.parse(code.replace("-", "_")).get_display_name() or code
    except (ValueError, UnknownLocaleError):
        name = _english_names().get(code.lower(), code)
    return _capitalised(name)


@lru_cache(1)
def native_names() -> dict[str, str]:
    """Return the names of the languages with two-letter codes, and of their variants, by code.

    Each is in its own language, or in English if Babel has no data for it.
    """
    from babel import localedata

    names = _english_names().copy()
    for code in names:
        language, _, variant = code.partition("-")
        if localedata.exists(language):
            names[code] = _own_name(language, variant) or language_name(code)
    return names


def _own_name(language: str, variant: str) -> str | None:
    """Return the name in a language's own data file, or None if it inherits the name."""
    from babel import localedata

    # Babel keeps every locale that it loads, which for all languages is over 100 MB.
    data = pickle.loads(Path(localedata.resolve_locale_filename(language)).read_bytes())
    if not (name := data["languages"].get(language)):
        return None
    if variant:
        detail = data["territories"].get(variant.upper()) or data["scripts"].get(variant.title())
        name = f"{name} ({detail or variant})"
    return _capitalised(name)


def _capitalised(name: str) -> str:
    return name[:1].upper() + name[1:]


@lru_cache(1)
def _english_names() -> dict[str, str]:
    """Return the English names of the languages with two-letter codes, and of their variants."""
    from babel import Locale

    names = Locale("en").languages.items()
    return {code.lower().replace("_", "-"): name for code, name in names if code[2:3] in ("", "_")}


@lru_cache(1024)
def _is_known(code: str) -> bool:
    import langcodes  # It takes 4 MB, which a site in one unnamed language can spare.

    return langcodes.tag_is_valid(code)
