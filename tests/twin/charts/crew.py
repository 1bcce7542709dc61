"""A shop whose one good plan is known, with a worker who has the id of a machine."""

from scheduler import Shop
from tests.shops import HOSTILE

SETTER = HOSTILE
# M1 does A/1 from 0 to 4, is set up from 5, when the setter comes, and does B/1 from 7 to 10.
CREW = Shop(
    machines=[
        {"id": "M1", "set_up_for": "a", "setups": {"a": {"b": 2}, "b": {"a": 50}}, "setters": [SETTER]}
    ],
    workers=[{"id": "M1"}, {"id": SETTER, "closed": [[0, 5]]}],
    tools=[{"id": "Jig"}],
    jobs=[
        {"id": name, "family": name.lower(), "due": due, "operations": [{"times": {"M1": time}} | needs]}
        for name, due, time, needs in (
            ("A", 4, 4, {"workers": ["M1"], "tools": ["Jig"]}),
            ("B", 20, 3, {"workers": ["M1"]}),
        )
    ],
)
ABSENCE = {"type": "worker.left", "time": 1, "worker": "M1", "until": 3}
