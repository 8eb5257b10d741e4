"""Put the page, its scripts, plotly.js and a session's data into one file."""

import html
import json
from importlib.resources import files
from string import Template
from typing import Any

PAGE = files("bapla.report.explorer") / "page"
SCRIPTS = ("common", "verdicts", "table", "network", "pair", "main")


def explorer_html(data: dict[str, Any]) -> str:
    from plotly.offline import get_plotlyjs

    # Without a "<", no name can close the script element that holds it.
    encoded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return Template(_read("page.html")).substitute(
        title=html.escape(f"{data['session']}: bapla explorer"),
        style=_read("page.css"),
        data=encoded,
        plotly=get_plotlyjs(),
        script="\n".join(_read(f"{name}.js") for name in SCRIPTS),
    )


def _read(name: str) -> str:
    return (PAGE / name).read_text(encoding="utf-8")
