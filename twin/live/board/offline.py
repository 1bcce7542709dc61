"""The board as one file, which needs no server and no network."""

import json
import re
from base64 import b64encode
from pathlib import Path
from typing import get_args

from twin.live.board.document import board_document, chances_document
from twin.live.board.load import Period, load_of
from twin.live.board.reasons import reasons_for
from twin.live.board.view import View

STATIC = Path(__file__).parent / "static"
POLICY = "default-src 'none'; script-src data: 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
ASSETS = re.compile(r"<!-- assets -->.*<!-- /assets -->", re.DOTALL)


def offline_page(view: View, title: str) -> str:
    data = {
        "board": board_document(view) | {"title": title},
        "forecast": chances_document(view),
        "load": {period: load_of(view, period) for period in get_args(Period)},
        "reasons": [(name, reasons_for(view, name)) for name in view.jobs],
    }
    # A module that is a data: address has no folder, so its neighbours are found by a map.
    modules = {
        f"board/{path.name}": _address(_text(path).replace(' from "./', ' from "board/'))
        for path in sorted(STATIC.glob("*.js"))
    }
    assets = (
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f"<style>{_text(STATIC / 'board.css')}</style>",
        f'<script id="data" type="application/json">{_inert(data)}</script>',
        f"<!-- D3\n{_text(STATIC / 'd3' / 'LICENSE')}-->",
        f'<script src="{_address(_text(STATIC / "d3" / "d3.min.js"))}"></script>',
        f'<script type="importmap">{_inert({"imports": modules})}</script>',
        '<script type="module">import "board/main.js";</script>',
    )
    return ASSETS.sub(lambda _: "\n".join(assets), _text(STATIC / "index.html"))


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _address(script: str) -> str:
    return f"data:text/javascript;charset=utf-8;base64,{b64encode(script.encode()).decode()}"


def _inert(data: object) -> str:
    """JSON in which no name can end the script."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
