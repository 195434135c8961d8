"""A relay on loopback between the laptop and a served tracker, which can record, change and cut what passes."""

import contextlib
import select
import socket
import threading


@contextlib.contextmanager
def relayed(url, meddle=lambda data, upwards: data):
    """Yields its own URL, and the bytes that went up and came down. `meddle` gives None to hang up."""
    seen, stop, ends = {True: bytearray(), False: bytearray()}, threading.Event(), {}

    def carry(end):
        other, upwards = ends[end]
        with contextlib.suppress(OSError):
            if (data := end.recv(4096)) and (changed := meddle(data, upwards)) is not None:
                seen[upwards] += data
                return other.sendall(changed)
        for each in (end, other):
            ends.pop(each), each.close()

    def relay():
        while not stop.is_set():
            for ready in select.select([listener, *ends], [], [], 0.02)[0][:1]:
                if ready is not listener:
                    carry(ready)
                    continue
                near, far = listener.accept()[0], socket.create_connection(address_of(url))
                ends.update({near: (far, True), far: (near, False)})

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=relay)
        thread.start()
        try:
            yield f"sunslew://127.0.0.1:{listener.getsockname()[1]}", seen
        finally:
            stop.set(), thread.join()
            for end in ends:
                end.close()


def address_of(url):
    return "127.0.0.1", int(url.rpartition(":")[2])
