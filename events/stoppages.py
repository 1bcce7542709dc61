"""A machine that fails and a worker who leaves are handled alike."""

from typing import Literal, NamedTuple

from events.kinds.resources import MachineFailed, MachineRestored, WorkerLeft, WorkerReturned

Stop = MachineFailed | WorkerLeft
Return = MachineRestored | WorkerReturned


class Resource(NamedTuple):
    kind: Literal["machine", "worker"]
    name: str

    @staticmethod
    def of(event: Stop | Return) -> "Resource":
        if isinstance(event, MachineFailed | MachineRestored):
            return Resource("machine", event.machine)
        return Resource("worker", event.worker)

    def returns_at(self, time: float) -> Return:
        if self.kind == "machine":
            return MachineRestored(time=time, machine=self.name)
        return WorkerReturned(time=time, worker=self.name)

    @property
    def still_missing(self) -> str:
        return f"{self.name} is still {'down' if self.kind == 'machine' else 'away'}"
