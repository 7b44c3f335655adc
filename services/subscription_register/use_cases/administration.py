"""What the operator does (5.3). Each action goes to the subscription log and the access log."""

from subscription_register.models import (
    ApplicationRequest,
    Authorisation,
    CleanedUp,
    Context,
    Ended,
    OperatorQuery,
    Parameters,
)
from subscription_register.rules.subscribing import Application, refusal
from subscription_register.store import configuration, log, subscriptions
from subscription_register.store.subscriptions import View
from subscription_register.use_cases import access_lines
from subscription_register.use_cases.register import page_of
from subscription_register.use_cases.removals import ROWS_PER_COMMIT, Removals
from zorgbus.contracts.event_types.aorta import RemovalReason
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import not_found
from zorgbus.contracts.subscriptions import Found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database
from zorgbus.runtime.jobs import Job, Jobs
from zorgbus.runtime.outbound import NetworkPolicy

END_ALL = "end-subscriptions"


class Administration:
    def __init__(self, database: Database, jobs: Jobs, removals: Removals, policy: NetworkPolicy) -> None:
        self._database = database
        self._jobs = jobs
        self._removals = removals
        self._policy = policy

    async def applications(self, after: str, limit: int) -> list[Application]:
        return await configuration.applications(self._database, after, limit)

    async def application(self, application_id: str) -> Application:
        if found := await configuration.application(self._database, application_id):
            return found
        raise not_found("application")

    async def put_application(
        self, operator: Principal, application_id: str, request: ApplicationRequest
    ) -> Application:
        if request.files_url is not None:
            self._policy.check_url(request.files_url, "filesUrl")
        application = Application(id=application_id, **dict(request))
        async with self._database.transaction() as tx:
            await configuration.put_application(tx, application_id, request)
            await log.append(tx, "application set", operator.sub, application)
            # A signed folder's query is a credential.
            shown = request.model_copy(
                update={"files_url": request.files_url and request.files_url.partition("?")[0]}
            )
            await access_log.record(tx, access_lines.changed(Kind.APPLICATION, application_id, shown))
        return application

    async def delete_application(self, operator: Principal, application_id: str) -> None:
        async with self._database.transaction() as tx:
            if not await configuration.delete_application(tx, application_id):
                raise not_found("application")
            await log.append(tx, "application deleted", operator.sub, {"id": application_id})
            await access_log.record(tx, Access(Action.DELETE, Kind.APPLICATION, None, application_id))

    async def authorisations(self) -> dict[str, list[str]]:
        return await configuration.authorisations(self._database)

    async def put_authorisation(self, operator: Principal, role: str, authorisation: Authorisation) -> None:
        async with self._database.transaction() as tx:
            await configuration.put_authorisation(tx, role, authorisation.objects)
            await log.append(tx, "authorisation set", operator.sub, {"role": role, **dict(authorisation)})
            await access_log.record(
                tx, access_lines.changed(Kind.AUTHORISATION, f"role/{role}", authorisation)
            )

    async def contexts(self) -> dict[str, list[str]]:
        return await configuration.contexts(self._database)

    async def put_context(self, operator: Principal, code: str, context: Context) -> None:
        async with self._database.transaction() as tx:
            await configuration.put_context(tx, code, context.data_types)
            await log.append(tx, "context set", operator.sub, {"code": code, "dataTypes": context.data_types})
            await access_log.record(tx, access_lines.changed(Kind.AUTHORISATION, f"context/{code}", context))

    async def parameters(self) -> Parameters:
        return await configuration.parameters(self._database)

    async def put_parameters(self, operator: Principal, values: Parameters) -> None:
        async with self._database.transaction() as tx:
            await configuration.put_parameters(tx, values)
            await log.append(tx, "parameters set", operator.sub, values)
            await access_log.record(tx, access_lines.changed(Kind.SETTING, "parameters", values))

    async def search(self, operator: Principal, query: OperatorQuery) -> Found:
        view = View(organisation=query.organisation)
        async with self._database.transaction() as tx:
            await log.append(tx, "searched", operator.sub, query.model_dump(mode="json", exclude_none=True))
            rows = await subscriptions.search(tx, query, view, query.cursor, query.limit + 1)
            page = page_of([subscription for subscription, _ in rows], query.limit)
            patients = (one.subject for one in page.subscriptions)
            await access_log.record(tx, *access_log.found(Kind.SUBSCRIPTION, query, patients))
        return page

    async def end(self, operator: Principal, subscription_id: str) -> None:
        async with self._database.transaction() as tx:
            if not (removed := await subscriptions.remove(tx, [subscription_id])):
                raise refusal("5aw")
            await self._removals.report(tx, removed, RemovalReason.ENDED, operator.sub)

    async def count_subscriptions(self, application_id: str) -> int:
        return await subscriptions.count_of_application(self._database, application_id)

    async def start_ending_all(self, operator: Principal, application_id: str) -> JobStatus:
        await self.application(application_id)
        async with self._database.transaction() as tx:
            await log.append(tx, "ending all", operator.sub, {"applicationId": application_id})
            await access_log.record(
                tx,
                Access(
                    Action.DELETE, Kind.SUBSCRIPTION, None, "all", details={"applicationId": application_id}
                ),
            )
            return await self._jobs.start(
                tx, END_ALL, {"applicationId": application_id, "actor": operator.sub}
            )

    async def end_all(self, job: Job) -> Ended:
        application_id = job.arguments["applicationId"]
        total = job.total or await self.count_subscriptions(application_id)
        while True:
            async with job.transaction() as tx:
                removed = await subscriptions.remove_of_application(tx, application_id, ROWS_PER_COMMIT)
                await self._removals.report(tx, removed, RemovalReason.ENDED, job.arguments["actor"])
            if not removed:
                return Ended(subscriptions=job.done)
            job.progress(job.done + len(removed), total)

    async def clean_up(self, operator: Principal) -> CleanedUp:
        async with self._database.transaction() as tx:
            await log.append(tx, "clean-up started", operator.sub, {})
            await access_log.record(tx, Access(Action.DELETE, Kind.SUBSCRIPTION, None, "clean-up"))
        return await self._removals.clean_up()
