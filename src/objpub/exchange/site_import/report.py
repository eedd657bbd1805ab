"""What an import did, and each place where the site differs from the export."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from enum import Enum
from functools import partial

from objpub.exchange.summary import Entry, Finding, Summary


class Note(Enum):
    """The kinds of remark that a report can make, in the order in which it shows them.

    A kind that needs a decision has two values: its title, and what to do about it.
    Any other has only a title. Its name, in lower case, is its `kind` in the saved report.
    """

    NEW_MANAGER = (
        "New users who can manage the site",
        "Check that you trust each of them, and take the role from any other.",
    )
    MADE_PRIVATE = (
        "Made private",
        "Publish what may be public. Or say with --state what an unknown state means here, with a "
        "state such as published for OURS, and import again.",
    )
    UNSEEN_RESTRICTION = (
        "What may have been hidden in Plone in a way that the export cannot show",
        "Look for such objects in Plone, and retract them here before you switch over.",
    )
    CLOSED_FIELD = (
        "Fields that only editors can read, as an export does not say who could",
        "Open those that visitors need with --public TYPE:FIELD, or in the type's settings.",
    )
    ADDON_BLOCK = (
        "Blocks that Volto has only with an add-on",
        "Add their add-ons to your Volto. Without them it cannot show these blocks, nor save a "
        "page that has one.",
    )
    MISSING_INDEX = (
        "Indexes that this site lacks, so that the listings and Collections which use them fail",
        "Declare them in an add-on's ZCML, or remove those criteria.",
    )
    RENAMED_TYPE = (
        "Types that have another name here",
        "Change the Collections, listings and frontend views that name them.",
    )
    NAMESAKE_TYPE = (
        "Types that became this site's own of the same name, whose fields every viewer reads",
        "Check that their values may be public.",
    )
    MISSING_BLOB = (
        "Missing files; the objects were kept without them",
        "Add them to the export, or name their folder with --blobs, and import again.",
    )
    FILE_LEFT_OUT = (
        "Files whose bytes could not be taken from the export",
        "Export files as base64 or as blob paths and import again, or upload those you need.",
    )
    NOT_EXPORTED = (
        "What Plone did not export",
        "Repair it in Plone, export and import again, or add it here by hand.",
    )
    GUESSED_SITE = (
        "The old site's address, which the export does not give, was guessed",
        "If the paths are wrong, name the site's address with --old-url.",
    )
    UNREAD_FILE = (
        "Files in the export that nothing reads",
        "Check that they hold nothing that you need. A side file must have its usual name.",
    )
    IMPLIED_FOLDER = (
        "Folders that the export lacks, created as private",
        "Export them too and import again, or publish those that may be public.",
    )
    MATCHED_ACCOUNT = (
        "Accounts that were here already; they are unchanged, and have the export's local roles",
        "Check that each is the same person or group, and give it what it lacks.",
    )
    RENAMED_ACCOUNT = (
        "Accounts that have another name here; their local roles follow them",
        "Tell those users who can no longer sign in as they did.",
    )
    CHANGED_LOGIN = (
        "Users who cannot sign in with their old login",
        "Tell them their new one. Their password is the same.",
    )
    NO_PASSWORD = ("Users without a password that works here", "Give them a new one.")
    NO_EMAIL = (
        "Users whose email address was left out, so that they cannot reset their password",
        "Give each an address of their own.",
    )
    ROLES_WITHOUT_ACCOUNT = (
        "Local roles of names that are not among the export's accounts",
        "An account that a Manager gives such a name has its roles. Add it, or remove them.",
    )
    LOST_MEMBERSHIP = (
        "Memberships and roles of groups that were left out",
        "Add those that you need by hand.",
    )
    IN_DOUBT = ("What the export leaves open", "Check each, as its line says.")
    UNKNOWN_ROLE = (
        "Roles that nothing here declares; they are kept, and give no rights",
        "Declare them in an add-on's ZCML, or give their holders other roles.",
    )
    NO_FEATURE = (
        "Data of features or add-ons that this site lacks, left out",
        "To keep it, give the --config that loads them, and import again.",
    )

    NEW_TYPE = "New types"
    EXTENDED_TYPE = "Types that gained fields"
    UNKNOWN_TYPE = "Unknown types over the limit, imported as Folder or Document"
    CHOICE_TITLES = "Choices whose titles were left out, so that their tokens show"
    REMOVED_FIELD = "Fields that were removed in the type's settings, left out"
    EMPTY_FIELD = "Fields that the type lacks and no object uses, left out"
    MENDED_LINKS = "Objects whose links to the old server now lead to this site"
    WORKING_COPY = "Working copies, which are private"
    MAPPED_UID = "UIDs that were not 32 hex digits"
    SET_ASIDE = "Values that did not fit their field, and were kept under another name"
    MISSING_TARGET = "Relations to objects that are not here, left out"
    MISSING_USER = "Users who are not here, left out of fields"
    SITE_CHANGED = "Settings of the site that the import changed"
    KEPT_FOR_PLONE = "What has no effect here; it is kept, and comes back in an export"
    PROPERTY_SET_ASIDE = "Properties of accounts that did not fit, and were kept for an export"
    DELETED_ACCOUNT = "Accounts that were deleted here; they and their local roles stay away"
    KEPT_USER = "Users who were here already, and were left as they are"
    REPLACED_USER = "Users who now have the password that they had in the exported site"
    LEFT_OUT_OF_FILE = "Entries that could not be imported, left out"
    UNSAID = "What the export does not say"

    def __init__(self, title: str, advice: str = "") -> None:
        self.title = title
        self.advice = advice


class Report:
    """The counts and remarks of one import."""

    def __init__(self) -> None:
        self.created = 0
        self.updated = 0
        self.users = 0
        self.renumbered = 0
        # What else arrived, by its plural, such as "comments".
        self.counts: Counter[str] = Counter()
        self.kept_fields: Counter[str] = Counter()
        # On disk, as there can be a note for every object.
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE notes (kind TEXT, subject TEXT, detail TEXT, option TEXT)")
        self.keep()

    def close(self) -> None:
        self._db.close()

    def keep(self) -> None:
        """Keep what has been reported so far, as its transaction is committed."""
        self._db.commit()
        self._kept_numbers = (self.created, self.updated, self.users)
        self._kept_counters = (self.counts.copy(), self.kept_fields.copy())

    def take_back(self) -> None:
        """Forget what a transaction reported before it had to be run again."""
        self._db.rollback()
        self.created, self.updated, self.users = self._kept_numbers
        self.counts, self.kept_fields = (each.copy() for each in self._kept_counters)

    def note(self, kind: Note, line: str, option: str = "") -> None:
        """Add a remark: "subject" or "subject: detail", where the subject is a path, file or name.

        A long list is summarised by its details. `option` is what would settle the matter, as it
        is typed on the command line.
        """
        subject, _, detail = line.partition(": ")
        row = [kind.name, subject, detail, option]
        self._db.execute("INSERT INTO notes VALUES (?, ?, ?, ?)", row)

    def lines(self) -> Iterator[str]:
        return self.summary().lines()

    def summary(self) -> Summary:
        """Return the report for printing or saving. It can be read until the report is closed."""
        total = self.created + self.updated
        others = {"users": self.users, **self.counts}
        totals = [f"Imported {total} objects: {self.created} new, {self.updated} updated."]
        totals += [f"Imported {count} {name}." for name, count in others.items() if count]
        if self.renumbered:
            totals.append(f"{self.renumbered} integer ids are new, as this site had used them.")
        counts = {"created": self.created, "updated": self.updated, "renumbered": self.renumbered}
        counts |= {name.replace(" ", "_"): count for name, count in others.items()}
        return Summary(counts, totals, list(self._findings()))

    def _findings(self) -> Iterator[Finding]:
        counts = dict(self._db.execute("SELECT kind, count(*) FROM notes GROUP BY kind"))
        for kind in (each for each in Note if each.name in counts):
            yield Finding(
                kind.name.lower(),
                kind.title,
                counts[kind.name],
                partial(self._entries, kind),
                partial(self._by_detail, kind),
                kind.advice,
                self._options(kind),
            )
        if self.kept_fields:
            entries = [Entry(name, f"on {n}") for name, n in sorted(self.kept_fields.items())]
            yield Finding.of("kept_field", "Fields that no type has, kept as they are", entries)

    def _entries(self, kind: Note) -> Iterator[Entry]:
        query = "SELECT subject, detail FROM notes WHERE kind = ? ORDER BY subject, detail"
        return map(Entry._make, self._db.execute(query, [kind.name]))

    def _by_detail(self, kind: Note) -> Iterator[tuple[Entry, int]]:
        # Remarks without a detail have nothing in common, so each is a group of its own.
        query = """
            SELECT min(subject), detail, count(*) FROM notes WHERE kind = ?
            GROUP BY detail, CASE detail WHEN '' THEN subject END ORDER BY 3 DESC, 1, 2
        """
        for subject, detail, count in self._db.execute(query, [kind.name]):
            yield Entry(subject, detail), count

    def _options(self, kind: Note) -> dict[str, int]:
        query = """
            SELECT option, count(*) FROM notes WHERE kind = ? AND option != ''
            GROUP BY option ORDER BY 2 DESC, 1
        """
        return dict(self._db.execute(query, [kind.name]))
