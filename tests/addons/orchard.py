"""A type with choices, guarded fields and a field manager of its own."""

from zope import schema
from zope.schema.vocabulary import SimpleTerm, SimpleVocabulary

from objpub import fields
from objpub.adapters.fields import FieldManager
from objpub.interfaces import IContent

SEASONS = SimpleVocabulary([SimpleTerm(1, "spring", "Spring"), SimpleTerm(3, "autumn", "Autumn")])


class Code(schema.TextLine):
    pass


class CodeManager(FieldManager):
    def set(self, instance, value, **kwargs):
        return self._set(instance, value.upper())

    def json_data(self, instance, default=None):
        return f"#{self.get(instance)}"


class ITree(IContent):
    harvest = schema.Choice(vocabulary=SEASONS, required=False)
    pruning = schema.Set(value_type=schema.Choice(vocabulary=SEASONS), required=False)
    code = Code(required=False)
    price = schema.Int(required=False)
    image = fields.Image(required=False)


ZCML = """
<objpub:type name="Tree" schema="addons.orchard.ITree">
  <objpub:field name="price" write="manage" />
  <objpub:field name="image" read="edit" />
</objpub:type>
<adapter for="addons.orchard.Code" factory="addons.orchard.CodeManager" />
"""
