# Made by `make docs` from the OpenAPI documents.
"""What the routes that every service has take and give."""

import datetime as dt

from zorgbus.client.calling import OpenModel


class DeadLetter(OpenModel):
    id: int
    queue: str
    reason: str
    body: str
    """The first 4 KiB"""
    created_at: dt.datetime


class DeadLetterPage(OpenModel):
    dead_letters: list[DeadLetter]
    total: int


class Redriven(OpenModel):
    handled: int
    remaining: int
