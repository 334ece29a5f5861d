"""Tables of weather, surveys and other records, and the series in time that they hold."""

from femrwu.tables.reading import Reading
from femrwu.tables.series import Series
from femrwu.tables.source import TimedTable
from femrwu.tables.table import Table
from femrwu.tables.text import read_text

__all__ = ["Reading", "Series", "Table", "TimedTable", "read_text"]
