# Made by `make docs` from the OpenAPI documents.
"""The routes of subscription-register."""

import datetime as dt
from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path
from uuid import UUID

from zorgbus.client.calling import Destination, given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.subscription_register import (
    Application,
    ApplicationPage,
    Authorisation,
    Authorisations,
    CleanedUp,
    Context,
    Contexts,
    NamedCode,
    NameKind,
    NamePage,
    Parameters,
    Synchronisation,
)
from zorgbus.contracts.explanations import Explanation
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.subscriptions import Found, Subscription


class SubscriptionRegisterCalls(CommonCalls):
    async def register_subscription(
        self,
        *,
        id: str | None = None,
        application_id: str,
        event_type: str,
        subject: str | None = None,
        object: str | None = None,
        end_date: dt.date | None = None,
    ) -> Subscription:
        """Takes a subscription. AORTA calls this Registreren abonnement.

        Needs scope `subscribe`.

        end_date: The last day; a patient's subscription has none
        """
        answer = await self._call(
            "POST",
            "/v1/subscriptions",
            body={"applicationId": application_id, "eventType": event_type}
            | given({"id": id, "subject": subject, "object": object, "endDate": end_date}),
        )
        return Subscription.model_validate(answer)

    async def end_subscription(self, id: str) -> None:
        """Ends a subscription, and withdraws its waiting signals. AORTA calls this Beëindigen
        abonnement.

        Needs scope `subscribe`.
        """
        await self._call("DELETE", f"/v1/subscriptions/{segment(id)}")

    async def renew_subscription(self, id: str, *, end_date: dt.date | None = None) -> Subscription:
        """Gives a subscription a new end date.

        Needs scope `subscribe`.

        end_date: The longest allowed from today, when left out
        """
        answer = await self._call(
            "POST", f"/v1/subscriptions/{segment(id)}/renew", body=given({"endDate": end_date})
        )
        return Subscription.model_validate(answer)

    async def search_subscriptions(
        self,
        *,
        id: str | None = None,
        application_id: str | None = None,
        requester_id: str | None = None,
        event_type: str | None = None,
        subject: str | None = None,
        object: str | None = None,
        cursor: str | None = None,
    ) -> Found:
        """Finds the subscriptions that the sender may see. AORTA calls this Opvragen abonnementen.

        Needs scope `subscribe`.

        subject: Only together with eventType
        object: Only together with eventType
        cursor: The `next` of the previous answer
        """
        answer = await self._call(
            "POST",
            "/v1/subscriptions/search",
            body=given(
                {
                    "id": id,
                    "applicationId": application_id,
                    "requesterId": requester_id,
                    "eventType": event_type,
                    "subject": subject,
                    "object": object,
                    "cursor": cursor,
                }
            ),
        )
        return Found.model_validate(answer)

    def iter_subscriptions(
        self,
        *,
        id: str | None = None,
        application_id: str | None = None,
        requester_id: str | None = None,
        event_type: str | None = None,
        subject: str | None = None,
        object: str | None = None,
    ) -> AsyncIterator[Subscription]:
        """The items of every page of `search_subscriptions`."""
        return paged(
            partial(
                self.search_subscriptions,
                id=id,
                application_id=application_id,
                requester_id=requester_id,
                event_type=event_type,
                subject=subject,
                object=object,
            ),
            "subscriptions",
            "cursor",
        )

    async def search_subscribed_providers(self, *, subject: str, cursor: str | None = None) -> Found:
        """Tells a patient who follows them. AORTA calls this Opvragen geabonneerde zorgverleners.

        Needs scope `subscribe`.

        cursor: The `next` of the previous answer
        """
        answer = await self._call(
            "POST", "/v1/subscribed-providers/search", body={"subject": subject} | given({"cursor": cursor})
        )
        return Found.model_validate(answer)

    def iter_subscribed_providers(self, *, subject: str) -> AsyncIterator[Subscription]:
        """The items of every page of `search_subscribed_providers`."""
        return paged(partial(self.search_subscribed_providers, subject=subject), "subscriptions", "cursor")

    async def list_applications(
        self, *, after: str | None = None, limit: int | None = None
    ) -> ApplicationPage:
        """Applications by id.

        Needs scope `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/applications", query={"after": after, "limit": limit})
        return ApplicationPage.model_validate(answer)

    def iter_applications(self, *, page_size: int | None = None) -> AsyncIterator[Application]:
        """The items of every page of `list_applications`."""
        return paged(
            partial(self.list_applications, limit=page_size), "applications", "after", lambda last: last.id
        )

    async def get_application(self, id: str) -> Application:
        """One application.

        Needs scope `operator`.
        """
        answer = await self._call("GET", f"/v1/applications/{segment(id)}")
        return Application.model_validate(answer)

    async def put_application(
        self, id: str, *, organisation: str, receives_signals: bool, files_url: str | None = None
    ) -> Application:
        """Says whose an application is, and whether it gets signals.

        Needs scope `operator`.

        files_url: The folder from which its announced files are downloaded
        """
        answer = await self._call(
            "PUT",
            f"/v1/applications/{segment(id)}",
            body={"organisation": organisation, "receivesSignals": receives_signals}
            | given({"filesUrl": files_url}),
        )
        return Application.model_validate(answer)

    async def delete_application(self, id: str) -> None:
        """Forgets an application that has no subscriptions.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/applications/{segment(id)}")

    async def end_subscriptions_of_application(self, id: str) -> JobStatus:
        """Ends every subscription of an application.

        Needs scope `operator`.
        """
        answer = await self._call("DELETE", f"/v1/applications/{segment(id)}/subscriptions")
        return JobStatus.model_validate(answer)

    async def list_authorisations(self) -> Authorisations:
        """What each role may see.

        Needs scope `operator`.
        """
        answer = await self._call("GET", "/v1/authorisations")
        return Authorisations.model_validate(answer)

    async def put_authorisation(self, role: str, *, objects: list[str]) -> Authorisation:
        """Replaces what a role may see. It holds for existing subscriptions too.

        Needs scope `operator`.

        objects: Data types and context codes
        """
        answer = await self._call("PUT", f"/v1/authorisations/{segment(role)}", body={"objects": objects})
        return Authorisation.model_validate(answer)

    async def list_contexts(self) -> Contexts:
        """The data types of each context.

        Needs scope `operator`.
        """
        answer = await self._call("GET", "/v1/contexts")
        return Contexts.model_validate(answer)

    async def put_context(self, code: str, *, data_types: list[str]) -> Context:
        """Replaces the data types that a context covers.

        Needs scope `operator`.
        """
        answer = await self._call("PUT", f"/v1/contexts/{segment(code)}", body={"dataTypes": data_types})
        return Context.model_validate(answer)

    async def get_parameters(self) -> Parameters:
        """How often the register cleans up, how long a subscription may last, and how much a search
        gives.

        Needs scope `operator`.
        """
        answer = await self._call("GET", "/v1/parameters")
        return Parameters.model_validate(answer)

    async def put_parameters(
        self, *, clean_up_hours: int, max_duration_days: int, max_results: int
    ) -> Parameters:
        """Changes the parameters for all replicas, without a restart.

        Needs scope `operator`.

        clean_up_hours: zim-opruimen-abonnementen
        max_duration_days: zim-duur-abonnement
        max_results: zim-max-opleveren-abonnementen
        """
        answer = await self._call(
            "PUT",
            "/v1/parameters",
            body={
                "cleanUpHours": clean_up_hours,
                "maxDurationDays": max_duration_days,
                "maxResults": max_results,
            },
        )
        return Parameters.model_validate(answer)

    async def search_all_subscriptions(
        self,
        *,
        id: str | None = None,
        application_id: str | None = None,
        requester_id: str | None = None,
        event_type: str | None = None,
        subject: str | None = None,
        object: str | None = None,
        cursor: str | None = None,
        organisation: str | None = None,
        limit: int | None = None,
    ) -> Found:
        """Searches across organisations. The search is logged.

        Needs scope `operator`.

        cursor: The `next` of the previous answer
        """
        answer = await self._call(
            "POST",
            "/v1/operator/subscriptions/search",
            body=given(
                {
                    "id": id,
                    "applicationId": application_id,
                    "requesterId": requester_id,
                    "eventType": event_type,
                    "subject": subject,
                    "object": object,
                    "cursor": cursor,
                    "organisation": organisation,
                    "limit": limit,
                }
            ),
        )
        return Found.model_validate(answer)

    def iter_all_subscriptions(
        self,
        *,
        id: str | None = None,
        application_id: str | None = None,
        requester_id: str | None = None,
        event_type: str | None = None,
        subject: str | None = None,
        object: str | None = None,
        organisation: str | None = None,
        page_size: int | None = None,
    ) -> AsyncIterator[Subscription]:
        """The items of every page of `search_all_subscriptions`."""
        return paged(
            partial(
                self.search_all_subscriptions,
                id=id,
                application_id=application_id,
                requester_id=requester_id,
                event_type=event_type,
                subject=subject,
                object=object,
                organisation=organisation,
                limit=page_size,
            ),
            "subscriptions",
            "cursor",
        )

    async def end_any_subscription(self, id: str) -> None:
        """Ends a subscription of any organisation.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/operator/subscriptions/{segment(id)}")

    async def clean_up(self) -> CleanedUp:
        """Removes expired subscriptions and sends expiry warnings now, besides the schedule.

        Needs scope `operator`.
        """
        answer = await self._call("POST", "/v1/clean-ups")
        return CleanedUp.model_validate(answer)

    async def announce_file(
        self, *, application_id: str, file_name: str, expires_at: dt.datetime
    ) -> Synchronisation:
        """Announces a file to download. A signal says when the result is ready.

        Needs scope `subscribe`.
        """
        answer = await self._call(
            "POST",
            "/v1/synchronisations",
            body={"applicationId": application_id, "fileName": file_name, "expiresAt": expires_at},
        )
        return Synchronisation.model_validate(answer)

    async def upload_file(
        self,
        file: Path | bytes,
        *,
        application_id: str | None = None,
        sheet: str | None = None,
        map: list[str] | None = None,
    ) -> Synchronisation:
        """Takes the file as the body, for the token's application unless another is named.

        Needs scope `subscribe`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "POST",
            "/v1/synchronisations/upload",
            query={"applicationId": application_id, "sheet": sheet, "map": map},
            file=file,
        )
        return Synchronisation.model_validate(answer)

    async def get_synchronisation(self, id: UUID | str) -> Synchronisation:
        """Where a synchronisation stands, and why it was refused.

        Needs scope `subscribe`.
        """
        answer = await self._call("GET", f"/v1/synchronisations/{segment(id)}")
        return Synchronisation.model_validate(answer)

    async def download_result(self, id: UUID | str, to: Destination) -> None:
        """The differences: only in the file (KEY204), only in the register (KEY205), or unequal
        (KEY206).

        Needs scope `subscribe`.
        """
        await self._download(to, "GET", f"/v1/synchronisations/{segment(id)}/result")

    async def confirm_result(self, id: UUID | str) -> Synchronisation:
        """Confirms that the result was received, which removes it.

        Needs scope `subscribe`.
        """
        answer = await self._call("POST", f"/v1/synchronisations/{segment(id)}/confirm")
        return Synchronisation.model_validate(answer)

    async def explain_event(self, position: int, *, accepted_at: dt.datetime) -> Explanation:
        """The verdict for each subscription on an event's patient, as things stood when it was matched.

        Needs scope `operator`.

        accepted_at: As the event log gives it
        """
        answer = await self._call(
            "GET", f"/v1/explanations/{segment(position)}", query={"acceptedAt": accepted_at}
        )
        return Explanation.model_validate(answer)

    async def list_names(self, *, after: str | None = None, limit: int | None = None) -> NamePage:
        """Names by kind and code. `after` is like `role/01.015`.

        Needs scope `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/names", query={"after": after, "limit": limit})
        return NamePage.model_validate(answer)

    def iter_names(self, *, page_size: int | None = None) -> AsyncIterator[NamedCode]:
        """The items of every page of `list_names`."""
        return paged(
            partial(self.list_names, limit=page_size),
            "names",
            "after",
            lambda last: f"{last.kind}/{last.code}",
        )

    async def put_name(self, kind: NameKind, code: str, *, name: str) -> NamedCode:
        """Gives a code the name that pages show beside it.

        Needs scope `operator`.
        """
        answer = await self._call("PUT", f"/v1/names/{segment(kind)}/{segment(code)}", body={"name": name})
        return NamedCode.model_validate(answer)

    async def delete_name(self, kind: NameKind, code: str) -> None:
        """Removes a code's name, so that pages show only the code.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/names/{segment(kind)}/{segment(code)}")

    async def get_job(self, id: UUID | str) -> JobStatus:
        """The progress and outcome of long work.

        Needs scope `operator` or `subscribe`.
        """
        answer = await self._call("GET", f"/v1/jobs/{segment(id)}")
        return JobStatus.model_validate(answer)
