"""A type with a source that can only be searched, and with guarded fields."""

from zope import schema
from zope.interface import implementer
from zope.schema.interfaces import ISource
from zope.schema.vocabulary import SimpleTerm

from objpub.interfaces import IContent

CITIES = ("Berlin", "Bern", "Oslo")


@implementer(ISource)
class Cities:
    def __contains__(self, value):
        return value in CITIES

    def search(self, query):
        return [SimpleTerm(each) for each in CITIES if query.lower() in each.lower()]


class IRequest(IContent):
    city = schema.Choice(source=Cities(), required=False)
    purpose = schema.Text(required=False)
    fee = schema.Int(required=False)


ZCML = """
<objpub:type name="Loan Request" schema="addons.lending.IRequest">
  <objpub:field name="purpose" read="edit" />
  <objpub:field name="fee" write="manage" />
</objpub:type>
"""
