"""The broker's certificate authority, as a board stores it."""

import base64
import re
import ssl
from pathlib import Path
from typing import Any

from host_sim.errors import InputError

_LONGEST_BYTES = 20000


def with_certificate(mqtt: dict[str, Any]) -> dict[str, Any]:
    """The `[mqtt]` table with `ca_file` replaced by `ca`: the certificate's DER form, in base64."""
    table = {key: value for key, value in mqtt.items() if key != "ca_file"}
    return table | {"ca": base64.b64encode(_der(Path(mqtt["ca_file"]))).decode() if mqtt["tls"] else None}


def is_public(path: Path) -> bool:
    """Whether browsers trust this authority."""
    import certifi

    return base64.b64encode(_der(path)).decode() in "".join(certifi.contents().split())


def _der(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read mqtt.ca_file, {path}: {str(error.strerror).lower()}.") from None
    blocks = re.findall(rb"-----BEGIN CERTIFICATE-----(.*?)-----END CERTIFICATE-----", data, re.DOTALL)
    if len(blocks) > 1 or len(data) > _LONGEST_BYTES:
        raise InputError(f"{path} holds more than a board has room for; keep only the broker's own authority.")
    try:
        der = base64.b64decode(blocks[0]) if blocks else data
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=der)
    except (ValueError, ssl.SSLError):
        raise InputError(f"{path} is not a certificate in PEM or DER form; check mqtt.ca_file.") from None
    return der
