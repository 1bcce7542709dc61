"""Generated shops of any size."""

import random

from scheduler import Shop

CELLS, MACHINES_IN_A_CELL, STEPS = 10, 5, 10


def generated_shop(operations: int, seed: int = 0, *, fuzzy: bool = False) -> Shop:
    """Fifty machines in ten cells. Each job visits every cell, where up to three machines can do its step."""
    draw = random.Random(seed)
    cells = [[f"M{cell + 1}{letter}" for letter in "abcde"[:MACHINES_IN_A_CELL]] for cell in range(CELLS)]

    def time(work: int) -> int | list[int]:
        likely = work + draw.randint(0, work // 2)
        return [likely - likely // 5, likely, likely + likely // 2] if fuzzy else likely

    def operation(cell: list[str]) -> dict[str, object]:
        work = draw.randint(5, 60)
        return {"times": {machine: time(work) for machine in draw.sample(cell, draw.randint(1, 3))}}

    jobs = [
        {"id": f"J{number + 1}", "operations": list(map(operation, draw.sample(cells, STEPS)))}
        for number in range(operations // STEPS)
    ]
    return Shop.model_validate({"machines": [{"id": name} for cell in cells for name in cell], "jobs": jobs})
