"""Where Dask listens, and how it talks."""

from ipaddress import ip_address
from typing import Any

from distributed import Security

LOOPBACK = "127.0.0.1"
# Even with no dashboard Dask serves HTTP, and on every interface unless it is told otherwise.
HTTP_ADDRESS = f"{LOOPBACK}:0"


def transport_options() -> dict[str, Any]:
    security = Security()
    if security.require_encryption:
        return {"protocol": "tls://", "security": security}
    return {"protocol": "tcp://"}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
