"""Prometheus metrics. Requests are this node's; the rest comes from the database, and is the same on all."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from maintopt.store import clock, statistics, studies, workers
from maintopt.store.database import UNAVAILABLE, Database
from maintopt.store.probe import WriteProbe
from maintopt.store.statistics import BUCKETS


class Metrics(Collector):
    def __init__(self, database: Database, write_probe: WriteProbe) -> None:
        self._database, self._write_probe = database, write_probe
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._requests = Histogram(
            "maintopt_http_request_seconds",
            "Requests answered by this node, and how long they took.",
            ["method", "route", "status"],
            buckets=BUCKETS,
            registry=self._registry,
        )

    def count_request(self, method: str, route: str | None, status: int, seconds: float) -> None:
        self._requests.labels(method, route or "other", status).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            found = [*self._queue(), *self._studies(), self._run_times()]
            writable = self._write_probe.succeeds()
        except UNAVAILABLE:
            found, writable = [], False
        yield GaugeMetricFamily("maintopt_database_up", "Whether the database answers.", int(bool(found)))
        yield GaugeMetricFamily("maintopt_database_writable", "Whether it can be written.", int(writable))
        yield from found

    def _queue(self) -> Iterator[Metric]:
        depth = GaugeMetricFamily("maintopt_queue_depth", "Work that has not ended.", labels=["of"])
        depth.add_metric(["runs"], statistics.unfinished(self._database, batch_rows=False))
        depth.add_metric(["batch_rows"], statistics.unfinished(self._database, batch_rows=True))
        yield depth
        since = statistics.waiting_since(self._database)
        age = max((clock.now(self._database) - since).total_seconds(), 0) if since else 0
        yield GaugeMetricFamily(
            "maintopt_queue_age_seconds", "How long the oldest queued run has waited.", age
        )
        yield GaugeMetricFamily("maintopt_workers_alive", "Live workers.", len(workers.alive(self._database)))

    def _studies(self) -> Iterator[Metric]:
        ages = GaugeMetricFamily(
            "maintopt_advice_age_seconds", "The age of each name's advice.", labels=["study"]
        )
        waits = GaugeMetricFamily("maintopt_study_waiting", "Whether a study is held back.", labels=["study"])
        latest, now = studies.latest_of_each_name(self._database), clock.now(self._database)
        waiting = {study["name"] for study in latest if study["is_waiting"]}
        for study in latest:
            if not study["is_waiting"]:
                ages.add_metric([study["name"]], (now - study["submitted_at"]).total_seconds())
                waits.add_metric([study["name"]], study["name"] in waiting)
        yield from (ages, waits)

    def _run_times(self) -> Metric:
        counts: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * len(BUCKETS))
        seconds: dict[tuple[str, str], float] = defaultdict(float)
        for row in statistics.all_run_times(self._database):
            counts[row["kind"], row["status"]][row["bucket"]] = row["runs"]
            seconds[row["kind"], row["status"]] += row["seconds"]
        times = HistogramMetricFamily("maintopt_run_seconds", "Computing times.", labels=["kind", "status"])
        bounds = [floatToGoString(bound) for bound in BUCKETS]  # type: ignore[no-untyped-call]
        for labels, runs in counts.items():
            times.add_metric(labels, list(zip(bounds, accumulate(runs), strict=True)), seconds[labels])
        return times
