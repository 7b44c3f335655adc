"""A client for the services' APIs."""

from zorgbus.client.api import Api, ApiError

__all__ = ["Api", "ApiError"]
