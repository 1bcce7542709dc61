"""`shoptwin translate`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from scenarios.cli import options, terminal

EXAMPLES = Path(__file__).parent.parent / "data" / "mappings"
MAPPING_HELP = "Rules that turn a plant's own messages into events: a file, or the example uns or erp."
SAMPLE_HELP = "Messages as JSON or JSON Lines; - for standard input.  [default: MAPPING's name with .jsonl]"


def mapping_at(source: str) -> Path:
    """A file of that name wins over an example."""
    examples = {file.stem: file for file in EXAMPLES.glob("*.yaml")}
    return Path(source) if Path(source).is_file() else examples.get(source, Path(source))


def translate(
    shop: options.ShopSource,
    mapping: Annotated[str, Argument(metavar="MAPPING", help=MAPPING_HELP)],
    sample: Annotated[str | None, Argument(metavar="SAMPLE", help=SAMPLE_HELP)] = None,
    topic: Annotated[str | None, Option(help="The topic of the messages that state none.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what a plant's messages would become under a mapping. It needs no journal, and writes nothing."""
    from events.mapping.rules import read_rules
    from scenarios import load_shop
    from twin.live.dry_run import dry_run, messages_at

    plant, file = load_shop(shop), mapping_at(mapping)
    rules, sample = read_rules(file, plant), sample or str(file.with_suffix(".jsonl"))
    rows = list(dry_run(messages_at(sample), topic, rules, plant))
    statuses = [row["status"] for row in rows]
    counts = {status: statuses.count(status) for status in ("translated", "duplicate", "ignored", "rejected")}
    summary = ", ".join(f"{count} {status}" for status, count in counts.items())
    text = "\n".join([f"mapping: {file}", f"sample: {sample}", *map(_line, rows), summary])
    terminal.print_result(as_json, {"mapping": str(file), "sample": sample, **counts, "results": rows}, text)
    if counts["rejected"]:
        raise Exit(terminal.CHECK_FAILED)


def _line(row: dict[str, Any]) -> str:
    head = f"message {row['message']}: {row['status']}"
    if "event" not in row:
        return f"{head}: {row['reason']}"
    fields = {key: value for key, value in row["event"].items() if key not in ("id", "version")}
    by = f" by rule {row['rule']!r}" if row["rule"] else ", as one of our own events"
    at = f", at {row['date']}" if row.get("date") else ""
    unused = f"\n  not used: {', '.join(row['unused_keys'])}" if row["unused_keys"] else ""
    return f"{head}{by}{at}\n  {json.dumps(fields, ensure_ascii=False)}{unused}"
