"""The token issuer of the local stack."""

from contextlib import AbstractAsyncContextManager

from zorgbus_sandbox.issuer.server import application
from zorgbus_sandbox.issuer.tokens import Issuer
from zorgbus_sandbox.stand_in import EVERY_SERVICE, Place, StandIn, serving

__all__ = ["STAND_IN", "Issuer", "application"]

CONSOLE_SCOPE = "openid profile operator audit receiver subscribe prices bsn accountability"


def prepare(place: Place) -> dict[str, dict[str, str]]:
    url = Issuer(place.folder, place.url()).url
    # This issuer grants a person only the scopes of their role, so that claim can be trusted.
    variables = {
        "ZORGBUS_ISSUER": url,
        "ZORGBUS_CLAIM_RIGHTS": "scope",
        "ZORGBUS_OIDC_SCOPE": CONSOLE_SCOPE,
        "ZORGBUS_SAMPLE_FILES_URL": f"{url}/samples",
    }
    return {EVERY_SERVICE: variables}


def serve(place: Place) -> AbstractAsyncContextManager[object]:
    return serving(application(Issuer(place.folder, place.url())), place)


STAND_IN = StandIn("issuer", prepare, serve)
