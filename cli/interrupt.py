"""Ctrl-C, `kill` or a closed terminal ends any command tidily, and without a traceback."""

import signal
import sys
import threading
import time
from _thread import interrupt_main, start_new_thread
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130  # the exit status that shells give to Ctrl-C
_OTHERS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def quiet_interrupt() -> Iterator[None]:
    """Exit with `INTERRUPTED` after such a signal, whatever a library has made of it.

    One that is being imported may turn it into an ImportError, and the compiler's callbacks
    swallow it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = False
    report = sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def press_again(swallowed: "sys.UnraisableHookArgs") -> None:
        if swallowed.exc_type is KeyboardInterrupt:
            start_new_thread(_press_soon, ())  # a Thread would keep us here until it runs
        elif not pressed:
            report(swallowed)

    unclaimed = [each for each in _OTHERS if signal.getsignal(each) is signal.SIG_DFL]
    before = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, *unclaimed)}
    sys.unraisablehook = press_again
    try:
        yield
    except (KeyboardInterrupt, Exception):
        if not pressed:
            raise
        sys.exit(INTERRUPTED)
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
        sys.unraisablehook = report


def _press_soon() -> None:
    time.sleep(0.1)
    interrupt_main()
