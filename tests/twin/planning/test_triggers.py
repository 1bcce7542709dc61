from tests.shops import arrival, job, shop_of
from twin import Periodic, Scenario, simulate


def reviews(scenario, trigger):
    """The times at which the strategy is asked."""
    times = []
    simulate(scenario, strategy=lambda situation: times.append(situation.now), trigger=trigger)
    return times


def test_triggers_by_hand():
    events = [
        arrival(1, job("harmless", {"Z": 1})),
        {"type": "machine.failed", "time": 2, "machine": "Y", "until": 4},  # Y is idle until then
        {"type": "machine.failed", "time": 3, "machine": "X", "until": 9},
        {"type": "machine.restored", "time": 5.5, "machine": "X"},
    ]
    scenario = Scenario(shop=shop_of(job("A", {"X": 4}, {"Y": 6}), machines="XYZ"), events=events)
    assert reviews(scenario, "if-affected") == [3, 5.5]
    assert reviews(scenario, "always") == [1, 2, 3, 4, 5.5]
    assert reviews(scenario, "periodic:2.5") == reviews(scenario, Periodic(2.5)) == [2.5, 5]
    assert reviews(scenario, lambda situation: bool(situation.new)) == [1]
