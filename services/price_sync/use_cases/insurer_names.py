"""Insurers' names. Neither the files of the G-Standaard that zorgbus reads nor the price lists have them."""

from price_sync.models import InsurerName
from price_sync.rules.access import MANAGE
from price_sync.store import insurer_names as store
from price_sync.use_cases import access
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Database


class InsurerNames:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def put(self, sender: Principal, uzovi: str, given: InsurerName) -> InsurerName:
        sender.require(*MANAGE)
        async with self._database.transaction() as tx:
            await store.put(tx, uzovi, given.name)
            await access_log.record(
                tx, access.of_setting(Action.UPDATE, f"insurers/{uzovi}", name=given.name)
            )
        return given

    async def remove(self, sender: Principal, uzovi: str) -> None:
        sender.require(*MANAGE)
        async with self._database.transaction() as tx:
            if not await store.remove(tx, uzovi):
                raise not_found("name")
            await access_log.record(tx, access.of_setting(Action.DELETE, f"insurers/{uzovi}"))
