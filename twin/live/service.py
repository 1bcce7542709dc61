"""A live twin, connected: it takes messages from a source, and sends plans to a sink."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from events.journal.database import JournalError
from events.transports.base import Link, Outgoing, Refused, Sink, Source, Unreachable, log, pauses
from events.transports.claims import claim
from events.transports.files import FileSource
from twin.live.twin import LiveTwin

SECONDS_BETWEEN_LOOKS = 0.2
MESSAGES_IN_A_SEND = 20
SECONDS_TO_FLUSH = 5.0
SECONDS_OF_A_SOUND_LINK = 30  # after which the pauses between attempts are short again
SECONDS_OF_SILENCE = 3.0  # after which a link counts as failing, though it may yet answer
# A recording would be read all at once, and show no plan but the last. So it is first taken slowly.
SECONDS_OF_EVENT_BY_EVENT = 5.0


class JournalNotes:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin

    def get(self, name: str) -> str | None:
        with self._twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
            return coordinator.store.journal.note(name)

    def __setitem__(self, name: str, value: str) -> None:
        if value != self.get(name):
            with self._twin.locked() as coordinator, coordinator.store.journal.transaction():
                coordinator.store.journal.set_note(name, value)


class Service:
    def __init__(self, twin: LiveTwin, source: Source | None, sink: Sink | None) -> None:
        self._twin, self._source, self._sink = twin, source, sink
        with twin.locked(changes=False) as coordinator:
            name, path = coordinator.store.name, coordinator.store.journal.path
        notes = JournalNotes(twin)
        if source:
            source.reader, source.notes = f"shoptwin{name}", notes
        claim([link for link in (source, sink) if link], path, notes)
        self._is_stopping = False  # a plain flag, because a signal handler must not wait for a lock
        self._stop_sending = threading.Event()
        self._failure: BaseException | None = None
        self._has_connected: set[str] = set()
        self._lists_sent: dict[str, list[Any]] = {}
        self._done_through = 0  # the outbox may forget its messages up to this number
        self._is_a_recording = isinstance(source, FileSource) and source.can_be_read_again
        self._slow_seconds_left = SECONDS_OF_EVENT_BY_EVENT if isinstance(source, FileSource) else 0.0

    def stop(self) -> None:
        """Any thread, or a signal handler, may ask."""
        self._is_stopping = True

    def run(self, on_ready: Callable[[], None] = lambda: None) -> int:
        """Until the source ends, or `stop`. Returns the number of messages that the outbox still holds."""
        with self._publishing():
            if self._source is None:
                on_ready()
                while self._goes_on():
                    time.sleep(SECONDS_BETWEEN_LOOKS)
            else:
                self._keep_linked("source", self._source, self._receive_all, self._goes_on, on_ready)
            while self._goes_on() and not self._twin.settle(SECONDS_BETWEEN_LOOKS):
                if self._is_a_recording and (trouble := self._twin.troubles.get("journal")):
                    raise JournalError(trouble)
        if self._failure:
            raise self._failure
        return self._unsent_count() if self._sink else 0

    def _goes_on(self) -> bool:
        self._twin.require_running()
        return not self._is_stopping

    def _keep_linked(
        self,
        part: str,
        link: Link,
        work: Callable[[], None],
        goes_on: Callable[[], bool],
        on_ready: Callable[[], None] = lambda: None,
    ) -> None:
        """A refusal at the start is a slip in the settings. Later, it may be a broker that is starting up."""
        waits = pauses()
        while goes_on():
            opened = time.monotonic()
            try:
                with self._reporting_silence(part, link):
                    link.open()
                if part not in self._has_connected:
                    self._has_connected.add(part)
                    on_ready()
                work()
                return
            except Unreachable as error:
                if isinstance(error, Refused) and part not in self._has_connected:
                    raise
                self._twin.report(part, f"{error}; trying again")
                if part in self._has_connected and time.monotonic() - opened > SECONDS_OF_A_SOUND_LINK:
                    waits = pauses()
            except JournalError:  # a source could not write its notes. The twin has reported that
                if self._is_a_recording:
                    raise
            finally:
                link.close()
            _pause(next(waits), goes_on)

    @contextmanager
    def _reporting_silence(self, part: str, link: Link) -> Iterator[None]:
        """A blocked broker, or a full pipe, can hold a call for a long time without any error."""
        trouble = self._twin.troubles.get(part, f"{link.name}: it does not answer; still waiting")
        timer = threading.Timer(SECONDS_OF_SILENCE, self._twin.report, [part, trouble])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()  # or its report could come after the one that all is well

    def _receive_all(self) -> None:
        source = self._source
        assert source
        self._twin.report("source", None)
        while self._goes_on() and not source.has_ended:
            batch = source.receive(SECONDS_BETWEEN_LOOKS)
            while batch and self._slow_seconds_left > 0 and self._goes_on():
                began = time.monotonic()
                if self._commit([batch.pop(0)]):
                    self._twin.settle(self._slow_seconds_left, searches=self._is_a_recording)
                self._slow_seconds_left -= time.monotonic() - began
            if batch and self._commit(batch):
                source.acknowledge()

    def _commit(self, batch: list[bytes]) -> bool:
        """Holds on to the batch until the journal has room for it. False if the service stops first."""
        for pause in pauses():
            try:
                self._twin.submit(batch)
                return True
            except JournalError:
                if self._is_a_recording:
                    raise
            if not _pause(pause, self._goes_on):
                break
        return False

    @contextmanager
    def _publishing(self) -> Iterator[None]:
        if self._sink is None:
            yield
            return
        with self._twin.locked() as coordinator:
            coordinator.publisher.publish_to(self._sink.name)
        sender = threading.Thread(target=self._send_until_stopped, name="shoptwin-outbox", daemon=True)
        sender.start()
        try:
            yield
            count, deadline = self._unsent_count(), time.monotonic() + SECONDS_TO_FLUSH
            while count and sender.is_alive() and time.monotonic() < deadline:
                if self._is_stopping and "publisher" in self._twin.troubles:
                    break
                time.sleep(0.01)
                if (left := self._unsent_count()) < count:
                    count, deadline = left, time.monotonic() + SECONDS_TO_FLUSH
        finally:
            self._stop_sending.set()
            sender.join(SECONDS_TO_FLUSH)

    def _unsent_count(self) -> int:
        with self._twin.locked(changes=False) as coordinator, coordinator.store.journal.transaction():
            return coordinator.store.journal.unsent_count()

    def _send_until_stopped(self) -> None:
        assert self._sink
        stop = self._stop_sending
        try:
            self._keep_linked("publisher", self._sink, self._send_outbox, lambda: not stop.is_set())
        except BaseException as error:
            if not stop.is_set():
                self._failure, self._is_stopping = error, True

    def _send_outbox(self) -> None:
        """A message leaves the outbox only once the sink has it. After a crash, it may be sent again.

        A new connection proves nothing, so a trouble stands until what was waiting has been sent.
        """
        sink, twin, sent_through, cleared_through = self._sink, self._twin, self._done_through, 0
        assert sink
        self._lists_sent, fault = {}, None
        while not self._stop_sending.is_set():
            try:
                with twin.locked(changes=False) as coordinator:
                    journal = coordinator.store.journal
                    with journal.transaction():
                        unsent = journal.unsent(MESSAGES_IN_A_SEND, sent_through)
                    if not unsent and cleared_through < self._done_through:
                        with journal.transaction():
                            journal.mark_sent(self._done_through)
                        cleared_through = self._done_through
                    elif not unsent:
                        twin.wait_for_change(SECONDS_BETWEEN_LOOKS)
            except JournalError:
                self._stop_sending.wait(1.0)
                sink.keep_alive()
                continue
            if unsent:
                with self._reporting_silence("publisher", sink):
                    fault = self._send(sink, unsent, fault)
                sent_through = unsent[-1][0]
            else:
                sink.keep_alive()
            twin.report("publisher", fault and f"{sink.name}: the latest plan cannot be sent: {fault}")

    def _send(self, sink: Sink, unsent: list[tuple[int, str]], fault: str | None) -> str | None:
        """Takes and returns the fault in the latest plan, or in one of its dispatch lists.

        A plan with a fault holds up nothing else, and stays in the outbox until a later one replaces it.
        """
        documents = [json.loads(body) for _, body in unsent]
        plans = [index for index, document in enumerate(documents) if document["type"] == "plan.revised"]
        messages = [Outgoing(body.encode(), None, index in plans) for index, (_, body) in enumerate(unsent)]
        latest = range(0)
        if plans:
            lists = list(self._dispatch_lists(documents[plans[-1]]))
            messages[plans[-1] + 1 : plans[-1] + 1] = lists
            latest, fault = range(plans[-1], plans[-1] + 1 + len(lists)), None
        sendable = []
        for index, message in enumerate(messages):
            if not (its_fault := sink.fault_in(message)):
                sendable.append(message)
            elif index in latest:
                fault = fault or its_fault
                self._lists_sent.pop(message.machine or "", None)
            else:
                log.warning("%s: a message is left out: %s", sink.name, its_fault)
        sink.send(sendable)
        if not fault:
            self._done_through = unsent[-1][0]
        elif plans:
            self._done_through = unsent[plans[-1]][0] - 1
        return fault

    def _dispatch_lists(self, plan: dict[str, Any]) -> Iterator[Outgoing]:
        rows = sorted(plan["operations"], key=lambda row: row["machine"])
        queues = {machine: list(its) for machine, its in groupby(rows, lambda row: row["machine"])}
        for number, machine in enumerate(dict.fromkeys([*self._twin.shop.machine_ids, *self._lists_sent]), 1):
            if (queue := queues.get(machine, [])) != self._lists_sent.get(machine):
                self._lists_sent[machine] = queue
                head = {"id": f"{plan['id']}-{number}", "time": plan["time"], "type": "dispatch.revised"}
                rest = {key: plan[key] for key in ("source", "revision", "version")}
                body = json.dumps(head | {"machine": machine, "operations": queue} | rest, ensure_ascii=False)
                yield Outgoing(body.encode(), machine, is_current=True)


def _pause(seconds: float, goes_on: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + seconds
    while goes_on() and (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, SECONDS_BETWEEN_LOOKS))
    return goes_on()
