"""Learning a scenario from what a floor really did."""

from scenarios.calibration.calibrating import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
