"""Later stages have generated jobs, so only the ranking of their strategies or methods is compared."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, permutations

from scenarios.reproduction.comparing import GENERATED, Comparison, expected


def with_rankings(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """The rows of each such stage are followed by its ranking."""
    extended = []
    for _, members in groupby(comparisons, lambda row: (row.table, row.instance, row.stage)):
        rows = list(members)
        extended += rows
        ranked = [row for row in rows if row.note == GENERATED and row.statistic in ("best", "average")]
        if len({row.algorithm for row in ranked}) > 1:
            extended.append(_order_of_strategies(ranked) if "-" in ranked[0].algorithm else _winner(ranked))
    return extended


def _order_of_strategies(rows: Sequence[Comparison]) -> Comparison:
    """From their best makespans."""
    printed, ours, theirs = (
        {row.algorithm.partition("-")[2]: getattr(row, column)[0] for row in rows}
        for column in ("printed", "ours", "hybrid")
    )

    def text(makespans: dict[str, float]) -> str:
        ranked = sorted(makespans, key=makespans.__getitem__)
        return " < ".join(" = ".join(equals) for _, equals in groupby(ranked, makespans.__getitem__))

    def agrees(makespans: dict[str, float]) -> bool:
        pairs = permutations(printed, 2)
        return not any(printed[a] < printed[b] and makespans[a] > makespans[b] for a, b in pairs)

    method = rows[0].algorithm.partition("-")[0]
    head = replace(rows[0], algorithm=method, statistic="order", printed=text(printed))
    return replace(
        head, ours=text(ours), hybrid=text(theirs), reached=agrees(ours), hybrid_reached=agrees(theirs)
    )


def _winner(rows: Sequence[Comparison]) -> Comparison:
    """Each method or rule stands with its average, or with its best if no average is printed."""
    standing = {row.algorithm: row for name in ("best", "average") for row in rows if row.statistic == name}
    printed, ours = (
        {name: expected(getattr(row, column)) for name, row in standing.items()}
        for column in ("printed", "ours")
    )

    def least(values: dict[str, float]) -> str:
        return min(values, key=values.__getitem__)

    winner = least(printed)
    rivals = {name: value for name, value in ours.items() if name != winner}
    hybrid = next(expected(row.hybrid) for row in rows if isinstance(row.hybrid, tuple))
    our_winner, their_winner = least({winner: ours[winner]} | rivals), least({"hybrid": hybrid} | rivals)
    head = replace(standing[winner], statistic="winner", printed=winner, ours=our_winner, hybrid=their_winner)
    return replace(head, reached=our_winner == winner, hybrid_reached=their_winner == "hybrid")
