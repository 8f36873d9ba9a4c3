"""Who can reach the dashboard: Streamlit's flags for that, and what to warn of."""

import ipaddress
from collections.abc import Sequence

SIGN_IN = "TAILSIGHT_SIGN_IN"
LOOPBACK = "127.0.0.1"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def flags_for(host: str, names: Sequence[str]) -> list[str]:
    """They outrank both the environment and any Streamlit configuration in the user's folders.

    `names` are those under which browsers may ask for the server.
    """
    everywhere = host in ("0.0.0.0", "::")
    if not host or (everywhere and not names):
        raise ValueError("Add --allow-name with the name or address that your colleagues will type")
    shown = [*names, host][0]
    allowed = dict.fromkeys([*names, *[host] * (not everywhere), LOOPBACK, "localhost"])
    return [
        f"--server.address={host}",
        "--browser.gatherUsageStats=false",
        *(f"--server.allowedHosts={name}" for name in allowed),
        # Without this, Streamlit asks an outside service for the machine's address.
        *[f"--browser.serverAddress={shown}"] * bool(names),
    ]


def warning_for(host: str, sign_in: bool) -> str:
    if is_loopback(host):
        return ""
    who = "Anyone who can reach it may use it, since there is no sign-in. " * (not sign_in)
    return (
        f"Warning: Tailsight listens on {host}, beyond this computer. {who}Uploads and results "
        "travel unencrypted unless a proxy with HTTPS stands in front. See docs/serving.md."
    )
