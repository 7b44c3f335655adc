"""The token issuer of the local stack."""

from contextlib import AbstractAsyncContextManager

from zorgbus_sandbox.issuer.server import application
from zorgbus_sandbox.issuer.tokens import Issuer
from zorgbus_sandbox.stand_in import EVERY_SERVICE, Place, StandIn, serving

__all__ = ["STAND_IN", "Issuer", "application"]


def prepare(place: Place) -> dict[str, dict[str, str]]:
    url = Issuer(place.folder, place.url()).url
    return {EVERY_SERVICE: {"ZORGBUS_ISSUER": url, "ZORGBUS_SAMPLE_FILES_URL": f"{url}/samples"}}


def serve(place: Place) -> AbstractAsyncContextManager[object]:
    return serving(application(Issuer(place.folder, place.url())), place)


STAND_IN = StandIn("issuer", prepare, serve)
