"""A decoder's threads do not survive a fork, and a call would wait for them forever."""

import os


class ForkGuard:
    def __init__(self, threads: int | None, pin: bool) -> None:
        self._owner = None if threads == 1 and not pin else os.getpid()

    def check(self) -> None:
        if self._owner not in (None, os.getpid()):
            raise RuntimeError(
                "threads do not survive a fork: make the decoder after it, or with threads=1"
            )
