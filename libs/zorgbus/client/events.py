"""Publishing to the event distributor."""

from tenacity import AsyncRetrying, retry_if_exception, stop_after_delay, wait_random_exponential

from zorgbus.client.api import Api, ApiError
from zorgbus.contracts.events import BATCH, MAX_BATCH_EVENTS, CloudEvent, Receipt


def _may_pass(error: BaseException) -> bool:
    return isinstance(error, ApiError) and error.status in (0, 429, 502, 503, 504)


class Events:
    def __init__(self, api: Api, *, retry_seconds: float = 30) -> None:
        self._api = api
        self._retry_seconds = retry_seconds

    async def publish(self, *events: CloudEvent) -> Receipt:
        """Returns once all are stored. Trying again is safe, because the distributor drops repeats."""
        accepted = duplicates = 0
        for start in range(0, len(events), MAX_BATCH_EVENTS):
            body = (
                b"[" + b",".join(event.to_json() for event in events[start : start + MAX_BATCH_EVENTS]) + b"]"
            )
            retrying = AsyncRetrying(
                retry=retry_if_exception(_may_pass),
                wait=wait_random_exponential(min=1, max=5),
                stop=stop_after_delay(self._retry_seconds),
                reraise=True,
            )
            receipt = Receipt.model_validate(
                await retrying(
                    self._api.request, "POST", "/v1/events", data=body, headers={"Content-Type": BATCH}
                )
            )
            accepted, duplicates = accepted + receipt.accepted, duplicates + receipt.duplicates
        return Receipt(accepted=accepted, duplicates=duplicates)
