import dataclasses
import io
import json

import openpyxl
import pytest

from cohesive_fast.tables import ReadOptions, read_table, recall_features, select_features

READ_OPTIONS = {field.name for field in dataclasses.fields(ReadOptions)}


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

    def features(content, **options):
        reading = {name: options.pop(name) for name in READ_OPTIONS & options.keys()}
        return select_features(read(content, **reading), notes.append, **options)

    return features


@pytest.fixture
def recalled(features, read, notes):
    """The features of a later file, for a model that was fitted on the first."""

    def recalled(first, later, fit=None, **options):
        fitted = features(first, **(fit or {}))
        reading = json.loads(json.dumps(fitted.reading))
        notes.clear()
        table, categories = read(later), list(fitted.categories)
        return recall_features(
            table, notes.append, fitted.names, reading, categories=categories, **options
        )

    return recalled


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
