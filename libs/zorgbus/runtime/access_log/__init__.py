"""What a service needs to keep its access log.

A route that concerns a patient, or changes a setting, says so. Its use case writes the line::

    @router.delete("/v1/subscriptions/{id}")
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end_subscription(...): ...

    async with database.transaction() as tx:
        ended = await store.remove(tx, id)
        await access_log.record(tx, Access(Action.DELETE, Kind.SUBSCRIPTION, ended.subject, ended.id))

The line names the sender of the request at hand. The gate does the rest before the answer leaves: it logs a
refusal, and a read for which the use case wrote no line, as that of a whole list or report.
"""

from zorgbus.contracts.access import PROCESS, Action, Actor, Kind
from zorgbus.runtime.access_log.attempts import concerning, current_actor, identify, logged, nothing_to_log
from zorgbus.runtime.access_log.recording import Access, found, patients_in, record

__all__ = [
    "PROCESS",
    "Access",
    "Action",
    "Actor",
    "Kind",
    "concerning",
    "current_actor",
    "found",
    "identify",
    "logged",
    "nothing_to_log",
    "patients_in",
    "record",
]
