"""An add-on for the first release, whose names objpub has since begun to use itself."""

from pyramid.response import Response
from pyramid.traversal import ResourceTreeTraverser
from zope import schema
from zope.interface import Interface

from objpub import api


class IBooking(Interface):
    blocks = schema.Int(required=False)
    layout = schema.List(value_type=schema.Int(), required=False)
    nav_title = schema.Int(required=False)
    preview_image_link = schema.TextLine(required=False)
    is_provisional = schema.Bool(required=False)
    details = schema.TextLine(required=False)
    occurrence = schema.TextLine(required=False)


def view(context, request):
    return Response("the add-on's")


class Traverser(ResourceTreeTraverser):
    def __call__(self, request):
        request.path_info = request.path_info.replace("/shortcut", "/Plone/sitemap")
        return super().__call__(request)


@api.add_route("/@site", "namesakes.bookings")
@api.add_route("/restapi/bookings", "namesakes.bookings_elsewhere")
def bookings(context, request):
    brains = api.search(portal_type="Occurrences")
    return {"bookings": [[brain.details, brain.occurrence] for brain in brains]}
