"""Starting Streamlit's server. Two things that it has no option for are replaced here."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from streamlit import net_util
from streamlit.web import bootstrap, cli
from streamlit.web.server.server_util import get_url

from tailsight.serving import greeting_for


def forgo_address_lookups() -> None:
    """Keep Streamlit from asking an outside service, or the network, for this machine's address.

    It would do so for a WebSocket from an unlisted origin, and admit a page served from there.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def serve(script: Path, flags: Sequence[str], host: str, names: Sequence[str]) -> None:
    """Run the server until it is stopped."""

    def greet(*_: object, **__: object) -> None:
        with suppress(OSError):  # A server whose output nobody reads still serves.
            print(greeting_for(host, names, get_url), flush=True)

    forgo_address_lookups()
    bootstrap._print_url = greet  # Streamlit calls this once it listens, and so knows its port.
    cli.main(["run", str(script), *flags], prog_name="streamlit")
