"""Networking that never waits. The stock `umqtt`, `ntptime` and name look-up all block, so none of them is used.

Everything but `sockets` works through a network object with `stream(address, port, mqtt)`, `datagram(address, port)`
and `name_server()`, so that the same code runs on a board and in `sunslew serve`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Channel(Protocol):
        """Each method returns at once, and raises OSError if the channel has failed or closed."""

        def send(self, data: bytes) -> int: ...
        def receive(self, most: int) -> bytes: ...
        def close(self) -> None: ...

    class Network(Protocol):
        def stream(self, address: str, port: int, mqtt: dict) -> Channel: ...
        def datagram(self, address: str, port: int) -> Channel: ...
        def name_server(self) -> tuple[str, int]: ...
