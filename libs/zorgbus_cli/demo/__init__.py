"""The demo. A module here takes part by defining `CHAPTER`."""

from zorgbus_cli.demo.receivers import Subscriber
from zorgbus_cli.demo.stage import Chapter, Stage

__all__ = ["Chapter", "Stage", "Subscriber"]
