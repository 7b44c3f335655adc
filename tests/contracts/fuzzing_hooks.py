"""Loaded by schemathesis: keeps generated addresses away from the services, and mixes in real ids."""

import json
import os
from itertools import cycle

import schemathesis

# Every third request keeps the generated value.
_REAL = {
    tuple(key.split()): (cycle(values), cycle([True, True, False]))
    for key, values in json.loads(os.environ["REAL_VALUES"]).items()
}

# With real ids, these would leave the other operations nothing to work on.
_ENDS_IT = {
    ("DELETE", "/v1/fills/{id}"),
    ("POST", "/v1/fills/{id}/cancel"),
    ("DELETE", "/v1/releases/{date}"),
    ("PUT", "/v1/providers/{agb}"),
}


@schemathesis.hook
def before_call(context, case, kwargs):
    if isinstance(case.body, dict):
        # A service would look a generated host name up.
        for name in ("url", "filesUrl", "files_url"):
            if isinstance(case.body.get(name), str):
                case.body[name] = os.environ["RECEIVER_URL"]
        for name in ("waitSeconds", "wait_seconds"):
            if isinstance(case.body.get(name), int | float) and case.body[name] > 0:
                case.body[name] = 0
    if (case.method.upper(), case.path) in _ENDS_IT:
        return
    for (prefix, name), (values, turns) in _REAL.items():
        for parameters in (case.path_parameters, case.query):
            if (
                case.path.startswith(prefix)
                and isinstance(parameters, dict)
                and name in parameters
                and next(turns)
            ):
                parameters[name] = next(values)
