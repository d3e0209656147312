import io

import openpyxl
import pytest

from cohesive_fast.tables import ReadOptions, read_table, select_features


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Read text or bytes as a file with that content."""

    def read(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options), notes.append)

    return read


@pytest.fixture
def features(read, notes):
    """The features of a file with this content."""

    def features(content, *, columns=(), ignore=(), missing="error", **options):
        table = read(content, **options)
        return select_features(table, notes.append, columns=columns, ignore=ignore, missing=missing)

    return features


@pytest.fixture
def workbook():
    """The bytes of an xlsx file with one sheet for each keyword."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        packed = io.BytesIO()
        book.save(packed)
        return packed.getvalue()

    return workbook
