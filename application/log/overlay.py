"""The log as it will be once some events are appended, for working out their consequences without the lock."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from ...domain.chain import Entry
from ..ports import LogFilter, Recorder, StreamRow


class Overlay:
    """It answers what a category's replay asks of a recorder."""

    def __init__(self, recorder: Recorder, pending: Sequence[Entry]) -> None:
        self._recorder = recorder
        self._pending: dict[str, list[Entry]] = defaultdict(list)
        for entry in pending:
            self._pending[entry.stream].append(entry)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._recorder, name)

    def _with(self, stored: Sequence[StreamRow], entries: Sequence[Entry]) -> Sequence[StreamRow]:
        return [*stored, *((e.position, e.version, e.topic, e.payload) for e in entries)] if entries else stored

    def read(self, stream: str) -> Sequence[StreamRow]:
        return self._with(self._recorder.read(stream), self._pending[stream])

    def read_days(self, stream: str, first: date, last: date) -> Sequence[StreamRow]:
        within = [entry for entry in self._pending[stream] if str(first) <= entry.day <= str(last)]
        return self._with(self._recorder.read_days(stream, first, last), within)

    def read_topics(self, stream: str, topics: Collection[str]) -> Sequence[StreamRow]:
        wanted = [entry for entry in self._pending[stream] if entry.topic in topics]
        return self._with(self._recorder.read_topics(stream, topics), wanted)

    def read_from(self, stream: str, version: int) -> Sequence[tuple[int, str, str, str]]:
        later = ((e.version, e.topic, e.day, e.stream_hash) for e in self._pending[stream] if e.version >= version)
        return [*self._recorder.read_from(stream, version), *later]

    def head(self, stream: str) -> tuple[int, str]:
        own = self._pending[stream]
        return (own[-1].version, own[-1].stream_hash) if own else self._recorder.head(stream)

    def entries(self, wanted: LogFilter) -> list[Entry]:
        assert wanted == LogFilter(streams=wanted.streams, topics=wanted.topics) and wanted.streams and wanted.topics
        own = (entry for stream in wanted.streams for entry in self._pending[stream] if entry.topic in wanted.topics)
        return [*self._recorder.entries(wanted), *own]
