# SPDX-License-Identifier: GPL-3.0-or-later
"""The page's files and data, for the server and for a report in one HTML file."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import string
from pathlib import Path

from ..base.words import printable
from . import queries
from .events import read_events
from .report import Report
from .store import Row, Store

STATIC = Path(__file__).with_name("static")
CHART_VARIABLE = "OFDMSENSE_CHART_JS"
CHART_PATH = "/usr/share/javascript/chart.js/chart.min.js"
NO_CHARTS = (
    "there will be no charts without Chart.js 3 or 4: run `sudo apt-get install libjs-chart.js`, "
    f"or set {CHART_VARIABLE} to its file"
)
MOST_TRANSMITTERS, MOST_EVENTS = 1000, 300
# A report's file has the histories of so many transmitters.
MOST_HISTORIES = 200


def chart_library() -> str | None:
    try:
        return Path(os.environ.get(CHART_VARIABLE) or CHART_PATH).read_text("utf-8")
    except (OSError, ValueError):
        return None


def overview(store: Store, now: float) -> Row:
    # Apart, lest what is not OFDM crowd the rest out.
    latest = (
        "(SELECT kind FROM transmitters WHERE id = transmitter) {} 'other' "
        "ORDER BY time DESC, id DESC LIMIT ?"
    )
    events = [
        e for s in ("IS", "IS NOT") for e in read_events(store, latest.format(s), MOST_EVENTS)
    ]
    return _titled(store, now) | {
        "sensors": queries.sensors(store, now),
        "channels": queries.channels(store, now),
        "transmitters": queries.transmitters(store, now, MOST_TRANSMITTERS),
        "transmitter_count": store.value("SELECT count(*) FROM transmitters"),
        "events": sorted(events, key=lambda event: (event["time"], event["id"]), reverse=True),
    }


def _titled(store: Store, now: float) -> Row:
    return {"title": printable(os.path.basename(store.path)), "now": now}


def report_file(store: Store, report: Report) -> str:
    latest = sorted(report.transmitters, key=lambda each: (each["kind"], -each["last_seen"]))
    data = {
        "overview": _titled(store, report.now)
        | {
            "sensors": report.sensors,
            "channels": list(report.channels.values()),
            "transmitters": report.transmitters,
            "transmitter_count": len(report.transmitters),
            "events": report.events[::-1],
        },
        "occupancy": report.occupancy,
        "histories": {t["id"]: queries.history(store, t["id"]) for t in latest[:MOST_HISTORIES]},
    }
    return document(data)


def document(data: Row | None = None) -> str:
    """One file that loads nothing. Without `data` it asks its own server for that."""
    style = (STATIC / "page.css").read_text("utf-8")
    library = (chart_library() or "").replace("</script", "<\\/script")
    scripts = [library, *((STATIC / name).read_text("utf-8") for name in ("charts.js", "page.js"))]
    policy = (
        f"default-src 'none'; script-src {' '.join(map(_digest, scripts))}; "
        f"style-src {_digest(style)}; img-src data:; base-uri 'none'"
    ) + "; connect-src 'self'" * (data is None)
    return string.Template((STATIC / "page.html").read_text("utf-8")).substitute(
        policy=policy,
        style=style,
        # No name can then end the element that it stands in.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
