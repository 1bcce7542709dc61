"""The twin of a real floor."""

from twin.live.forecast import Forecast, JobForecast, WhatIf
from twin.live.intake import Receipt
from twin.live.twin import LiveTwin

__all__ = ["Forecast", "JobForecast", "LiveTwin", "Receipt", "WhatIf"]
