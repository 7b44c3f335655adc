"""The applications that may subscribe, and ending all subscriptions of one."""

from uuid import UUID

from fastapi import APIRouter, Response

from subscription_register.models import ApplicationRequest
from subscription_register.use_cases.administration import END_ALL, Administration
from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.jobs import Jobs
from zorgbus.web import Form, Visit, refuse


def add_routes(router: APIRouter, administration: Administration, jobs: Jobs) -> None:
    @router.get("/applications")
    async def list_applications(visit: Visit) -> Response:
        paging = visit.paging
        rows = await administration.applications(paging.key(Code, ""), paging.limit)
        return visit.render("applications.html", page=paging.page(rows, lambda row: row.id))

    @router.post("/applications")
    @logged(Action.UPDATE, Kind.APPLICATION)
    async def add(visit: Visit) -> Response:
        with visit.attempt() as form:
            id = await new_id(visit, administration)
            await administration.put_application(visit.user, id, _request(form))
            return visit.redirect(f"/applications/{id}", visit.gettext("The application was added."))
        return await list_applications(visit)

    @router.get("/applications/{id}")
    async def show(visit: Visit, id: Code) -> Response:
        application = await administration.application(id)
        count = await administration.count_subscriptions(id)
        return visit.render("application.html", application=application, count=count)

    @router.post("/applications/{id}")
    @logged(Action.UPDATE, Kind.APPLICATION)
    async def change(visit: Visit, id: Code) -> Response:
        with visit.attempt() as form:
            await administration.put_application(visit.user, id, _request(form))
            return visit.redirect(f"/applications/{id}", visit.gettext("Saved."))
        return await show(visit, id)

    @router.post("/applications/{id}/delete")
    @logged(Action.DELETE, Kind.APPLICATION)
    async def delete(visit: Visit, id: Code) -> Response:
        with visit.attempt():
            await administration.delete_application(visit.user, id)
            return visit.redirect("/applications", visit.gettext("The application was removed."))
        return await show(visit, id)

    @router.post("/applications/{id}/endings")
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end_all(visit: Visit, id: Code) -> Response:
        with visit.attempt() as form:
            if form.text("confirmation") != id:
                raise refuse("confirmation", visit.gettext("Type %(id)s to confirm.", id=id))
            job = await administration.start_ending_all(visit.user, id)
            return visit.redirect(f"/applications/{id}/endings/{job.id}")
        return await show(visit, id)

    @router.get("/applications/{id}/endings/{job_id}")
    async def follow_ending(visit: Visit, id: Code, job_id: UUID) -> Response:
        job = await jobs.status(job_id, visit.user)
        if job.kind != END_ALL:
            raise not_found("job")
        return visit.render("ending.html", id=id, job=job)


def _request(form: Form) -> ApplicationRequest:
    return form.parse(ApplicationRequest, receives_signals=form.checked("receives_signals"))


async def new_id(visit: Visit, administration: Administration) -> str:
    """The id in the form, unless an application has it already."""
    id: str = visit.form.value("id", Code)
    try:
        await administration.application(id)
    except Problem:
        return id
    raise refuse("id", visit.gettext("This application exists already. Open it to change it."))
