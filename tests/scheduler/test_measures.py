"""The measures, by hand and by the tables of Gao (2015)."""

import pytest
from pytest import approx

from scheduler import InputError, measures


def test_tables_4_3_and_4_4_follow_from_table_4_2():
    fronts = {
        "AL+CGA": [(15, 11), (24, 8)],
        "MOGA": [(14, 10), (15, 8), (20, 5)],
        "EPABC": [(14, 10), (15, 8)],
        "PGDHS": [(14, 10), (15, 8), (20, 5), (24, 3)],
    }
    assert measures.quality_metric(fronts) == {"AL+CGA": 0, "MOGA": 75, "EPABC": 50, "PGDHS": 100}
    assert measures.non_dominated_count([point for front in fronts.values() for point in front]) == 4
    # Table 4-4 prints the least of the terms that formula 4-3 sums.
    true, found = [(11, 7), (12, 6), (16, 2)], [(16, 6), (18, 4)]
    terms = [measures.igd(found, [point]) / 3 for point in true]
    assert (min(terms), sum(terms)) == (approx(0.94, abs=0.005), approx(measures.igd(found, true)))


def test_the_percentages_of_tables_5_2_and_8_7():
    assert measures.relative_percentage_increase(36, 27) == approx(33.33, abs=0.005)
    assert measures.improvement((33, 50, 64), (17.3, 25.6, 35.4)) == approx(89.6, abs=0.05)
    with pytest.raises(InputError, match="least, most probable, most"):
        measures.improvement((33, 50), 25)


def test_hypervolume_by_hand():
    assert measures.hypervolume([(1, 3), (2, 2), (3, 3), (5, 0)], (4, 4)) == 5
    for front, reference in (([], (1, 1)), ([(1, 2), (1,)], (3, 3)), ([(1, 2)], (3, 3, 3))):
        with pytest.raises(InputError, match="objective"):
            measures.hypervolume(front, reference)
