"""Reads a service's access log as an auditor does, and walks its routes."""

from fastapi.routing import iter_route_contexts

from zorgbus.runtime.access_log.attempts import purpose_of


async def access_lines(bus, service, **filters):
    """Oldest first, and without the lines about reading the log itself."""
    page = await bus.client(service, "audit").post("/v1/access-log/search", {"limit": 1000, **filters})
    return [line for line in reversed(page["lines"]) if line["kind"] != "access-log"]


def deeds(lines):
    """Each line as `create subscription`, or `create subscription: CODE` for a refusal."""
    return [
        f"{line['action']} {line['kind']}" + (f": {line['refusal']}" if line["refusal"] else "")
        for line in lines
    ]


def unlogged_routes(app):
    return {
        f"{method} {route.path}"
        for route in iter_route_contexts(app.routes)
        for method in (route.methods or {"ANY"}) - {"HEAD"}
        if purpose_of(route.endpoint) is None
    }
