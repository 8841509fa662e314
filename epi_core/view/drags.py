"""Which stops of a slider the hand is about to pass, and which have a frame. No widgets here."""

import itertools
import math

from .picture import Look

PAUSE = 2.0  # seconds without a move, after which a drag is over
PERIOD = 0.12  # seconds of work ahead for each move, at most: a hand that turns waits for them
REACH = 0.1  # of the slider's length: so far may the hand get in one such period
STEADY = 0.3  # a speed that changes by less than this share counts as steady
SLOW = 10  # stops a second: up to here, the kernel answers each move in time
RATE = 60  # pictures a second: a screen shows no more
MOST_FRAMES = 240
_numbers = itertools.count(1)


class Drag:
    """The moves of one slider. Places are counted in stops, and times in seconds."""

    def __init__(self, slider: str, last_stop: int, place: float, time: float) -> None:
        self.number, self.slider, self.place, self.time = next(_numbers), slider, place, time
        self.frames: dict[int, Look] = {}  # those that the browser has, by stop
        self._last_stop = last_stop
        self._velocity, self._period = 0.0, 0.0  # from the last move but one to the last
        self._gain = 0.0  # the share of that velocity that is new; below 0 if the hand slows down

    def goes_on(self, slider: str, time: float) -> bool:
        """Whether a move of this slider at this time belongs to the drag."""
        return slider == self.slider and 0 < time - self.time < PAUSE

    def move(self, place: float, time: float) -> None:
        """Note where the hand is now."""
        self._period, before = time - self.time, self._velocity
        self._velocity = (place - self.place) / self._period
        self._gain = min(1 - before / self._velocity, 1) if self._velocity else 0
        self.place, self.time = place, time

    def is_fast(self, cost: float) -> bool:
        """Whether stops pass too fast for a move each, and a period has room for two frames."""
        return abs(self._velocity) > SLOW and 2 * cost < self.period

    @property
    def period(self) -> float:
        """How long to work ahead before the next move is heard: less if it is hard to foresee."""
        longest = PERIOD if abs(self._gain) < STEADY else PERIOD / 2
        return min(longest, REACH * self._last_stop / max(abs(self._velocity), SLOW))

    def look_at(self, place: float, own: Look) -> Look:
        """That of the frame that the browser shows at a place. `own` is the last move's."""
        frames = [(self.place, own), *self.frames.items()]
        return min(frames, key=lambda frame: abs(frame[0] - place))[1]

    def drop(self, own: Look) -> list[int]:
        """Forget the frames behind the hand that have other axes, and any too many.

        Axes hold still as long as they suit the curves, so they must not jump back at a turn.
        """
        by_distance = sorted(self.frames, key=lambda stop: abs(stop - self.place))
        stops = [
            stop
            for rank, stop in enumerate(by_distance)
            if rank >= MOST_FRAMES or (self._ahead(stop) < 0 and self.frames[stop].axes != own.axes)
        ]
        for stop in stops:
            del self.frames[stop]
        return stops

    def stops_ahead(self, cost: float) -> list[int]:
        """Where frames that take `cost` each are lacking, if the hand goes on like this.

        They must last until those of the next move arrive, which takes two periods at most.
        """
        speed = abs(self._velocity) * (1 + self._gain * (self._gain >= STEADY))
        sign = math.copysign(1, self._velocity)
        # The kernel spends a third of its time on the moves themselves.
        spacing = max(speed * max(1 / RATE, 1.5 * cost), 1)
        start = int(speed * 4 * cost)  # the hand gets there before the first frame does
        room = max(self._ahead(0), self._ahead(self._last_stop))
        end = min(start + speed * 2 * max(self._period, self.period), room)
        known = sorted(way for way in map(self._ahead, self.frames) if way > start)
        ways = [
            before + spacing * step
            for before, after in itertools.pairwise([start, *known, math.inf])
            for step in range(1, int((min(after - spacing, end) - before) / spacing) + 1)
        ]
        return [round(self.place) + int(sign * round(way)) for way in ways]

    def neighbours(self, cost: float) -> list[int]:
        """The stops beside a resting hand that lack a frame, with which a step shows at once."""
        if 2 * cost > PERIOD:
            return []
        beside = (round(self.place) + step for step in (1, -1))
        return [stop for stop in beside if 0 <= stop <= self._last_stop and stop not in self.frames]

    def _ahead(self, stop: int) -> float:
        """How far a stop lies in the direction of the last move."""
        return (stop - round(self.place)) * math.copysign(1, self._velocity)
