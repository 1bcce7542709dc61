"""A study's metrics of a single run."""

from twin.analysis.metrics import metrics_within
from twin.state.history import History, Span


def metrics_of(run, warm_up=0.0):
    span = Span(warm_up)
    return metrics_within(span, run, History.of(run.shop, run.events, span))
