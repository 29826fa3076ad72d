"""`/metrics`, for Prometheus. The hot path only counts; all the rest happens when someone asks."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from gateway.common.log import STANDARD_ERROR
from gateway.common.version import VERSION, build
from gateway.server.connections.hub import Hub
from gateway.server.connections.traffic import BUCKETS, Traffic

_FIRST_BUCKET = 10  # About a microsecond.
_COUNTERS = {
    "messages_received": ("received", "Application messages handled."),
    "messages_sent": ("sent", "Sequenced messages written, replays included."),
    "connections_opened": ("connections", "Connections accepted."),
    "connections_refused": ("refused", "Connections refused at a limit."),
}


class _Collector(Collector):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        hub, day = self._hub, self._hub.sequencer.day
        ports = {name: hub.traffic.get(name) or Traffic() for name in hub.addresses}
        for name, (attribute, text) in _COUNTERS.items():
            counter = CounterMetricFamily(f"venuesim_{name}", text, labels=["port"])
            for port, traffic in ports.items():
                counter.add_metric([port], getattr(traffic, attribute))
            yield counter
        text = "From a read reaching the server's code to its replies being handed to the socket."
        histogram = HistogramMetricFamily("venuesim_handling_seconds", text, labels=["port"])
        for port, traffic in hub.traffic.items():
            totals = list(accumulate(map(int, traffic.handling)))
            buckets = [(repr(2**n / 1e9), totals[n]) for n in range(_FIRST_BUCKET, BUCKETS - 1)]
            histogram.add_metric([port], [*buckets, ("+Inf", totals[-1])], traffic.handling_ns / 1e9)
        yield histogram
        for name, text, value in (
            ("connections", "Open connections.", len(hub.connections)),
            ("accounts", "Accounts today.", len(day.accounts)),
            ("open_orders", "Clients' open orders.", sum(len(account.orders) for account in day.accounts)),
            ("events", "Events today.", day.event_count),
            ("client_mistakes", "Findings today that are not benign.", day.findings.total_mistakes),
            ("stream_bytes", "Bytes of stored messages.", sum(stream.size() for stream in day.streams)),
        ):
            yield GaugeMetricFamily(f"venuesim_{name}", text, value)
        yield CounterMetricFamily(
            "venuesim_log_lines_lost", "Lines that standard error did not take.", STANDARD_ERROR.lost
        )
        info = GaugeMetricFamily(
            "venuesim_build_info", "The release and the build.", labels=["version", "build"]
        )
        info.add_metric([VERSION, build()], 1)
        yield info


def render(hub: Hub) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Collector(hub))
    return generate_latest(registry)
