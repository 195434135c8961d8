"""Starting an emulated Pico, and reaching its pins."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from host_sim.errors import InputError, SunslewError
from host_sim.flashing.boards import load_board
from host_sim.flashing.image import check_image

# Seconds to wait for a reply. The emulator runs about 35 times slower than the chip.
PATIENCE_S = 12.0
_DOWNLOAD = "1.25.0"


def pico_image() -> Path:
    """The image named in SUNSLEW_PICO_IMAGE, or else the official one, which rp2040py downloads once."""
    if named := os.environ.get("SUNSLEW_PICO_IMAGE"):
        check_image(Path(named), load_board("pico"))
        return Path(named)
    from rp2040py.boards import BOARDS, resolve_firmware

    try:
        image = resolve_firmware(BOARDS["pico"], "micropython", _DOWNLOAD).image
    except (OSError, ValueError):
        image = None
    if image is None or not Path(image).is_file():
        raise InputError(
            "The Pico's MicroPython image could not be downloaded; fetch a .uf2 file from "
            "https://micropython.org/download/RPI_PICO/ and name it in SUNSLEW_PICO_IMAGE."
        )
    return Path(image)


class EmulatedPico:
    """`flash` is a saved copy of the whole flash to start from, if that file exists."""

    def __init__(self, image: Path, flash: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-m", "host_sim.emulator.chip", str(image), str(flash)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.url = f"socket://127.0.0.1:{self.ask('port')}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a public method of `chip.Chip`."""
        assert self._process.stdin and self._process.stdout
        try:
            print(json.dumps([method, *arguments]), file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline())
        except (OSError, ValueError):
            raise SunslewError("The Pico emulator stopped; check that its image is MicroPython for the Pico.") from None
