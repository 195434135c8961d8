"""An emulated board with the files that `sunslew flash` installs, put straight into its flash to save minutes."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from host_sim.config import default_settings
from host_sim.emulator.machine import Machine
from host_sim.emulator.pico import PATIENCE_S, EmulatedPico, pico_image
from host_sim.flashing.boards import load_board
from host_sim.flashing.bundle import bundle
from host_sim.line.connection import STARTING_TRIES, Connection


@contextmanager
def pico_with(files: dict[str, bytes], board: str = "pico") -> Iterator[EmulatedPico]:
    image = pico_image(board)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "flash"
        with closing(Machine(board, image)) as machine:
            machine.store(files)
            path.write_bytes(machine.flash())
        with EmulatedPico(image, path, board) as pico:
            yield pico


@contextmanager
def installed_pico() -> Iterator[EmulatedPico]:
    with pico_with(bundle(default_settings(), load_board("pico")).files()) as pico:
        with Connection(pico.url, "pico-emulator", PATIENCE_S, STARTING_TRIES) as connection:
            connection.call("status")
        yield pico
