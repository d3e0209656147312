"""Tables as people save them: read, turned into features, and written back with new columns."""

from cohesive_fast.tables.columns.distances import distance_matrix, is_distance_matrix
from cohesive_fast.tables.columns.features import Features, select_features
from cohesive_fast.tables.formats.reading import read_table
from cohesive_fast.tables.formats.writing import check_format, format_of, write_table
from cohesive_fast.tables.table import ReadOptions, Table, TableError

__all__ = [
    "Features",
    "ReadOptions",
    "Table",
    "TableError",
    "check_format",
    "distance_matrix",
    "format_of",
    "is_distance_matrix",
    "read_table",
    "select_features",
    "write_table",
]
