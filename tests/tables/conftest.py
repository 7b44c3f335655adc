import itertools

import openpyxl
import pytest


@pytest.fixture
def upload(tmp_path):
    """Saves text or bytes under a name that says nothing of the format."""
    numbers = itertools.count()

    def save(content):
        path = tmp_path / f"upload-{next(numbers)}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def workbook(upload):
    """Saves {sheet name: rows} with openpyxl, which shares no code with our reader or writer."""

    def save(sheets, change=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if change:
            change(book)
        path = upload(b"")
        book.save(path)
        return path

    return save
