"""A fill's life: started, paused, cancelled, erased. And the appointment that it runs in."""

from datetime import timedelta
from uuid import UUID

from asyncpg import UniqueViolationError

from bsn_fill.models import Channel, FillPage, FillState, Start, StoredFill
from bsn_fill.rules.appointments import Appointment, AppointmentRequest, check_request, with_room_to_spare
from bsn_fill.rules.outcomes import RowState
from bsn_fill.sbvz.client import Sbvz
from bsn_fill.settings import Settings
from bsn_fill.store import appointments, fills, question_files, rows
from bsn_fill.use_cases import access
from bsn_fill.use_cases.asking import ASK
from bsn_fill.use_cases.file_exchange import WRITE_FILES, complete_header
from bsn_fill.use_cases.transitions import ANY, AT_REST, KEPT, RUNNING, States, organisation_of
from zorgbus.contracts.calendar import now
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime

ERASE = "erase"


class Fills:
    def __init__(self, runtime: Runtime, states: States, sbvz: Sbvz, settings: Settings) -> None:
        self._database = runtime.database
        self._files = runtime.files
        self._jobs = runtime.jobs
        self._states = states
        self._sbvz = sbvz
        self._settings = settings

    async def get(self, sender: Principal, fill_id: UUID) -> StoredFill:
        return await self._states.own(sender, fill_id)

    async def page(self, sender: Principal, after: UUID | None = None, limit: int = 100) -> FillPage:
        found = await fills.page(self._database, organisation_of(sender), after, limit + 1)
        return FillPage(fills=list(found[:limit]), next=found[limit - 1].id if found[limit:] else None)

    async def start(self, sender: Principal, fill_id: UUID, start: Start) -> StoredFill:
        """Asks the rows that are ready: all at first, later what was left or has been corrected."""
        fill, header = await self._states.own(sender, fill_id, AT_REST), None
        if not fill.to_ask:
            raise Problem(409, "nothing-to-ask", "No row is ready to be asked; correct a row first.")
        ready, to_verify = fill.counts[RowState.READY], fill.counts[RowState.TO_VERIFY]
        if to_verify:
            await self._prepare_verification(fill)
        if ready and start.route == "file":
            header = (await complete_header(self._sbvz, fill.organisation, start.header)).model_dump()
        elif ready and start.route != "file":
            await self._prepare(sender, fill, start.route, start.appointment)
        by_file_at_once = header and not to_verify
        state, kind = (FillState.WRITING_FILES, WRITE_FILES) if by_file_at_once else (FillState.ASKING, ASK)
        try:
            async with self._states.changing(sender, fill_id, AT_REST) as (tx, fill):
                line = access.of_list(Action.UPDATE, fill_id, "start", by=start.route, rows=fill.to_ask)
                await access_log.record(tx, line)
                starter: dict[str, object] = {"starter": access_log.current_actor()._asdict()}
                return await self._states.begin(
                    tx,
                    fill,
                    state,
                    kind,
                    starter,
                    route=start.route,
                    file_header=header,
                    setbacks=0,
                    slowdown=1,
                )
        except UniqueViolationError:
            raise _another_fill() from None

    async def pause(self, sender: Principal, fill_id: UUID) -> StoredFill:
        async with self._states.changing(sender, fill_id, RUNNING | {FillState.PAUSED}) as (tx, fill):
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "pause"))
            return await self._states.halt(tx, fill, FillState.PAUSED)

    async def resume(self, sender: Principal, fill_id: UUID) -> StoredFill:
        fill = await self._states.own(sender, fill_id, {FillState.PAUSED})
        start = Start(route=fill.route or "web-service")
        return await self.start(sender, fill_id, start.model_copy(update={"header": fill.file_header}))

    async def cancel(self, sender: Principal, fill_id: UUID) -> StoredFill:
        """For good. What was answered stays, until the fill is erased."""
        async with self._states.changing(sender, fill_id, KEPT - {FillState.FINISHED}) as (tx, fill):
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "cancel"))
            return await self._states.halt(tx, fill, FillState.CANCELLED)

    async def erase(self, sender: Principal, fill_id: UUID) -> StoredFill:
        async with self._states.changing(sender, fill_id, ANY) as (tx, fill):
            await access_log.record(tx, access.of_list(Action.DELETE, fill_id, "erase"))
            return await self._erase(tx, fill)

    async def erase_expired(self) -> None:
        retention = timedelta(days=self._settings.retention_days)
        for fill_id in await fills.expired(self._database, retention):
            async with self._database.transaction() as tx:
                fill = await self._states.locked(tx, fill_id)
                if fill.updated_at < now() - retention:
                    await access_log.record(tx, access.of_list(Action.DELETE, fill_id, "retention"))
                    await self._erase(tx, fill)

    async def erase_rows(self, job: Job) -> None:
        more = True
        while more:
            async with job.transaction() as tx:
                more = await rows.delete_some(tx, UUID(job.arguments["fill"]))

    async def erase_again(self, tx: Connection, job: Job, _: Problem) -> None:
        """An erasure is never given up."""
        await self._jobs.start(tx, ERASE, job.arguments, owner=job.owner, at=now() + timedelta(minutes=10))

    async def appointment(self, sender: Principal) -> Appointment:
        if found := await appointments.get(self._database, organisation_of(sender)):
            return found
        raise not_found("appointment")

    async def make_appointment(self, sender: Principal, request: AppointmentRequest) -> Appointment:
        organisation = organisation_of(sender)
        check_request(request, self._settings.sbvz_appointment_questions)
        made = await self._sbvz.make_appointment(await self._sbvz.identity(organisation), request)
        async with self._database.transaction() as tx:
            await appointments.save(tx, organisation, made)
        return made

    async def remove_appointment(self, sender: Principal) -> None:
        """Also one that zorgbus does not know of. A fill that waits for it is paused."""
        organisation = organisation_of(sender)
        await self._sbvz.remove_appointment(await self._sbvz.identity(organisation))
        async with self._database.transaction() as tx:
            if waiting := await fills.asking(tx, organisation, look_up=False):
                fill = await self._states.locked(tx, waiting)
                if fill.state in RUNNING:
                    await access_log.record(tx, access.of_list(Action.UPDATE, fill.id, "pause"))
                    await self._states.halt(tx, fill, FillState.PAUSED)
            await appointments.delete(tx, organisation)

    async def _prepare_verification(self, fill: StoredFill) -> None:
        self._sbvz.url("look-up")
        await self._sbvz.identity(fill.organisation)
        if fill.counts[RowState.TO_VERIFY] > (most := self._settings.verify_rows):
            raise Problem(
                422, "list-too-long", f"At most {most} BSNs are verified at a time; split the list."
            )

    async def _prepare(
        self, sender: Principal, fill: StoredFill, channel: Channel, request: AppointmentRequest | None
    ) -> None:
        self._sbvz.url(channel)
        await self._sbvz.identity(fill.organisation)
        if await fills.asking(self._database, fill.organisation, look_up=channel == "look-up"):
            raise _another_fill()
        ready = fill.counts[RowState.READY]
        if channel == "look-up":
            if ready > (most := self._settings.short_list_rows):
                raise Problem(422, "list-too-long", f"The regular service is for at most {most} rows.")
            return
        present = await appointments.get(self._database, fill.organisation)
        left = present.left if present and present.ends_at > now() else 0
        if request and left < min(ready, request.questions or ready):
            if request.questions is None:
                questions = with_room_to_spare(ready, self._settings.sbvz_appointment_questions)
                request = request.model_copy(update={"questions": questions})
            await self.make_appointment(sender, request)
        elif not left:
            raise Problem(409, "no-appointment", "This route needs an appointment; start with `appointment`.")

    async def _erase(self, tx: Connection, fill: StoredFill) -> StoredFill:
        if fill.state is FillState.ERASED:
            return fill
        for job_id in filter(None, (fill.job_id, fill.workbook_job_id)):
            await self._jobs.cancel(tx, job_id)
        exchanged = await question_files.delete(tx, fill.id)
        await self._files.delete(tx, fill.file, fill.answer_file, fill.workbook_file, *exchanged)
        personal = (
            "file",
            "options",
            "headers",
            "quality",
            "file_header",
            "answer_file",
            "workbook_file",
            "reading",
        )
        return await self._states.begin(
            tx, fill, FillState.ERASED, ERASE, None, name="", **dict.fromkeys(personal)
        )


def _another_fill() -> Problem:
    return Problem(409, "another-fill-running", "Another of your fills is asking; pause it, or let it end.")
