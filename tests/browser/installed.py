"""The dashboard under test: the installed command if CI names one, and else the checkout."""

import os
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from tests.browser.driving import CHECKOUT, ROOT, server

INSTALLED = os.environ.get("TAILSIGHT_COMMAND")


@contextmanager
def command_and_folder():
    """An installed command runs in an empty folder, with no checkout behind it."""
    with TemporaryDirectory() as folder:
        yield ((INSTALLED,), folder) if INSTALLED else (CHECKOUT, ROOT)


@contextmanager
def server_under_test():
    with command_and_folder() as (command, folder), server(command, folder) as address:
        yield address
