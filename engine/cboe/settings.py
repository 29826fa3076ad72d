"""What the exchange sets, for the venue and for each option class."""

from enum import StrEnum

from engine.prices import CENT
from engine.times import MILLISECOND


class Mode(StrEnum):
    """How responses that are still queued at the end of the period are treated (Rule 5.25)."""

    PERIOD_END = "period_end"
    EXTRA_TIME = "extra_time"
    PRIORITY_QUEUE = "priority_queue"


class OptionClass:
    def __init__(self, name: str) -> None:
        self.name = name
        self.mode = Mode.PERIOD_END
        self.extra_time = 100 * MILLISECOND
        self.aim_period = 100 * MILLISECOND
        self.sam_period = 100 * MILLISECOND
        self.sum_period = 50 * MILLISECOND
        self.increment = CENT
        self.shows_aim_price = False


class Settings:
    def __init__(self) -> None:
        self.message_time = 0
        self.mass_cancel_time = 0
        self.priority_batch = 1
        self.general_batch = 1
        self.default_class = OptionClass("")
        self.classes: dict[str, OptionClass] = {}  # By series.
