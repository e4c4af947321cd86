"""A local worker process: pickled pieces on standard input, pickled answers on standard output."""

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue

from gridaccord.sweep.piece import Piece, run_piece


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the sweep, which then ends its workers
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # whatever a solver prints must stay out of the answers
    pieces: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pieces,), daemon=True).start()
    try:
        while True:
            piece: Piece = pickle.loads(pieces.get())
            pickle.dump(run_piece(piece), answers)
            answers.flush()
    except BrokenPipeError:
        os._exit(0)


def _listen(pieces: SimpleQueue[bytes]) -> None:
    """The input ends when the sweep does, even if it is killed. The process then ends too, in mid-solve if need be."""
    try:
        with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as source:
            while True:
                pieces.put(pickle.load(source))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
