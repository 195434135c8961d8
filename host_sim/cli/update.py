"""New settings and firmware for a running controller."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host_sim.cli.keyboard import AtTheKeyboard
from host_sim.cli.options import Config, Json, KeyFile, Port, settings_and_warnings
from host_sim.cli.output import print_json, print_pairs, progress, warn
from host_sim.errors import SunslewError
from host_sim.line.keys import PORT, SCHEME, is_remote, key_in
from host_sim.line.ports import find_port, follower, host_and_port
from host_sim.operation.describe import status_rows
from host_sim.operation.tracker import connect

if TYPE_CHECKING:
    from host_sim.flashing.update import Update


def update(
    config: Config,
    port: Port = None,
    key: KeyFile = None,
    check: Annotated[bool, typer.Option("--check", help="Only say what would change.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Consent to a change that makes the calibration wrong.")] = False,
    in_gale: Annotated[bool, typer.Option("--in-gale", help="Restart it even while it is stowed for a gale.")] = False,
    json: Json = False,
) -> None:
    """Send settings to a running controller, and the firmware if that differs. A bad update is undone."""
    from host_sim.flashing.update import Update

    (settings, warnings), port = settings_and_warnings(config), find_port(port)
    key, remote, status = key or settings.get("remote", {}).get("key_file"), is_remote(port), None
    with contextlib.closing(Update(settings, connect(port, key), remote, warn)) as job:
        # A board with its own USB may come back under another name.
        find = (lambda: _moved(port, job)) if remote else follower(port)
        job.plan()
        _say(job)
        if not check and (spoilt := job.spoils_calibration()):
            _ask(spoilt, yes)
        if key and not (check or remote):
            job.give_key(key_in(Path(key)))
        if not check and (job.changed or job.sends_firmware):
            with progress("Sending") as show:
                job.send(in_gale, show)
            warn("Restarting it.")
            status = job.await_return(lambda: connect(find(), key))
    if json:
        print_json({"changed": [*job.changed], "firmware": job.sends_firmware, "warnings": warnings})
    elif status:
        print("Updated." + " Should it crash or hang in ten minutes, it goes back." * bool(status["on_trial"]))
        print_pairs(status_rows(status))


def _moved(url: str, job: "Update") -> str:
    """Where it will answer under the new settings."""
    host, port = host_and_port(url, PORT)
    old_port, new_port = job.changed.get("remote.port", (None, None))
    old_name, new_name = (f"{name}.local" for name in job.changed.get("remote.name", ("", "")))
    host = new_name if host == old_name.lower() else host
    return f"{SCHEME}{f'[{host}]' if ':' in host else host}:{(new_port or port) if port == old_port else port}"


def _say(job: "Update") -> None:
    from host_sim.flashing.about import HIDDEN

    def shown(value: Any) -> str:
        return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    for name, values in job.changed.items():
        hidden = any(str(value).startswith(HIDDEN) for value in values)
        warn(f"{name}: {'changes' if hidden else ' → '.join(map(shown, values))}")
    if job.sends_firmware:
        warn("The firmware differs from this computer's, which takes its place.")
    elif not job.changed:
        warn("It has these settings and this firmware already.")


def _ask(keys: list[str], yes: bool) -> None:
    warn(f"A change of {', '.join(keys)} makes its calibration and its position wrong. Calibrate it again afterwards.")
    question = "Send it all the same (yes or no)?"
    if not (yes or (sys.stdin.isatty() and AtTheKeyboard("update").choose(question, ("yes", "no")) == "yes")):
        raise SunslewError("Nothing was changed. To consent, run it again with --yes.")
