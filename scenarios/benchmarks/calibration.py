"""How well a calibrated twin forecasts the latest jobs of a log, at several cuts."""

import argparse
import statistics

from scenarios import calibrate
from scenarios.benchmarks.tables import print_head, print_row
from scenarios.calibration.wording import scores_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    parser.add_argument("--holdouts", type=float, nargs="+", default=[0.2, 0.3, 0.4])
    options, has_head = parser.parse_args(), False
    for holdout in options.holdouts:
        if (validation := calibrate(options.log, holdout=holdout).validation) is None:
            parser.error(f"{options.log} has too few jobs to hold out {holdout:.0%}")
        headings, *rows = scores_table(validation)
        if not has_head:
            print_head("held out", "jobs", "mean flow time", *headings)
            has_head = True
        flows = validation.flow_times.values()
        for row in rows:
            print_row(f"{holdout:.0%}", str(len(flows)), f"{statistics.fmean(flows):.4g}", *row)


if __name__ == "__main__":
    main()
