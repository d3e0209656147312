"""Tables as people save them: read, turned into features, and written back with new columns."""

from cohesive_fast.tables.cells.text import as_text
from cohesive_fast.tables.columns.distances import distance_matrix, is_distance_matrix
from cohesive_fast.tables.columns.features import Features, Missing
from cohesive_fast.tables.columns.map_points import find_whereabouts
from cohesive_fast.tables.columns.moments import column_times, find_job_time
from cohesive_fast.tables.columns.pair_lists import count_places
from cohesive_fast.tables.columns.recall import column_numbers, recall_features
from cohesive_fast.tables.columns.selection import select_features
from cohesive_fast.tables.columns.travel import places_in, travel_matrix
from cohesive_fast.tables.faults import as_typed
from cohesive_fast.tables.formats.companions import (
    check_not_in_use,
    files_read_with,
    files_written_with,
)
from cohesive_fast.tables.formats.reading import read_table
from cohesive_fast.tables.formats.writing import (
    MAP_FORMATS,
    Format,
    check_format,
    format_of,
    write_table,
)
from cohesive_fast.tables.names import find_columns
from cohesive_fast.tables.table import Notify, ReadOptions, Sheets, Table, TableError

__all__ = [
    "MAP_FORMATS",
    "Features",
    "Format",
    "Missing",
    "Notify",
    "ReadOptions",
    "Sheets",
    "Table",
    "TableError",
    "as_text",
    "as_typed",
    "check_format",
    "check_not_in_use",
    "column_numbers",
    "column_times",
    "count_places",
    "distance_matrix",
    "files_read_with",
    "files_written_with",
    "find_columns",
    "find_job_time",
    "find_whereabouts",
    "format_of",
    "is_distance_matrix",
    "places_in",
    "read_table",
    "recall_features",
    "select_features",
    "travel_matrix",
    "write_table",
]
