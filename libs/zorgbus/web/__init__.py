"""The web console: what a service's `pages` package needs.

A package of pages has `templates/`, `translations/nl.po`, and routes that call the service's use cases::

    console = Console(runtime, __name__)
    router = console.router("operator")           # signed in, with this scope; POSTs are checked for CSRF

    @router.post("/parameters")                   # served at /ui/parameters
    async def save_parameters(visit: Visit) -> Response:
        with visit.attempt() as form:             # a refusal ends the block, and is shown at its field
            await administration.put_parameters(visit.user, form.parse(Parameters))
            return visit.redirect("/parameters", visit.gettext("Saved."))
        return await show_parameters(visit)       # with what was typed

    console.serve()
"""

from zorgbus.web.charts import Figure, Period
from zorgbus.web.console import Console
from zorgbus.web.forms import Form, refuse
from zorgbus.web.languages import N_
from zorgbus.web.paging import PAGE_SIZE
from zorgbus.web.visit import Visit

__all__ = ["N_", "PAGE_SIZE", "Console", "Figure", "Form", "Period", "Visit", "refuse"]
