"""Translations and comments."""

from matrix import discussed
from matrix.rules import ANYONE, MANAGER, SIGNED_IN, VIEW, Case, both

prepare = discussed.prepare
_PAGE = "/languages/german"
_COMMENT = f"{_PAGE}/@comments/1"

CASES = [
    Case(f"GET {_PAGE}/@comments", VIEW, VIEW),
    Case("GET /languages/english/@comments", ANYONE, MANAGER),
    Case(f"GET {_COMMENT}", VIEW, VIEW),
    Case(f"POST {_PAGE}/@comments", both(VIEW, SIGNED_IN), None, {"text": "Hi"}),
    Case(f"POST {_COMMENT}", both(VIEW, SIGNED_IN), None, {"text": "Hi"}),
    Case(f"PATCH {_COMMENT}", MANAGER, None, {"text": "Hi"}),
    Case(f"DELETE {_COMMENT}", MANAGER),
    Case(f"GET {_COMMENT}/@workflow", VIEW),
    Case(f"POST {_COMMENT}/@workflow/reject", MANAGER),
]
