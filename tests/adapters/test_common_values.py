from itertools import product

from zope import schema
from zope.schema import ValidationError

from objpub.adapters.common_values import is_valid_list_of_lines, is_valid_text
from objpub.content import fields

LINE = schema.TextLine(min_length=2, max_length=3)
FIELDS = [
    LINE,
    schema.Text(max_length=3),
    fields.RichText(),
    fields.Email(),
    schema.TextLine(constraint=str.isupper),
    schema.TextLine(missing_value="ab"),
    schema.List(value_type=LINE, min_length=2, max_length=3),
    schema.List(value_type=LINE, unique=True),
    schema.List(value_type=LINE, constraint=lambda value: "cd" in value),
    schema.List(value_type=fields.Email()),
    schema.Tuple(value_type=LINE),
]
TEXTS = ["", "a", "ab", "abc", "abcd", "a\nb", "a\r", 12, None]
VALUES = [*TEXTS, *([each] * count for each in TEXTS for count in range(5))]


def test_only_values_that_the_field_accepts_skip_its_validation():
    skipped = 0
    wrong = []
    for field, value in product(FIELDS, VALUES):
        if is_valid_text(field, value) or is_valid_list_of_lines(field, value):
            skipped += 1
            try:
                field.validate(value)
            except ValidationError:
                wrong.append((field, value))
    assert (wrong, skipped > 10) == ([], True)


def test_html_in_a_list_is_left_to_the_sanitiser():
    assert not is_valid_list_of_lines(schema.List(value_type=fields.RichText()), ["<script>"])
