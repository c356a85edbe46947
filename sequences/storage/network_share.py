"""Keeping a live run off network shares, where SQLite's write-ahead log and file locks are not safe."""

from collections.abc import Iterable
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

import psutil

from ...processing.common.errors import InputError

# As Linux and macOS name them, without a leading "fuse.". Windows marks a mapped drive as "remote".
_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb", "smb2", "smb3", "smbfs", "afpfs", "afs", "ncpfs", "webdav", "davfs"),
    *("sshfs", "rclone", "s3fs", "gcsfuse", "gvfsd-fuse", "glusterfs", "ceph", "lustre", "ftp"),
}


def require_local_disk(folder: Path) -> None:
    """Refuse a folder on a network share. It need not exist yet."""
    try:
        mounts = psutil.disk_partitions(all=True)
    except OSError:
        mounts = []
    if share := share_of(folder.resolve(), mounts):
        raise InputError(
            f"{folder}: this is on a network share ({share}), where a running journal can be corrupted; "
            "run on a local disk, and copy the folder afterwards"
        )


def share_of(path: PurePath, mounts: Iterable[Any]) -> str | None:
    """The share that an absolute path lies on, or None. `mounts` are as `psutil.disk_partitions` gives."""
    if isinstance(path, PureWindowsPath):
        path = PureWindowsPath(str(path).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\"))
        if path.drive.startswith("\\\\") and not path.drive.endswith("}"):  # not a volume's GUID
            return path.drive
    above = [mount for mount in mounts if path.is_relative_to(mount.mountpoint)]
    # Of several mounts on one point, the last hides the others.
    mount = max(reversed(above), key=lambda mount: len(mount.mountpoint), default=None)
    if mount and (
        mount.fstype.lower().removeprefix("fuse.") in _NETWORK_FILE_SYSTEMS
        or "remote" in mount.opts.split(",")
    ):
        return f"{mount.fstype or 'remote'} at {mount.mountpoint}"
    return None
