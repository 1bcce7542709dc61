"""Prometheus's view of the twin."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from twin.live.intake import Status
from twin.live.status import Activity, status_of
from twin.live.twin import LiveTwin


class _TwinCollector(Collector):
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin

    def collect(self) -> Iterator[Metric]:
        twin = self._twin
        with twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
            state, counts = coordinator.store.timeline.state, twin.counts.copy()
            gauges = {
                "journal_events": ("Events in the journal", coordinator.store.last_number),
                "outbox_messages": ("Messages not yet published", coordinator.store.journal.unsent_count()),
                "plan_revision": ("The latest plan's number", twin.plan.revision),
                "clock": ("The twin's time, in the shop's unit", coordinator.now),
                "open_jobs": ("Jobs with work left", len(state.jobs)),
                "machines_running": ("Machines with an operation on them", len(state.running)),
                "machines_down": ("Machines that have failed", len(state.outages)),
                "troubles": ("Parts of the twin that do not work at present", len(twin.troubles)),
            }
        messages = CounterMetricFamily(
            "shoptwin_messages", "Messages received, by outcome", labels=["status"]
        )
        for status in get_args(Status):
            messages.add_metric([status], counts[status])
        yield messages
        yield CounterMetricFamily("shoptwin_plans_dropped", "Plans that events made stale", counts["dropped"])
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"shoptwin_{name}", meaning, value)
        if twin.shop.workers:
            yield self._workers()

    def _workers(self) -> Metric:
        counts = Counter(worker.status for worker in status_of(self._twin).workers)
        workers = GaugeMetricFamily("shoptwin_workers", "Workers, by what they are doing", labels=["status"])
        for status in get_args(Activity):
            workers.add_metric([status], counts[status])
        return workers


def registry_for(twin: LiveTwin) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_TwinCollector(twin))
    ProcessCollector(registry=registry)
    return registry
