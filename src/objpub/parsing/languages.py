"""Telling a language tag from other text, and naming its language."""

import re
from functools import lru_cache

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
        name = named_languages().get(code.lower(), code)
    return name[:1].upper() + name[1:]


@lru_cache(1)
def named_languages() -> dict[str, str]:
    """Return the English names of the languages with two-letter codes, and of their variants."""
    from babel import Locale

    names = Locale("en").languages.items()
    return {code.lower().replace("_", "-"): name for code, name in names if code[2:3] in ("", "_")}


@lru_cache(1024)
def _is_known(code: str) -> bool:
    import langcodes  # It takes 4 MB, which a site in one unnamed language can spare.

    return langcodes.tag_is_valid(code)
