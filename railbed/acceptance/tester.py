"""The steps that checks are made of: setting and releasing routes, and showing that a refusal is one."""

from collections.abc import Awaitable, Callable, Sequence
from itertools import pairwise

from railbed.acceptance.rig import Rig
from railbed.acceptance.rows import Row
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Lie, Route

Step = Callable[[], Awaitable[object]]
# Given the sections of a train's tail and of its head.
Watch = Callable[[int, int], Awaitable[None]]


class Failed(Exception):
    """The interlocking did what it may not, or did not do what it must."""


class NotShown(Exception):
    """The check could not have failed, so it has not passed."""


class Tester:
    def __init__(self, rig: Rig, rows: Sequence[Row]) -> None:
        self.rig, self._rows = rig, rows
        self._slow_to_cancel: set[int] = set()

    async def opens(self, route: Route) -> bool:
        """Ask for a route until its signal clears."""
        rig = self.rig

        def is_open() -> bool:
            return rig.proceeds(route.signal) and rig.is_set(route) and not rig.lying_wrong(route)

        rig.ask([route])
        has_opened = await rig.until(is_open, rig.patience_s)
        rig.ask()
        return has_opened

    async def open(self, route: Route) -> None:
        if not await self.opens(route):
            raise NotShown(f"{route.name} does not set")

    async def releases(self, route: Route) -> bool:
        """By cancelling it, or by a train where that has proved quicker."""
        rig = self.rig
        if route.id in self._slow_to_cancel and await self._train_releases(route):
            return True
        is_cancelled = await rig.cancel(route)
        if is_cancelled and await self.is_released(route, rig.answer_s):
            return True
        self._slow_to_cancel.add(route.id)
        if is_cancelled:
            return await self.is_released(route, rig.approach_release_s + rig.patience_s)
        return await self._train_releases(route)

    async def _train_releases(self, route: Route) -> bool:
        rig = self.rig
        if not route.must_be_clear or not (rig.state(route) == RouteState.IN_USE or await self.opens(route)):
            return False
        await self.run_train(self._rows[route.id - 1].run)
        await rig.clear_track()
        return await self.is_released(route, rig.answer_s)

    async def is_released(self, route: Route, within_s: float) -> bool:
        return await self.rig.until(lambda: not self.rig.is_set(route), within_s)

    async def release(self, route: Route) -> None:
        if not await self.releases(route):
            raise NotShown(f"{route.name} cannot be released")

    async def lay(self, points: int, lie: Lie, by: Route) -> None:
        """Leave points lying so, and free, by means of a route that has them so."""
        if self.rig.lie(points) != lie:
            await self.open(by)
            await self.release(by)
        if self.rig.lie(points) != lie:
            raise NotShown(f"{by.name} does not leave the points lying the other way")

    async def run_train(self, sections: Sequence[int], at_each: Watch | None = None) -> None:
        """Occupy sections as a train does that comes to stand in the last."""
        rig = self.rig
        await rig.occupy(sections[0])
        for left, head in pairwise(sections):
            for tail in (left, head):
                await (rig.occupy(head) if tail == left else rig.occupy(left, on=False))
                if at_each:
                    await at_each(tail, head)

    async def resets(self) -> bool:
        """Put all back as it was at the start, but for the lie of the points."""
        rig = self.rig
        rig.ask()
        await rig.clear_track()
        for route in rig.routes_set():
            if not await self.releases(self._rows[route - 1].route):
                return False
        return await rig.until(lambda: rig.is_idle, rig.patience_s)

    async def refuses(
        self, *, cause: Step, request: Step, is_granted: Callable[[], object], relief: Step, failure: str
    ) -> str:
        """A refusal counts only if the same request is granted once its cause has gone, and sooner than it
        was refused for. Otherwise the interlocking may only have been deaf, or slow.
        """
        rig, hold_s = self.rig, self.rig.answer_s
        while True:
            await cause()
            await request()
            if await rig.until(is_granted, hold_s):
                raise Failed(failure)
            await relief()
            await request()
            relieved_s = rig.now_s
            if not await rig.until(is_granted, rig.patience_s):
                raise NotShown("the request is refused also once the cause has gone")
            if (took_s := rig.now_s - relieved_s) <= hold_s:
                return f"refused for {hold_s:.1f} s, and granted once the cause had gone"
            if not await self.resets():
                raise NotShown(f"the request takes {took_s:.1f} s to be granted, and cannot be tried again")
            hold_s = took_s + rig.answer_s
