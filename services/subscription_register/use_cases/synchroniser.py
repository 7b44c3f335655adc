"""A synchronisation's life (diagram d2190): announced, downloaded, compared, held, removed."""

from collections.abc import AsyncIterable, AsyncIterator, Sequence
from datetime import timedelta
from urllib.parse import urlsplit
from uuid import UUID

from subscription_register.application.download import Downloader
from subscription_register.models import Announcement, Counts, StoredSynchronisation
from subscription_register.rules.subscribing import Application, refusal
from subscription_register.store import configuration, synchronisations
from subscription_register.use_cases.comparison import compare
from subscription_register.use_cases.held_results import as_seen_now
from zorgbus.contracts.calendar import now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.event_types.aorta import SYNCHRONISATION_FINISHED, SynchronisationFinished
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Actor, Kind
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.jobs import Job
from zorgbus.runtime.service import Runtime

SYNCHRONISE = "synchronise"
LONGEST_WAIT_FOR_A_FILE = timedelta(days=7)


class Synchroniser:
    def __init__(
        self, runtime: Runtime, catalogue: Catalogue, downloader: Downloader, hold: timedelta
    ) -> None:
        self._database = runtime.database
        self._jobs = runtime.jobs
        self._files = runtime.files
        self._outbox = runtime.outbox
        self._link = runtime.link
        self._catalogue = catalogue
        self._downloader = downloader
        self._hold = hold

    async def announce(self, sender: Principal, announcement: Announcement) -> StoredSynchronisation:
        application = await self._own_application(sender, announcement.application_id)
        if application.files_url is None:
            raise Problem(
                422, "no-files-url", "The operator has registered no filesUrl for this application."
            )
        if announcement.expires_at <= now():
            raise Problem(422, "file-expired", "The file has expired already.")
        # A signed folder keeps its query, byte for byte.
        folder = urlsplit(application.files_url)
        url = folder._replace(path=f"{folder.path.rstrip('/')}/{announcement.file_name}").geturl()
        expires_at = min(announcement.expires_at, now() + LONGEST_WAIT_FOR_A_FILE)
        async with self._database.transaction() as tx:
            job = await self._jobs.start(tx, SYNCHRONISE, {}, owner=sender.organisation)
            await synchronisations.insert(
                tx, job.id, application.id, sender, file_url=url, expires_at=expires_at
            )
            await access_log.record(tx, _line(Action.CREATE, job.id, application.id))
            return await _get(tx, job.id)

    async def upload(
        self,
        sender: Principal,
        application_id: str,
        body: AsyncIterable[bytes],
        sheet: str | None = None,
        mapping: Sequence[str] = (),
    ) -> StoredSynchronisation:
        await self._own_application(sender, application_id)
        file = await self._files.save(body)
        options = {"sheet": sheet, "mapping": list(mapping)}
        async with self._database.transaction() as tx:
            job = await self._jobs.start(tx, SYNCHRONISE, options, owner=sender.organisation)
            await synchronisations.insert(tx, job.id, application_id, sender, input_file=file.id)
            await access_log.record(tx, _line(Action.CREATE, job.id, application_id))
            await self._files.keep(tx, file.id)
            return await _get(tx, job.id)

    async def get(self, sender: Principal, synchronisation_id: UUID) -> StoredSynchronisation:
        found = await _get(self._database, synchronisation_id)
        if not _may_see(sender, found):
            raise not_found("synchronisation")
        return found

    async def is_visible_to(self, sender: Principal, job_id: UUID) -> bool:
        found = await synchronisations.get(self._database, job_id)
        return found is not None and _may_see(sender, found)

    async def result(self, sender: Principal, synchronisation_id: UUID) -> AsyncIterator[bytes]:
        found = await self.get(sender, synchronisation_id)
        if found.state != "compared" or found.result_file is None:
            raise _no_result(found)
        if sender.role is None:
            return self._files.chunks(found.result_file)
        return self._for_a_person(found.result_file, sender)

    async def confirm(self, sender: Principal, synchronisation_id: UUID) -> StoredSynchronisation:
        found = await self.get(sender, synchronisation_id)
        if found.state not in ("compared", "confirmed"):
            raise _no_result(found)
        async with self._database.transaction() as tx:
            await synchronisations.confirmed(tx, found.id)
            await access_log.record(tx, _line(Action.DELETE, found.id, found.application_id))
            await self._files.delete(tx, found.result_file)
            return await _get(tx, found.id)

    async def run(self, job: Job) -> None:
        request = await _get(self._database, job.id)
        input_file = request.input_file or await self._download(job, request)
        async with self._files.on_disk(input_file) as source:
            result = source.with_name("result.csv")
            counts = await compare(self._database, self._catalogue, job, request, source, result)
            stored = await self._files.save(result)
        async with job.transaction() as tx:
            await synchronisations.compared(tx, job.id, stored.id, counts, self._hold)
            await access_log.record(tx, _comparison(request))
            await self._files.keep(tx, stored.id, self._hold)
            await self._files.delete(tx, input_file)
            await self._tell_application(tx, job.id)
            await job.finish(tx, Counts(**counts.model_dump()))

    async def failed(self, tx: Connection, job: Job, problem: Problem) -> None:
        request = await _get(tx, job.id)
        await self._files.delete(tx, request.input_file)
        await access_log.record(tx, _comparison(request)._replace(refusal=problem.code))
        await synchronisations.refused(tx, job.id, problem)
        await self._tell_application(tx, job.id)

    async def _for_a_person(self, result_file: UUID, reader: Principal) -> AsyncIterator[bytes]:
        guarded = self._catalogue.types_for(Audience.PROVIDERS)
        async with self._files.on_disk(result_file) as result:
            async for chunk in as_seen_now(self._database, result, reader, guarded):
                yield chunk

    async def _download(self, job: Job, request: StoredSynchronisation) -> UUID:
        job.progress(0, stage="downloading")
        chunks = self._downloader.chunks(
            request.file_url or "", request.created_at, request.expires_at or now()
        )
        file = await self._files.save(chunks)
        async with job.transaction() as tx:
            await synchronisations.downloaded(tx, job.id, file.id)
            await self._files.keep(tx, file.id)
        return file.id

    async def _tell_application(self, tx: Connection, synchronisation_id: UUID) -> None:
        """Whoever uploaded a file is waiting for the job; an announced file gets a signal."""
        ended = await _get(tx, synchronisation_id)
        if ended.file_url is None:
            return
        path = f"/v1/synchronisations/{ended.id}"
        notice = SynchronisationFinished(
            subscription_id=str(ended.id),
            application_id=ended.application_id,
            organisation=ended.organisation,
            requester_id=ended.requester_id,
            requester_role=ended.requester_role,
            object=str(ended.id),
            state=ended.state,
            code=ended.code,
            link=self._link(f"{path}/result" if ended.result_file else path),
            expires_at=ended.expires_at,
        )
        await self._outbox.emit(tx, SYNCHRONISATION_FINISHED, notice)

    async def _own_application(self, sender: Principal, application_id: str) -> Application:
        if sender.is_patient:
            raise refusal("4h", "A patient cannot synchronise a portal's subscriptions.")
        application = await configuration.application(self._database, application_id)
        if application is None or application.organisation != sender.claim("organisation"):
            raise Problem(403, "SYN102", "The application is not one of the sender's organisation (URA).")
        return application


async def _get(source: Database | Connection, synchronisation_id: UUID) -> StoredSynchronisation:
    if found := await synchronisations.get(source, synchronisation_id):
        return found
    raise not_found("synchronisation")


def _line(action: Action, synchronisation_id: UUID, application_id: str) -> Access:
    """A file can name millions of patients, so it is logged as a whole."""
    return Access(
        action, Kind.SYNCHRONISATION, None, str(synchronisation_id), details={"applicationId": application_id}
    )


def _comparison(request: StoredSynchronisation) -> Access:
    actor = Actor.of(request.requester)._replace(application=request.requester_application, by_process=True)
    return _line(Action.SEARCH, request.id, request.application_id)._replace(actor=actor)


def _may_see(sender: Principal, found: StoredSynchronisation) -> bool:
    """The result shows what its requester may see of an application, so it is for no other of either."""
    return (
        sender.organisation == found.organisation
        and (sender.role is None or (sender.sub, sender.role) == (found.requester_id, found.requester_role))
        and sender.application in (None, found.application_id, found.requester_application)
    )


def _no_result(found: StoredSynchronisation) -> Problem:
    status = 410 if found.state in ("confirmed", "expired") else 409
    return Problem(
        status, "no-result", f"There is no result to download, because the synchronisation is {found.state}."
    )
