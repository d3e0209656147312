"""Refusing a Parquet file that unpacks beyond the limits, before it is unpacked."""

from collections import Counter
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cohesive_fast.tables.formats import limits

_BYTES = {"BOOLEAN": 0, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}
_OFFSET_BYTES = 4


def check_size(data: bytes) -> None:
    # Without its Arrow schema, a file shows its footer even if pyarrow lacks one of its types.
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    plain = b"PAR1" + data[max(footer, 4) :].replace(b"ARROW:schema", b"ARROW:unused")
    file = pq.ParquetFile(pa.BufferReader(data), metadata=pq.read_metadata(pa.BufferReader(plain)))
    limits.check_shape(file.metadata.num_rows, len(file.schema_arrow))

    # A dictionary stores a text once, however often it occurs, so for those the footer only
    # bounds the size: it is at most the whole dictionary in every cell.
    least: Counter[str] = Counter()
    most: Counter[str] = Counter()
    for group in map(file.metadata.row_group, range(file.metadata.num_row_groups)):
        for index, leaf in enumerate(file.schema):
            chunk = group.column(index)
            stored = chunk.total_uncompressed_size
            width = _BYTES.get(leaf.physical_type, leaf.length or _OFFSET_BYTES)
            size = max(stored, width * chunk.num_values)
            coded = leaf.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
            least[leaf.path] += size
            most[leaf.path] += size + coded * stored * chunk.num_values
    limits.check_bytes(least.total())
    for path, _ in most.most_common():
        if most.total() <= limits.MAX_BYTES:
            return
        if most[path] > least[path]:
            most[path] = least[path] = max(least[path], _text_bytes(data, file.metadata, path))
            limits.check_bytes(least.total())


def _text_bytes(data: bytes, metadata: pq.FileMetaData, path: str) -> int:
    """The length of all texts of one leaf column, read as codes into their dictionary."""
    size = 0
    with suppress(pa.ArrowNotImplementedError, OSError):  # an encoding that has no such codes
        file = pq.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=[path])
        for group in range(file.metadata.num_row_groups):
            for column in file.read_row_group(group, [path]).columns:
                size += sum(map(_decoded_bytes, column.chunks))
            limits.check_bytes(size)
    return size


def _decoded_bytes(array: pa.Array) -> int:
    if pa.types.is_struct(array.type):
        return sum(map(_decoded_bytes, array.flatten()))
    if pa.types.is_nested(array.type):
        return _decoded_bytes(array.values)
    if not pa.types.is_dictionary(array.type):
        return int(array.nbytes)
    return int(pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0)
