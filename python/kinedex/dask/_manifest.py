"""The one file that says what an archive consists of. All others are written once, and never changed after that."""

import contextlib
import dataclasses
import fcntl
import json
import os
from collections.abc import Iterator
from pathlib import Path

from .._errors import DamagedError, FileError

# Version 2 adds the limits of stillness. An archive without them is written as version 1.
VERSION = 2
DAY = 86_400 * 10**6
NAME = "manifest.json"


@dataclasses.dataclass
class Manifest:
    """Times and durations are microseconds. Period n runs from n × `period` to the start of the next."""

    period: int
    max_gap: int
    horizon: int
    # How the build read its reports, which an append repeats. `altitude` and its unit are the latest that were taken.
    settings: dict[str, str]
    coordinates: str = ""
    first: int = 0
    last: int = 0
    # Each with whether it is of text in any period.
    columns: dict[str, bool] = dataclasses.field(default_factory=dict)
    # The file of each object's newest report, and that of each period by its number.
    objects: str = ""
    periods: dict[int, str] = dataclasses.field(default_factory=dict)
    still_within: float | None = None
    still_for: int = DAY

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        try:
            stored = json.loads((folder / NAME).read_bytes())
            if (version := stored.pop("version")) > VERSION:
                raise FileError(
                    f"{folder}: the archive has version {version}, newer than the {VERSION} that this reads"
                )
            manifest = cls(**stored)
            manifest.periods = {int(number): name for number, name in stored["periods"].items()}
            if manifest.period <= 0 or not manifest.periods or any(Path(it).name != it for it in manifest.files()):
                raise ValueError("it has no periods, or names a file elsewhere")
        except (FileNotFoundError, NotADirectoryError):
            raise FileError(f"{folder}: it is no archive, since it has no {NAME}") from None
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise DamagedError(f"{folder / NAME}: the manifest is damaged: {error}") from None
        return manifest

    def margins(self) -> tuple[int, int]:
        """How long before its start and after its end a period needs reports.

        It needs the legs that cross its edges, and the last leg of whatever is predicted into it.
        """
        longest_leg = self.max_gap if self.still_within is None else max(self.max_gap, self.still_for)
        return longest_leg + self.horizon, longest_leg

    def files(self) -> set[str]:
        return {self.objects, *self.periods.values()}

    def reading(self) -> dict[str, str]:
        """The settings that an append repeats. They name no column to keep, since a source may lack any."""
        keeps_all = "all" in self.settings.get("keep", "").replace('"', "").replace(" ", "").lower().split(",")
        repeated = {name: it for name, it in self.settings.items() if name not in ("keep", "altitude", "altitude_unit")}
        return {**repeated, "keep": "all"} if keeps_all else repeated

    def kept(self) -> list[str]:
        return [name for name in self.columns if name != "altitude" or self.altitude() is None]

    def altitude(self) -> tuple[str, bool] | None:
        """The column that altitudes come from, and whether it is in feet."""
        name = self.settings.get("altitude")
        return None if name is None else (name, self.settings.get("altitude_unit", "m").lower() == "ft")

    def publish(self, folder: Path) -> None:
        """Takes the place of the manifest before it, in one step."""
        draft = folder / f"{NAME}.new"
        fields = {"version": VERSION, **dataclasses.asdict(self)}
        if self.still_within is None:
            fields["version"] = 1
            del fields["still_within"], fields["still_for"]
        draft.write_text(json.dumps(fields, indent=1))
        sync(draft)
        sync(folder)
        draft.replace(folder / NAME)
        sync(folder)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Waits for the archive's one writer to end, and then is that one."""
    with (folder / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            yield
        finally:
            # A forked worker may have the descriptor too.
            fcntl.flock(lock, fcntl.LOCK_UN)
