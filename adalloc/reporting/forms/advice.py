"""An error about a table's columns gives advice for a problem file. In a form, the way out is a list."""

from adalloc.instances.drafts.columns import columns_to_pick, schemas_of
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.errors import AdallocError
from adalloc.instances.tables.schema import NoColumnError
from adalloc.reporting.failures import failure_text
from adalloc.reporting.forms.concerns import Concern
from adalloc.reporting.forms.fields import ANSWERS, ITEMS, column_field

_OF_COLUMNS = ("unknown_column", "misspelt_column", "missing_column", "unused_columns")


def text_in_a_form(error: AdallocError, draft: Draft, concern: Concern | None) -> str:
    text = failure_text(error)
    if concern is None or concern.part != "table" or (source := draft.source_of(str(concern.name))) is None:
        return text
    settings = draft.settings_of(str(concern.name))
    schema = schemas_of(draft)[str(concern.name)]
    if error.code == "not_a_tick" and schema.has_customers and settings.get("layout") == "wide":
        return f'Use the lists "{ITEMS.label}" and "{ANSWERS.label}" in step 2. {text}'
    if not columns_to_pick(schema, settings.get("layout")) or error.code not in _OF_COLUMNS:
        return text
    if isinstance(error, NoColumnError) and error.code == "missing_column":
        label = column_field(error.fields["column"]).label
        return f'{source.file} has no column "{error.fields["column"]}". Pick yours in the list "{label}" in step 2.'
    return f"Pick each column in its list in step 2. {text}"
