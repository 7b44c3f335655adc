"""A patient who looks at their own data."""

from zorgbus.contracts.identifiers import is_bsn
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem


def own_bsn(user: Principal) -> str:
    """A patient's pages take the BSN from here, and never from a request."""
    if not (user.is_patient and is_bsn(user.sub)):
        raise Problem(403, "not-a-patient", "This page is for patients who signed in with their own BSN.")
    return user.sub
