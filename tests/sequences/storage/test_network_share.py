from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import psutil
import pytest

from manyport import api
from manyport.sequences.storage.network_share import share_of


def mount(point, kind, options="rw"):
    return SimpleNamespace(mountpoint=point, fstype=kind, opts=options)


LINUX = [mount("/", "ext4"), mount("/net", "autofs"), mount("/net", "nfs4"), mount("/net/disk", "xfs")]
MACOS = [mount("/", "apfs"), mount("/Volumes/lab", "smbfs")]
WINDOWS = [mount("C:\\", "NTFS", "rw,fixed"), mount("Z:\\", "NTFS", "rw,remote")]


@pytest.mark.parametrize(
    ("path", "mounts", "remote"),
    [
        (PurePosixPath("/net/run"), LINUX, True),
        (PurePosixPath("/network/run"), LINUX, False),
        (PurePosixPath("/net/disk/run"), LINUX, False),
        (PurePosixPath("/Volumes/lab/run"), MACOS, True),
        (PurePosixPath("/Users/me/run"), MACOS, False),
        (PureWindowsPath(r"z:\run"), WINDOWS, True),
        (PureWindowsPath(r"\\server\lab\run"), WINDOWS, True),
        (PureWindowsPath(r"\\?\UNC\server\lab\run"), WINDOWS, True),
        (PureWindowsPath(r"\\?\C:\run"), WINDOWS, False),
    ],
)
def test_shares_are_told_from_disks(path, mounts, remote):
    assert bool(share_of(path, mounts)) == remote


@pytest.mark.slow
def test_a_share_is_refused_for_a_live_run_only(originals, stopped, tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: [mount(str(tmp_path), "cifs")])
    with pytest.raises(api.InputError, match="network share"):
        api.run(originals / "plan.yaml", originals / "bench.yaml", tmp_path / "new", simulate=True)
    with pytest.raises(api.InputError, match="network share"):
        api.resume(stopped)
    assert api.status(stopped).sites_done == 1 and not (tmp_path / "new").exists()
