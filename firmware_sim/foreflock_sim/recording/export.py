"""A recording as a table with a row for each robot in each step."""

import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.runtime.files import check_output, replacing
from foreflock_sim.recording.reader import Recording
from foreflock_sim.recording.ros_bag import write_ros_bag
from foreflock_sim.world.frame import Frame

COLUMNS = {"step": "<i8", "agent": "<i8", "x": "<f8", "y": "<f8", "heading": "<f8", "speed": "<f8", "move": "<i8"}


def export(recording: Recording, path: Path, overwrite: bool = False) -> int:
    """Write CSV, NPZ or a ROS 2 bag, by the ending of `path`. Returns the number of rows."""
    write = {".csv": _write_csv, ".npz": _write_npz, ".mcap": write_ros_bag}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name must end in .csv, .npz or .mcap")
    if path.exists() and path.samefile(recording.path):
        raise InputError(f"{path} is the recording itself; choose another name")
    check_output(path, overwrite)
    with replacing(path) as draft:
        return write(recording, draft)


def _columns(frame: Frame) -> list[Array]:
    agents = len(frame.state)
    return [np.full(agents, frame.step), np.arange(agents), *frame.state.T, frame.moves]


def _write_csv(recording: Recording, path: Path) -> int:
    rows = 0
    with path.open("w", encoding="ascii") as file:
        file.write(",".join(COLUMNS) + "\n")
        for frame in recording:
            columns = (column.tolist() for column in _columns(frame))
            file.writelines(",".join(map(repr, row)) + "\n" for row in zip(*columns, strict=True))
            rows += len(frame.state)
    return rows


def _write_npz(recording: Recording, path: Path) -> int:
    """Columns are spooled to disk, since an array's header needs a length that is known only at the end."""
    rows = 0
    with ExitStack() as stack:
        spools = [stack.enter_context(tempfile.TemporaryFile(dir=path.parent)) for _ in COLUMNS]
        for frame in recording:
            for spool, column, dtype in zip(spools, _columns(frame), COLUMNS.values(), strict=True):
                spool.write(column.astype(dtype).tobytes())
            rows += len(frame.state)
        archive = stack.enter_context(zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED))
        for spool, (name, dtype) in zip(spools, COLUMNS.items(), strict=True):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, {"descr": dtype, "fortran_order": False, "shape": (rows,)})
                spool.seek(0)
                shutil.copyfileobj(spool, member)
    return rows
