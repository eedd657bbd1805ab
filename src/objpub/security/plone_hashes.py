"""Plone's password hashes: taking one apart, and computing its digest from a password.

AuthEncoding can only compare a password with a whole hash. We store the digest inside an Argon2
hash, and so must be able to compute it alone.
"""

import base64
import hashlib
import re
from collections.abc import Callable
from typing import NamedTuple

PLAIN = "PLAIN"
BCRYPT = "BCRYPT"
# Each step doubles the time of a sign-in. Plone uses 12.
HIGHEST_BCRYPT_COST = 14

_LONGEST_SALT = 64
_SHA1_BYTES = 20
_BCRYPT_BYTES = 72
_SCHEME = re.compile(r"(?:b')?\{([A-Z0-9_.-]{3,20})\}(.*)", re.DOTALL | re.IGNORECASE)
_UNIX_HASH = re.compile(r"\$[a-z0-9-]{1,20}\$.{16,}")
_BCRYPT_SALT = re.compile(r"\$2[aby]\$([0-9]{2})\$[./A-Za-z0-9]{21}[.Oeu]")
# What follows each prefix, other than those in base64: a salt, and a digest.
_TEXT_FORMS = {
    "SHA256": re.compile("()([0-9a-f]{64})"),
    "MYSQL": re.compile("()([0-9a-f]{16})"),
    "CRYPT": re.compile("([./A-Za-z0-9]{2})([./A-Za-z0-9]{11})"),
    BCRYPT: re.compile(r"(.{29})([./A-Za-z0-9]{31})"),
}


class PloneHash(NamedTuple):
    """The parts of a hash. The digest of the scheme PLAIN is the password itself."""

    scheme: str
    salt: bytes
    digest: str


def parse(exported: str) -> PloneHash:
    """Take an exported password apart, or raise a ValueError that does not quote it.

    What looks like a hash is never taken for a plain password, or reading the export would be
    enough to sign in.
    """
    if re.fullmatch("[0-9a-f]{40}", exported):
        # The oldest user folders stored a bare SHA-1.
        return PloneHash("SHA", b"", exported)
    if (match := _SCHEME.fullmatch(exported)) is None:
        if _UNIX_HASH.fullmatch(exported):
            raise ValueError("its hash is of a kind that Plone does not have")
        return PloneHash(PLAIN, b"", exported)
    scheme, rest = match.groups()
    if scheme not in _DIGESTS:
        raise ValueError("its hash is of a kind that Plone does not have")
    if scheme in _TEXT_FORMS:
        parts = _TEXT_FORMS[scheme].fullmatch(rest)
        found = parts and PloneHash(scheme, parts[1].encode(), parts[2])
    else:
        found = _from_base64(scheme, rest)
    if not found:
        raise ValueError(f"its {scheme} hash is damaged")
    require_usable(scheme, found.salt)
    return found


def require_usable(scheme: str, salt: bytes) -> None:
    """Raise ValueError unless `digest` can work with this salt, and in a bounded time."""
    text = salt.decode("latin-1")
    is_damaged = (
        scheme not in _DIGESTS
        or len(salt) > _LONGEST_SALT
        or (scheme == BCRYPT and not _BCRYPT_SALT.fullmatch(text))
        or (scheme == "CRYPT" and not re.fullmatch("[./A-Za-z0-9]{2}", text))
    )
    if is_damaged:
        raise ValueError(f"its {scheme} hash is damaged")
    if scheme == BCRYPT and not 4 <= bcrypt_cost(scheme, salt) <= HIGHEST_BCRYPT_COST:
        raise ValueError(f"its bcrypt cost is not from 4 to {HIGHEST_BCRYPT_COST}")


def digest(scheme: str, salt: bytes, password: str) -> str:
    """Compute what `parse` gives as the digest of this password's hash."""
    return _DIGESTS[scheme](password, salt)


def bcrypt_cost(scheme: str, salt: bytes) -> int:
    """Return a hash's bcrypt cost, or 0 if it is of another scheme."""
    return int(salt[4:6]) if scheme == BCRYPT else 0


def spend_bcrypt_time(spent: int, wanted: int) -> None:
    """Work until a check of the cost `spent`, or of none, has taken as long as one of `wanted`."""
    # Each cost takes as long as all lower ones together.
    for cost in range(spent, wanted) if spent else [wanted]:
        _bcrypt("", b"$2b$%02d$" % cost + b"." * 22)


def _from_base64(scheme: str, text: str) -> PloneHash | None:
    try:
        raw = base64.b64decode(text.strip(), validate=True)
    except ValueError:
        return None
    salt = raw[_SHA1_BYTES:]
    if len(raw) < _SHA1_BYTES or (salt and scheme == "SHA"):
        return None
    return PloneHash(scheme, salt, raw[:_SHA1_BYTES].hex())


def _sha1(password: str, salt: bytes) -> str:
    return hashlib.sha1(password.encode() + salt, usedforsecurity=False).hexdigest()


def _sha256(password: str, salt: bytes) -> str:
    return hashlib.sha256(password.encode()).hexdigest()


def _bcrypt(password: str, salt: bytes) -> str:
    import bcrypt

    # Older versions of the library cut a password silently, and newer ones refuse it.
    return bcrypt.hashpw(password.encode()[:_BCRYPT_BYTES], salt)[len(salt) :].decode()


def _crypt(password: str, salt: bytes) -> str:
    # Python 3.13 has no `crypt` module.
    from passlib.hash import des_crypt  # type: ignore[import-untyped]

    # It reads eight bytes, and cannot take a zero.
    start = password.encode()[:8]
    return "" if 0 in start else str(des_crypt.using(salt=salt.decode()).hash(start))[len(salt) :]


def _mysql(password: str, salt: bytes) -> str:
    """Compute MySQL 3's hash. Plone does so over code points, where passlib uses bytes."""
    mask = 2**31 - 1
    first = 1345345333
    second = 0x12345671
    total = 7
    for code in (ord(each) for each in password if each not in " \t"):
        first = (first ^ (((first & 63) + total) * code + (first << 8))) & mask
        second = (second + ((second << 8) ^ first)) & mask
        total += code
    return f"{first:08x}{second:08x}"


_DIGESTS: dict[str, Callable[[str, bytes], str]] = {
    "SSHA": _sha1,
    "SHA": _sha1,
    "SHA256": _sha256,
    BCRYPT: _bcrypt,
    "CRYPT": _crypt,
    "MYSQL": _mysql,
}
