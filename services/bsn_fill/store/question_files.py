"""Question files, and the rows that wait for their answer."""

from collections.abc import Sequence
from datetime import date
from uuid import UUID

from bsn_fill.models import StoredQuestionFile
from bsn_fill.sbvz.envelope import Header
from bsn_fill.store.rows import STEP
from zorgbus.runtime.database import Connection, Database, Record

_NEXT_SEQUENCE = """
INSERT INTO file_sequences AS s VALUES ($1, $2, 1)
ON CONFLICT (organisation) DO UPDATE
SET day = $2, sequence = CASE WHEN s.day = $2 THEN s.sequence + 1 ELSE 1 END
RETURNING sequence
"""
_INSERT = """
INSERT INTO question_files (fill_id, number, name, created_on, sequence, questions, file)
SELECT $1, coalesce(max(number), 0) + 1, $2, $3, $4, $5, $6 FROM question_files WHERE fill_id = $1
RETURNING number
"""
_MARK = """
UPDATE fill_rows SET state = 'asked', question_file = $3, tries = 0 WHERE fill_id = $1 AND number = ANY($2)
"""
_UNANSWERED = """
SELECT number FROM fill_rows WHERE fill_id = $1 AND state = 'asked' AND question_file = $2
"""
_TAKE_BACK = (
    "UPDATE fill_rows SET state = 'ready', attempt = attempt + 1 WHERE fill_id = $1 AND number = ANY($2)"
)
_ROWS = """
SELECT number, attempt, question, state, question_file FROM fill_rows WHERE fill_id = $1 AND number = ANY($2)
"""


async def next_sequence(database: Database, organisation: str, day: date) -> int:
    return int(await database.fetchval(_NEXT_SEQUENCE, organisation, day))


async def insert(
    tx: Connection, fill_id: UUID, name: str, header: Header, file: UUID, rows: Sequence[int]
) -> None:
    number = await tx.fetchval(_INSERT, fill_id, name, header.created_on, header.sequence, len(rows), file)
    for start in range(0, len(rows), STEP):
        await tx.execute(_MARK, fill_id, rows[start : start + STEP], number)


async def of_fill(source: Database | Connection, fill_id: UUID) -> list[StoredQuestionFile]:
    found = await source.fetch("SELECT * FROM question_files WHERE fill_id = $1 ORDER BY number", fill_id)
    return [StoredQuestionFile.model_validate(dict(row)) for row in found]


async def rows(source: Database | Connection, fill_id: UUID, numbers: Sequence[int]) -> list[Record]:
    return await source.fetch(_ROWS, fill_id, numbers)


async def close(tx: Connection, fill_id: UUID, number: int, state: str, errors: Sequence[str] = ()) -> None:
    """Rows that got no answer can be asked again."""
    left = [row["number"] for row in await tx.fetch(_UNANSWERED, fill_id, number)]
    for start in range(0, len(left), STEP):
        await tx.execute(_TAKE_BACK, fill_id, left[start : start + STEP])
    sql = "UPDATE question_files SET state = $3, errors = $4 WHERE fill_id = $1 AND number = $2"
    await tx.execute(sql, fill_id, number, state, errors)


async def delete(tx: Connection, fill_id: UUID) -> list[UUID]:
    sql = "DELETE FROM question_files WHERE fill_id = $1 RETURNING file"
    return [row["file"] for row in await tx.fetch(sql, fill_id)]
