"""The main job, against other pipelines and against itself. docs/performance.md explains the method."""

import uvloop

from benchmarks.signals import against_itself, against_others
from benchmarks.signals.figures import Figures
from benchmarks.signals.installation import installation


def run():
    return uvloop.run(_run())


async def _run():
    figures = Figures()
    async with installation() as usual:
        await against_others.compare(usual, figures)
        await against_itself.compare(usual, figures)
    return figures.all()
