"""Nodes that a user got wrong. On the real clock another process imports them, so they have a module."""

from railbed.nodes.onboard.ato import Ato


class RaisesInItsTenthCycle(Ato):
    cycles_run = 0

    def cycle(self):
        self.cycles_run += 1
        if self.cycles_run == 10:
            raise ZeroDivisionError("a slip of the user's")
        super().cycle()


class RaisesAtStart(Ato):
    def start(self):
        raise ZeroDivisionError("a slip of the user's")
