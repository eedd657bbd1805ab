"""The schemas of the built-in types. Their field names are Plone's."""

from typing import Any

from zope import schema
from zope.interface import invariant

from objpub.content import event_fields, fields
from objpub.content.fields import flag, line, lines, moment
from objpub.errors import Invalid
from objpub.interfaces import IContent, ISite


class IMetadata(IContent):
    """The fields that every type has, whether or not its schema extends this one."""

    title = line("Title")
    description = schema.Text(title="Summary", required=False, max_length=10_000)
    subjects = lines("Tags", max_length=1000)
    language = line("Language")
    effective = moment("Publishing date")
    expires = moment("Expiration date")
    creators = lines("Creators")
    contributors = lines("Contributors")
    rights = schema.Text(title="Rights", required=False)
    allow_discussion = fields.InheritedFlag("Allow discussion", "discussion_types")
    exclude_from_nav = flag("Exclude from navigation")
    relatedItems = fields.RelationList(title="Related items", required=False, relation="seealso")

    @invariant
    def expires_after_it_takes_effect(content: Any) -> None:
        if content.effective and content.expires and content.expires < content.effective:
            raise Invalid("must not be before `effective`", "expires")


class IText(IContent):
    text = fields.RichText(title="Text", required=False)


class IBlocks(IText):
    """A page that can be made of blocks, and can have children.

    While it has blocks, its `text` is rendered from them.
    """

    blocks = fields.Blocks(title="Blocks", required=False)
    blocks_layout = fields.BlocksLayout(title="Blocks Layout", required=False)


class IVersioned(IContent):
    changeNote = line("Change note")
    versioning_enabled = flag("Versioning enabled", default=True)


class ISiteRoot(ISite, IBlocks, IMetadata):
    pass


class IFolder(IMetadata):
    nextPreviousEnabled = flag("Next and previous navigation")


class IDocument(IBlocks, IVersioned, IMetadata):
    table_of_contents = flag("Table of contents")


class INewsItem(IBlocks, IVersioned, IMetadata):
    image = fields.Image(title="Lead image", required=False)
    image_caption = line("Lead image caption")


class IEvent(IBlocks, IVersioned, IMetadata):
    start = moment("Start")
    end = moment("End")
    timezone = event_fields.TimeZone(title="Time zone", required=False)
    whole_day = flag("Whole day")
    open_end = flag("Open end")
    recurrence = event_fields.Recurrence(title="Recurrence", required=False)
    location = line("Location")
    attendees = lines("Attendees")
    contact_name = line("Contact name")
    contact_email = fields.Email(title="Contact email", required=False)
    contact_phone = line("Contact phone")
    event_url = fields.Address(title="Event URL", required=False)
    sync_uid = line("Calendar id")

    @invariant
    def does_not_end_before_it_starts(event: Any) -> None:
        if not (event.start and event.end and event.end < event.start):
            return
        if not (event.whole_day and event.end.date() == event.start.date()):
            raise Invalid("must not be before `start`", "end")


class ILink(IVersioned, IMetadata):
    remoteUrl = fields.Address(title="URL", required=False)


class IFile(IMetadata):
    file = fields.File(title="File", required=False)


class IImage(IMetadata):
    image = fields.Image(title="Image", required=False)


class ICollection(IText, IMetadata):
    query = fields.CollectionQuery(title="Criteria", required=False, value_type=schema.Dict())
    sort_on = fields.SortIndex(title="Sort on", required=False)
    sort_reversed = flag("Reverse the order")
    limit = schema.Int(title="Most results", required=False, min=0, default=1000)
    item_count = schema.Int(title="Results on a page", required=False, min=0, default=30)
    customViewFields = lines(
        "Table columns", default=["Title", "Creator", "Type", "ModificationDate"]
    )
