"""The objections that stand, for an operator. They outlast the events that set them."""

from event_distributor.models import ObjectionFilter, ObjectionPage
from event_distributor.store import profiles
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Kind
from zorgbus.runtime.database import Database


class ObjectionSearch:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def search(self, wanted: ObjectionFilter) -> ObjectionPage:
        page = await profiles.search(self._database, wanted)
        patients = (one.subject for one in page.objections)
        await access_log.record(self._database, *access_log.found(Kind.OBJECTION, wanted, patients))
        return page
