"""The program that each visitor's kernel runs: IPython, with its faults kept off the page."""

import gc
import logging
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from pkgutil import walk_packages
from typing import Any

import numpy as np
from ipykernel.kernelapp import IPKernelApp

from irrikit.core.inputs import InputError
from irrikit.serving.internals import keep_code_private

FAULT = "This failed. The server's terminal says why."
#: Imported before there is a kernel, so none of these may make a widget or start a thread.
_MODULES = ("ipykernel.ipkernel", "ipykernel.debugger", "pandas", "highspy", "irrikit.io.casefile")
_WHOLE_PACKAGES = ("irrikit.core", "irrikit.studies")


def modules_to_preload() -> list[str]:
    """The modules that every page needs. Those of the core bring cvxpy with them."""
    names = list(_MODULES)
    for package in _WHOLE_PACKAGES:
        modules = walk_packages(import_module(package).__path__, prefix=f"{package}.")
        names += [module.name for module in modules]
    return names


def run(connection_file: str, **settings: Any) -> None:
    """Run a kernel until the server ends it."""
    app = IPKernelApp.instance(capture_fd_output=False, **settings)
    app.initialize(["-f", connection_file, "--HistoryManager.enabled=False", "--colors=nocolor"])
    keep_code_private(app.kernel, _explain)
    sys.stderr = sys.__stderr__  # Warnings go to the server's terminal, and not to the page.
    logging.getLogger("Comm").setLevel(logging.ERROR)  # It warns each time that a page opens.
    if "" not in sys.path:  # A notebook may import the modules beside it.
        sys.path.append("")
    _preload("irrikit.ui.panel")
    app.start()


def fork_on_request() -> None:
    """Fork a kernel for each connection file named on standard input, and answer with its id.

    The input ends when the server does, however that happens, and the kernels then follow.
    """
    answers = os.dup(1)
    os.dup2(2, 1)  # Whatever else is printed goes to the terminal.
    _preload(*modules_to_preload())
    gc.freeze()  # The collector would otherwise write to, and so copy, the shared memory.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then clears ended kernels away.
    parent = os.getpid()
    for line in sys.stdin.buffer:
        try:
            pid = os.fork()
        except OSError as error:
            os.write(answers, f"{error}\n".encode())
            continue
        if pid:
            os.write(answers, b"%d\n" % pid)
            continue
        # From here on, this is the new kernel. It gets a process group so that it can be ended
        # alone, but stays in the session, as Linux compares priorities only within a session.
        os.setpgid(0, 0)
        os.close(answers)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        np.random.seed()  # Otherwise every kernel would draw the same numbers.
        return run(os.fsdecode(line.rstrip(b"\n")), parent_handle=parent)


def _preload(*modules: str) -> None:
    """Import modules ahead of need. One that fails will say so when a page asks for it."""
    for module in modules:
        with suppress(Exception):
            import_module(module)


def _explain(error: BaseException, traceback: list[str]) -> tuple[type, Any, list[str]]:
    """Print a traceback in the server's terminal. The page is told only about bad input."""
    print(*traceback, sep="\n", file=sys.stderr)
    if isinstance(error, InputError):
        return InputError, error, [str(error)]
    return Exception, FAULT, [FAULT]


if __name__ == "__main__":
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # Slow to load, and not wanted.
    if len(sys.argv) > 1:
        _preload(*modules_to_preload())
        run(sys.argv[1])
    else:
        fork_on_request()
