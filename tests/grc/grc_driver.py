# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a generated program's main(), reporting its decisions and obeying a test.

Usage: grc_driver.py DESCRIPTOR PROGRAM [ARGUMENT...]. grc_programs.py is the other end.
"""

import importlib
import queue
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path

import pmt
from gnuradio import gr
from PyQt5.QtCore import QSocketNotifier


class Tap(gr.basic_block):
    def __init__(self, send):
        gr.basic_block.__init__(self, "tap", None, None)
        self._send = send
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._handle)

    def _handle(self, message):
        self._send("decision", pmt.to_python(message))


def main():
    test, script = Connection(int(sys.argv[1])), Path(sys.argv[2])
    sys.argv = sys.argv[2:]
    sys.path.insert(0, str(script.parent))
    program = importlib.import_module(script.stem)

    # Not a lock: the program's signal handler would wait for the tap while holding it.
    outbox = queue.SimpleQueue()
    sender = threading.Thread(target=lambda: [*map(test.send, iter(outbox.get, None))], daemon=True)
    sender.start()

    def send(*message):
        outbox.put(message)

    class Driven(getattr(program, script.stem)):
        def __init__(self, **parameters):
            super().__init__(**parameters)
            if judge := vars(self).get("sensor") or vars(self).get("detector"):
                self.tap = Tap(send)
                self.msg_connect(judge, "decisions", self.tap, "in")
            self.requests = QSocketNotifier(test.fileno(), QSocketNotifier.Read)
            self.requests.activated.connect(self.answer)

        def answer(self, _):
            # PyQt aborts on an exception here, which fails the test with its traceback.
            send("answer", eval(test.recv(), {"top": self, **vars(self)}))

    program.main(top_block_cls=Driven)
    outbox.put(None)
    sender.join()


if __name__ == "__main__":
    main()
