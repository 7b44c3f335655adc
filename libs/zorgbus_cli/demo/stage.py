"""What a chapter of the demo is, and what it has to work with."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console

from zorgbus_cli.demo.receivers import Receivers, Subscriber
from zorgbus_cli.target import Target


@dataclass(frozen=True)
class Stage:
    target: Target
    console: Console
    folder: Path  # for scratch files
    receivers: Receivers

    def say(self, text: str) -> None:
        """Prints a line as it is. For styles and tables there is `console`."""
        self.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    async def subscriber(self, application_id: str, organisation: str, fail_first: int = 0) -> Subscriber:
        """Registers an application and an HTTP receiver for it, which fails its first `fail_first` calls."""
        async with self.target.bus("operator") as bus:
            await bus.subscription_register.put_application(
                application_id, organisation=organisation, receives_signals=True
            )
        return await self.receivers.add(application_id, fail_first)


@dataclass(frozen=True)
class Chapter:
    """Chapters run from the lowest `order` up. One fails by raising."""

    order: int
    title: str
    run: Callable[[Stage], Awaitable[None]]
