"""`shoptwin inspect`."""

from scenarios.cli import options, terminal


def inspect(source: options.ShopSource, as_json: options.AsJson = False) -> None:
    """Show how a shop's file is understood, without planning it."""
    from scenarios.cli.inspection import inspection_of, lines_of

    document = inspection_of(source)
    terminal.print_result(as_json, document, "\n".join(lines_of(document)))
