"""Who can reach the dashboard: Streamlit's flags for that, and what to say at the start."""

import ipaddress
from collections.abc import Callable, Sequence

SIGN_IN = "TAILSIGHT_SIGN_IN"
AUTOSAVE = "TAILSIGHT_AUTOSAVE"
"""The variable that holds the folder for automatic saves, or "off"."""
LOOPBACK = "127.0.0.1"
_EVERYWHERE = ("0.0.0.0", "::")
PINNED = {
    "browser.gatherUsageStats": False,
    "global.developmentMode": False,
    "logger.hideWelcomeMessage": True,
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableStaticServing": False,
    "server.enableXsrfProtection": True,
    "server.scriptHealthCheckEnabled": False,
}
"""What must not follow settings made for other Streamlit apps. `config.toml` says why."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def flags_for(host: str, names: Sequence[str]) -> list[str]:
    """They outrank both the environment and any Streamlit configuration in the user's folders.

    `names` are those under which browsers may ask for the server.
    """
    if not host or (host in _EVERYWHERE and not names):
        raise ValueError("Add --allow-name with the name or address that your colleagues will type")
    flags = [f"--server.address={host}"]
    flags += [f"--{option}={str(value).lower()}" for option, value in PINNED.items()]
    for name in dict.fromkeys([*names, host, LOOPBACK, "localhost"]):
        if name not in _EVERYWHERE:
            flags.append(f"--server.allowedHosts={name}")
            # A proxy that rewrites the Host header leaves the browser's name in Origin alone.
            flags.append(f"--server.corsAllowedOrigins=http://{_in_address(name)}")
            flags.append(f"--server.corsAllowedOrigins=https://{_in_address(name)}")
    if names:
        flags.append(f"--browser.serverAddress={names[0]}")
    return flags


def warning_for(host: str, sign_in: bool) -> str:
    if is_loopback(host):
        return ""
    who = "" if sign_in else "Anyone who can reach it may use it, since there is no sign-in. "
    return (
        f"Warning: Tailsight listens on {host}, beyond this computer. {who}Uploads and results "
        "travel unencrypted unless a proxy with HTTPS stands in front. See docs/serving.md."
    )


def greeting_for(host: str, names: Sequence[str], address_of: Callable[[str], str]) -> str:
    """Where to find the server. `address_of` adds the scheme and the port to a name."""
    if names and is_loopback(host):  # Only a proxy can answer to them, on a port of its own.
        where = f"{address_of(_in_address(host))} and, through your proxy, at {', '.join(names)}"
    else:
        where = " and ".join(address_of(_in_address(name)) for name in names or [host])
    return f"Tailsight is running at {where}\nPress Ctrl-C to stop it."


def _in_address(name: str) -> str:
    """An IPv6 address goes in brackets."""
    return f"[{name}]" if ":" in name else name
