"""How long a command's job will take, from the progress that it has reported."""

import math
from collections import Counter
from typing import NamedTuple

# A stage's pace is believed once it has run for this long, and has done this share of its work.
_LEAST_SECONDS = 0.5
_LEAST_SHARE = 0.001
# Where the job's time is not known, that of one step is worth telling from this many seconds.
_LONG_STEP = 20.0


class _Mark(NamedTuple):
    """When a stage reached a share of its work."""

    time: float
    share: float


class Forecast:
    """The time remaining of a job that does the same to each of its frequencies.

    It is known once one frequency is done, or its `last_stage` is under way. Before that nobody
    knows what follows the present stage, and the job is given no time.
    """

    def __init__(self) -> None:
        self.last_stage: str | None = None
        self._count = 1
        self._begun: list[float] = []
        self._stage = ""
        self._marks: dict[str, tuple[_Mark, _Mark]] = {}
        self._passes: Counter[str] = Counter()
        self._furthest: dict[str, float] = {}

    def begin_frequency(self, index: int, count: int, now: float) -> None:
        """The frequencies before `index` are done."""
        self._count, self._begun[index:], self._marks = count, [now], {}
        self._passes.clear()

    def hear(self, stage: str, done: int, total: int, now: float) -> None:
        """Take in one report."""
        if done >= total:
            self._marks.pop(stage, None)
            return
        self._stage, mark = stage, _Mark(now, done / total)
        first, latest = self._marks.get(stage, (mark, mark))
        if mark.share < latest.share and stage != self.last_stage:
            first = mark
        if first is mark:
            self._passes[stage] += 1
            self._furthest[stage] = 0.0
        # A batch's total grows as its files are opened.
        self._furthest[stage] = max(self._furthest[stage], mark.share)
        self._marks[stage] = first, latest if mark.share == latest.share else mark

    def remaining(self, now: float) -> float | None:
        """The seconds that the whole job still needs, if they can be known."""
        spent = now - self._begun[-1] if self._begun else 0.0
        # The first frequencies pay for imports and plans, and the later are more like the rest.
        times = [end - start for start, end in zip(self._begun, self._begun[1:], strict=False)]
        later = times[len(times) // 2 :]
        usual = sum(later) / len(later) if later else None
        left = self._left_of(self.last_stage, now)
        if left is None and usual is not None and spent < 2 * usual:
            left = max(usual - spent, 0.0)
            if len(self._begun) == self._count and not left:
                return None
        if left is None:
            return None
        each = spent + left if usual is None else max(usual, (usual + spent + left) / 2)
        return left + each * (self._count - max(len(self._begun), 1))

    def share(self, now: float) -> float | None:
        """How much of the job's time has passed, if that is known."""
        if (remaining := self.remaining(now)) is None:
            return None
        spent = now - min(self._begun[:1] + [first.time for first, _ in self._marks.values()])
        return spent / (spent + remaining or 1.0)

    def words(self, now: float) -> str:
        """How far the stage last heard of has come, and the time remaining."""
        parts = []
        if self._stage in self._marks and self._stage != "frequencies":
            passes = self._passes[self._stage]
            share = self._furthest[self._stage]
            parts.append(f"{math.floor(100 * share)} %" + f" of pass {passes}" * (passes > 1))
        if self._count > 1:
            parts.append(f"frequency {len(self._begun)} of {self._count}")
        if (remaining := self.remaining(now)) is not None:
            parts.append(f"about {_duration(remaining)} remaining")
        elif (left := self._left_of(self._stage, now) or 0.0) > _LONG_STEP:
            parts.append(f"this step alone needs about {_duration(left)} more")
        return ", ".join(parts) or "begun"

    def _left_of(self, stage: str | None, now: float) -> float | None:
        """The seconds that a running stage needs at its pace so far; `None` once it is overdue."""
        if stage is None or stage not in self._marks:
            return None
        first, latest = self._marks[stage]
        seconds, share = latest.time - first.time, latest.share - first.share
        if seconds < _LEAST_SECONDS or share < _LEAST_SHARE:
            return None
        left = seconds * (1 - latest.share) / share - (now - latest.time)
        return left if left > 0 else None


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
