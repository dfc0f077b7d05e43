# SPDX-License-Identifier: GPL-3.0-or-later
"""The options for a store and its events. The monitor itself is loaded only if they are used."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..base.errors import SenseError
from ..base.quantities import split_list
from ..base.words import printable
from .options import Parser, number, some_seconds

if TYPE_CHECKING:
    from ..monitor.radio_feed import RadioFeed
    from ..monitor.readings import Run
    from ..monitor.session import Outlets, Session

OWN_OPTIONS = ("sensor", "position", "gone_after", "events", "on_event", "mqtt", "match", "publish")
LONGEST_NAME = 64


def add_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--store", metavar="FILE", help="add this run to a history, for ofdmsense-monitor")
    add_sensor_options(group)
    add("--gone-after", type=some_seconds, metavar="SECONDS", help="of watching in vain (30)")
    add("--events", action="store_true", help="one JSON object per event, and nothing else")
    add_outlet_options(group)
    add("--publish", action="store_true", help="with --mqtt: send the history to a collector")


def add_sensor_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--sensor", type=name, metavar="NAME", help="its name in the store (this machine's)")
    add("--position", type=position, metavar="LAT,LON", help="its place, in degrees")


def add_outlet_options(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    add("--on-event", metavar="COMMAND", help="run this with each event on its standard input")
    add("--mqtt", metavar="BROKER", help="publish events at HOST[:PORT], or at an mqtt:// URL")
    add(
        "--match",
        action="append",
        metavar="TERMS",
        help="only such events, as in droneid or new,lte,791M:821M; may be repeated",
    )


def name(text: str) -> str:
    if not 0 < len(text.strip()) <= LONGEST_NAME:
        raise argparse.ArgumentTypeError(f"give a name of 1 to {LONGEST_NAME} characters")
    return printable(text.strip())


def position(text: str) -> tuple[float, float]:
    with contextlib.suppress(argparse.ArgumentTypeError, ValueError):
        latitude, longitude = map(number, split_list(text))
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    raise argparse.ArgumentTypeError(
        f"{text!r} is no position: give degrees north and east, as in 60.17,24.94 or -33.9,-70.7"
    )


def check_options(parser: Parser, args: argparse.Namespace) -> None:
    if args.store is None:
        parser.refuse(args, "is for a history: add --store FILE", *OWN_OPTIONS)
        return
    if not args.store:
        raise SenseError("--store needs a file's name: give one, such as band.db")
    if not args.files and args.device is None:
        raise SenseError("--store is for a file or a radio: name a file, or add --device")
    parser.refuse(args, "does not go with --store: leave one out", "check")
    if args.events:
        parser.refuse(
            args, "needs standard output, as --events does: leave one out", "json", "explain"
        )
    if args.mqtt is None:
        parser.refuse(args, "needs a broker: add --mqtt HOST", "publish")
    if not (args.events or args.on_event or args.mqtt):
        parser.refuse(args, "filters events: add --events, --on-event or --mqtt", "match")


def outlets_of(args: argparse.Namespace) -> Outlets:
    from ..monitor.events import Filter
    from ..monitor.outlets import parse_command
    from ..monitor.session import Outlets

    return Outlets(
        Filter(args.match or (), args.standards_file, args.others),
        sys.stdout if args.events else None,
        command=None if args.on_event is None else parse_command(args.on_event),
        mqtt=args.mqtt,
        publishes=getattr(args, "publish", False),
    )


def run_of(args: argparse.Namespace, source: str, live: bool = False) -> Run:
    import secrets
    import socket

    from ..monitor.readings import Run

    sensor = args.sensor or printable(socket.gethostname())
    run = Run(secrets.token_hex(16), sensor, printable(source), live)
    run.latitude, run.longitude = args.position or (None, None)
    run.gone_after = getattr(args, "gone_after", None) or run.gone_after
    return run


def session_of(
    args: argparse.Namespace, warn: Callable[[str], None]
) -> contextlib.AbstractContextManager[Session | None]:
    if args.store is None:
        return contextlib.nullcontext()
    from ..monitor.session import Session

    return Session(args.store, outlets_of(args), warn)


def radio_feed_of(
    args: argparse.Namespace, warn: Callable[[str], None]
) -> contextlib.AbstractContextManager[RadioFeed | None]:
    if args.store is None:
        return contextlib.nullcontext()
    from ..monitor.radio_feed import RadioFeed
    from ..monitor.session import Session

    return RadioFeed(Session(args.store, outlets_of(args), warn), run_of(args, args.device, True))
