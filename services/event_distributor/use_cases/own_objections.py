"""A patient's objection profile, and the patient's own changes to it where no other system keeps it."""

from event_distributor.models import Party
from event_distributor.rules.admission import Publisher, admit
from event_distributor.store import profiles
from event_distributor.use_cases.intake import Intake
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_types.aorta import OBJECTION_CHANGED
from zorgbus.contracts.events import CloudEvent
from zorgbus.contracts.objections import ObjectionChanged, Parties, Profile
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database

SOURCE = "urn:zorgbus:event-distributor:patient"
_RIGHTS = frozenset({"publish-objections", "event-distributor"})
_NO_OBJECTION = Profile(excluded=Parties())


class OwnObjections:
    def __init__(
        self, database: Database, intake: Intake, catalogue: Catalogue, *, is_kept_here: bool
    ) -> None:
        self._database = database
        self._intake = intake
        self._catalogue = catalogue
        self.is_kept_here = is_kept_here

    async def profile(self, patient: str) -> Profile:
        objection = await profiles.standing(self._database, patient)
        version = objection.version if objection else 0
        await access_log.record(self._database, Access(Action.READ, Kind.OBJECTION, patient, profile=version))
        return objection.profile if objection else _NO_OBJECTION

    async def change(self, patient: str, party: Party, *, objects: bool) -> None:
        """An ordinary objection event. It reads the profile in its turn, so that no change is lost."""
        access_log.concerning(patient)
        if not self.is_kept_here:
            raise Problem(403, "kept-elsewhere", "Another system keeps your objections. Change them there.")
        publisher = Publisher("patient", _RIGHTS, actor=access_log.current_actor())
        async with self._database.transaction() as tx:
            await profiles.take_turn(tx)
            objection = await profiles.standing(tx, patient)
            before = objection.profile if objection else _NO_OBJECTION
            others = [
                code
                for code in getattr(before.excluded, party.kind)
                if code.lstrip("0") != party.code.lstrip("0")
            ]
            excluded = before.excluded.model_copy(
                update={party.kind: [*others, party.code] if objects else others}
            )
            data = ObjectionChanged(subject=patient, excluded=excluded, included_only=before.included_only)
            # Without a time it cannot be superseded: the turn gives the order.
            event = CloudEvent.new(OBJECTION_CHANGED, data, source=SOURCE, time=None)
            document = event.model_dump(mode="json", exclude_none=True)
            await self._intake.store(tx, [admit(document, publisher, self._catalogue)])
