"""Starting the radio before the rest of the firmware is loaded. On an ESP32 they share one pool of memory."""

import gc
import sys

from firmware.loader import load
from firmware.storage.store import Record
from shared_math.const import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.storage.store import Files

# The network takes 6,000 and the drivers 2,000, and 20,000 must be left. And for mbedTLS.
_SYSTEM_BYTES = const(28000)
_TLS_BYTES = const(45000)
# More would only make each collection longer.
_MOST_BYTES = const(160000)


def start(files: "Files") -> object:
    """Returns something that must be kept."""
    radio, settings = load("network"), Record(files, "config").load()
    if "remote" in settings:
        # Both ports answer mDNS for this name, if they have it before the radio starts.
        radio.hostname(settings["remote"]["name"])
    radio.WLAN(radio.STA_IF).active(True)
    if sys.platform != "esp32":
        return None
    tls, settings = settings.get("mqtt", {}).get("tls", False), None
    return _grow_heap(_SYSTEM_BYTES + _TLS_BYTES * tls)


def _grow_heap(system_bytes: int) -> list:
    """Left to itself the heap doubles, and when that is too little takes all that the radio had left.

    Asked for more than double, it takes just that. It keeps the new part for as long as anything lies in it.
    """
    gc.collect()
    esp32 = load("esp32")
    regions = esp32.idf_heap_info(esp32.HEAP_DATA)
    size = min(max([each[2] for each in regions]), sum([each[1] for each in regions]) - system_bytes, _MOST_BYTES)
    # ESP-IDF would round it up to a step of this size, and the rest would serve neither side.
    size -= size % 4096
    # Less the collector's own tables.
    anchor = [0] * (max(0, size - size // 32) // 4)
    anchor.clear()
    # It is still in the same place. The collector takes a part with just one block in use for empty.
    anchor.extend((0, 0, 0, 0, 0, 0, 0, 0))
    return anchor
