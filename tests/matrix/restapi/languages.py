"""Translations and comments."""

from matrix import discussed
from matrix.rules import ANYONE, EDIT, LIST, MANAGER, SIGNED_IN, VIEW, Case, both

prepare = discussed.prepare
_PAGE = "/languages/german"
_COMMENT = f"{_PAGE}/@comments/1"

CASES = [
    Case(f"GET {_PAGE}/@translations", VIEW),
    Case(f"POST {_PAGE}/@translations", EDIT, None, {"id": "/languages/french"}),
    Case(f"DELETE {_PAGE}/@translations", EDIT, None, {"language": "en"}),
    Case(f"GET {_PAGE}/@translation-locator?target_language=en", VIEW),
    Case(f"GET {_PAGE}/@comments", VIEW, VIEW),
    Case("GET /languages/english/@comments", ANYONE, MANAGER),
    Case("GET /languages/german/@search?portal_type=Discussion+Item", VIEW, LIST),
    Case("GET /languages/english/@search?portal_type=Discussion+Item&fullobjects", ANYONE, MANAGER),
    Case(f"GET {_COMMENT}", VIEW, VIEW),
    Case(f"POST {_PAGE}/@comments", both(VIEW, SIGNED_IN), None, {"text": "Hi"}),
    Case(f"POST {_COMMENT}", both(VIEW, SIGNED_IN), None, {"text": "Hi"}),
    Case(f"PATCH {_COMMENT}", MANAGER, None, {"text": "Hi"}),
    Case(f"DELETE {_COMMENT}", MANAGER),
    Case(f"GET {_COMMENT}/@workflow", VIEW),
    Case(f"POST {_COMMENT}/@workflow/reject", MANAGER),
]
