"""One reader for the tables of every kind, and for plan files."""

from adalloc.instances.tables.reading import read_table
from adalloc.instances.tables.schema import Schema
from adalloc.instances.tables.settings import TableSource
from adalloc.instances.tables.table import Table

__all__ = ["Schema", "Table", "TableSource", "read_table"]
