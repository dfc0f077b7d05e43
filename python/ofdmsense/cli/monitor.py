# SPDX-License-Identifier: GPL-3.0-or-later
"""The `ofdmsense-monitor` command."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone

from ..base.atomic import require_writable, write_atomically
from ..base.errors import SenseError
from ..base.limits import require_positive
from ..base.quantities import TIME, parse_quantity
from ..base.words import complain, one_of, printable
from ..engine.running import stop_signals
from ..monitor import page, queries, simulated
from ..monitor.events import read_events
from ..monitor.history import add_reading
from ..monitor.logs import Log
from ..monitor.report import TABLES, Report
from ..monitor.report_text import label, report_lines
from ..monitor.server import TOKEN_VARIABLE, Server
from ..monitor.session import Outlets, Session
from ..monitor.store import Store
from ..outputs.json_lines import json_lines
from . import store_options
from .exits import FAILED, run_command
from .options import Parser, frequency, option_type, sample_rate, whole_number

DESCRIPTION = "Reads the history that `ofdmsense --store FILE` keeps."
PORT = 8470
CHECK_SECONDS = 0.25
_CLOCK_TIME = re.compile(r"(yesterday ?)?(?:(\d{1,2}):(\d\d))?")


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(lambda: _run(sys.argv[1:] if argv is None else argv))


def make_parser() -> Parser:
    parser = Parser(description=DESCRIPTION)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", parser_class=Parser)

    def command(name: str, run: Callable[[argparse.Namespace], int], text: str) -> Parser:
        own = commands.add_parser(name, help=text, description=text.capitalize() + ".")
        if name == "demo":
            own.add_argument("store", nargs="?", metavar="FILE", help="a new store to keep it in")
        else:
            own.add_argument("store", metavar="FILE", help="the store")
        own.set_defaults(run=run, parser=own)
        return own

    add = (
        report := command("report", _report, "say what changed, and how busy it was")
    ).add_argument
    add("--since", type=moment, metavar="WHEN", help="12h, 22:00, 2027-01-31T22:00 or all (a day)")
    add("--until", type=moment, metavar="WHEN", help="likewise; times are UTC (the latest news)")
    add("--freq", type=frequency, metavar="HZ", help="only what covers this frequency")
    add("--others", action="store_true", help="also the transmitters that are not OFDM")
    add("--table", choices=TABLES, help="with --csv: which (hours)")
    add = report.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="as one JSON object")
    add("--csv", action="store_true", help="as one table")
    add("--html", nargs="?", const="-", metavar="FILE", help="as one page, in a file or printed")

    for name, run, text in (
        ("serve", _serve, "show it live, in a browser"),
        ("demo", _demo, "simulate a day, and serve it"),
    ):
        add = command(name, run, text).add_argument
        add("--host", default="127.0.0.1", metavar="ADDRESS", help="to listen on (%(default)s)")
        add("--port", type=whole_number, default=PORT, help="0 takes a free one (%(default)s)")
        add("--token", help=f"needed on any address but loopback (${TOKEN_VARIABLE})")

    events = command("events", _events, "print the events as JSON")
    events.add_argument("--since", type=moment, metavar="WHEN", help="as for a report (all)")
    events.add_argument("--follow", action="store_true", help="wait for new ones instead")
    collect = command("collect", _collect, "store what sensors publish through a broker")
    collect.add_argument("--events", action="store_true", help="print each event as JSON")
    for own in (events, collect):
        store_options.add_outlet_options(own)
        own.add_argument("--others", action="store_true", help="also those of what is not OFDM")
        own.add_argument("--standards-file", metavar="FILE", help="your own presets, for --match")
    add = command("publish", _publish, "send what no collector has taken yet").add_argument
    add("--mqtt", required=True, metavar="BROKER", help="HOST[:PORT], or an mqtt:// URL")

    add = command("known", _known, "mark a transmitter as known").add_argument
    add("transmitter", metavar="ID|HZ", help="its id in the report, or a frequency such as 806M")
    add("--name", type=store_options.name, help="what to call it")
    add("--undo", action="store_true", help="take the mark and the name off")

    add = (imports := command("import", _import, "add logs that --log wrote")).add_argument
    add("logs", nargs="+", metavar="LOG", help="of decisions or signals, in CSV or JSON Lines")
    add("--rate", type=sample_rate, metavar="HZ", help="the radio's, if the log does not tell it")
    store_options.add_sensor_options(imports)
    parser.set_defaults(run=None, commands=commands.choices)
    return parser


@option_type
def moment(text: str) -> float:
    """A time ago, the latest such time of day, or an ISO 8601 time, as Unix seconds."""
    word, now = text.strip().lower(), datetime.now(timezone.utc)
    if word == "all":
        return 0
    with contextlib.suppress(ValueError, OverflowError):
        if word and (clock := _CLOCK_TIME.fullmatch(word)):
            hour, minute = int(clock[2] or 0), int(clock[3] or 0)
            then = now.replace(hour=hour, minute=minute, second=0, microsecond=0)
            return (then - timedelta(days=bool(clock[1]) or then > now)).timestamp()
        if re.match(r"\d{4}-", word):
            then = datetime.fromisoformat(word.upper().replace("Z", "+00:00"))
            return max(then.replace(tzinfo=then.tzinfo or timezone.utc).timestamp(), 0)
        if word[-1:].isalpha() and (ago := parse_quantity(word.removesuffix(" ago"), TIME)) >= 0:
            return max(now.timestamp() - ago, 0)
    raise SenseError(
        f"{text!r} is no time: write one like 12h, 7d, 22:00, yesterday, 2027-01-31T22:00 or all"
    )


def _run(argv: Sequence[str]) -> int:
    parser = make_parser()
    commands = parser.get_default("commands")
    if argv and argv[0] in commands:
        # The command's own parser can then guess what a mistyped option was meant to be.
        args = commands[argv[0]].parse_options(argv[1:])
        return int(args.run(args))
    if argv and argv[0].startswith("-"):
        parser.parse_options(argv[:1])
    raise SenseError(f"begin with a command: {one_of(commands)} (--help says what each does)")


def _warn(message: str) -> None:
    complain(message, "warning")


def _report(args: argparse.Namespace) -> int:
    if not args.csv:
        args.parser.refuse(args, "is for CSV: add --csv", "table")
    if None not in (args.since, args.until) and args.since >= args.until:
        raise SenseError("--since is not before --until: swap them")
    if args.html not in (None, "-"):
        if not args.html.lower().endswith((".html", ".htm")):
            raise SenseError(f"--html would write to {args.html}: give a name that ends in .html")
        require_writable(args.html, "give --html another name")
    with Store(args.store) as store, store.transaction(writes=False):
        report = Report(store, args.since, args.until, args.freq, args.others or bool(args.html))
        document = args.html and page.report_file(store, report)
    if document and not page.chart_library():
        _warn(page.NO_CHARTS)
    if args.html == "-":
        sys.stdout.buffer.write(document.encode())
    elif document:
        write_atomically(args.html, document.encode())
        print(printable(f"Wrote {args.html}"))
    elif args.json:
        report.write_json(sys.stdout)
    elif args.csv:
        report.write_csv(sys.stdout, args.table or TABLES[0])
    else:
        print("\n".join(report_lines(report)))
    return 0


def _server(args: argparse.Namespace, path: str) -> Server:
    token = os.environ.get(TOKEN_VARIABLE) or None if args.token is None else args.token
    server = Server(path, args.host, args.port, token)
    if not page.chart_library():
        _warn(page.NO_CHARTS)
    # waitress ends in good order on this, as it does on Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return server


def _serve(args: argparse.Namespace) -> int:
    Store(args.store).close()
    server = _server(args, args.store)
    print(printable(f"Serving {args.store} at {server.url} until Ctrl-C."))
    server.run()
    return 0


def _demo(args: argparse.Namespace) -> int:
    if args.store and os.path.lexists(args.store):
        raise SenseError(f"{args.store} exists, and was left alone: give a new name, or none")
    with tempfile.TemporaryDirectory(prefix="ofdmsense-") as folder:
        path = args.store or os.path.join(folder, "demonstration.db")
        server, start, stop = _server(args, path), time.time(), threading.Event()
        simulation = simulated.demonstration(start)

        def go_on(start: float) -> None:
            with contextlib.suppress(SenseError):  # Closing the session reports it.
                while not stop.wait(1):
                    for reading in simulation.readings(start, start := max(time.time(), start + 1)):
                        session.add(reading)

        with Store(path, "create") as store, store.transaction():
            for reading in simulation.day():
                add_reading(store, reading)
        with Session(path, Outlets(), _warn) as session:
            threading.Thread(target=go_on, args=[start], daemon=True).start()
            print(f"Serving a simulated day of three sensors at {server.url} until Ctrl-C.")
            server.run()
            stop.set()
    return 0


def _events(args: argparse.Namespace) -> int:
    args.events = True
    if not args.follow:
        args.parser.refuse(args, "is for new events: add --follow", "on_event", "mqtt")
    outlets = store_options.outlets_of(args)
    if args.follow:
        args.parser.refuse(args, "is for past events: leave it or --follow out", "since")
        Store(args.store).close()
        return _until_stopped(args.store, outlets)
    with Store(args.store) as store, store.transaction(writes=False):
        events = read_events(store, "time >= ? ORDER BY time, id", args.since or 0)
    sys.stdout.write(json_lines(event for event in events if outlets.wanted.passes(event)))
    return 0


def _collect(args: argparse.Namespace) -> int:
    if not args.mqtt:
        raise SenseError("a collector needs a broker: add --mqtt HOST")
    outlets = store_options.outlets_of(args)
    outlets.collects = True
    return _until_stopped(args.store, outlets, f"Collecting into {args.store}")


def _until_stopped(path: str, outlets: Outlets, doing: str | None = None) -> int:
    with stop_signals() as stop, Session(path, outlets, _warn) as session:
        if doing:
            print(printable(f"{doing} until Ctrl-C."), file=sys.stderr)
        while not stop.wait(CHECK_SECONDS):
            session.check()
    return 0


def _publish(args: argparse.Namespace) -> int:
    outlets = Outlets(mqtt=args.mqtt, publishes=True)
    with (
        Store(args.store) as store,
        stop_signals() as stop,
        Session(args.store, outlets, _warn) as session,
        store.explaining(),
    ):
        while store.value("SELECT 1 FROM outbox LIMIT 1"):
            session.check()
            if stop.wait(CHECK_SECONDS):
                return FAILED
    print("A collector has taken every reading.")
    return 0


def _known(args: argparse.Namespace) -> int:
    if args.undo:
        args.parser.refuse(args, "does not go with --undo: leave one out", "name")
    try:
        wanted = frequency(args.transmitter.removeprefix("#"))
    except argparse.ArgumentTypeError as error:
        raise SenseError(str(error)) from None
    with Store(args.store, "write") as store, store.transaction():
        every = queries.transmitters(store, time.time())
        found = [each for each in every if each["id"] == wanted] or [
            each
            for each in every
            if wanted > len(every) and abs(each["frequency"] - wanted) <= each["bandwidth"] / 2
        ]
        if len(found) != 1:
            ids = one_of(f"{each['id']} ({label(each)})" for each in found) if found else ""
            raise SenseError(
                f"{'several transmitters are' if found else 'no transmitter is'} at "
                f"{args.transmitter}: give {ids or 'an id from the report'}"
            )
        [transmitter] = found
        transmitter["name"] = None if args.undo else args.name or transmitter["name"]
        store.db.execute(
            "UPDATE transmitters SET known = ?, name = ? WHERE id = ?",
            (not args.undo, transmitter["name"], transmitter["id"]),
        )
    print(printable(f"{label(transmitter)} is {'no longer' if args.undo else 'now'} known."))
    return 0


def _import(args: argparse.Namespace) -> int:
    if args.rate is not None:
        require_positive("the sample rate", args.rate)
    logs = list(map(Log, args.logs))
    with Store(args.store, "create") as store, store.explaining():
        for log in logs:
            result = log.add_to(store, store_options.run_of(args, log.path), args.rate)
            print(printable(f"{log.path}: {result}."))
    return 0
