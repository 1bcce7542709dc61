"""Learning a scenario from what a floor really did."""

from scenarios.calibration.calibrating import Calibration as Calibration
from scenarios.calibration.calibrating import calibrate as calibrate
