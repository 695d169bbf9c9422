"""A file system that keeps what programs see apart from what is on the disk.

It promises only what POSIX does. A file's bytes are safe once the file is synced, and a name once
its folder is. As on Linux, a sync that fails drops the bytes that it should have written: they can
still be read, but no later sync brings them to the disk.
"""

import os
from copy import deepcopy
from itertools import product

FATES = ("lost", "kept", "torn", "zeros", "torn, then zeros")


class File:
    def __init__(self, content=b""):
        self.visible = self.synced = content
        self.unsynced = []  # (offset, bytes) for a write, (size, None) for a truncation

    def change(self, offset, data):
        self.visible = _changed(self.visible, offset, data)
        self.unsynced.append((offset, data))

    def sync(self):
        self.synced = self.after_power_cut("kept")
        self.unsynced = []

    def after_power_cut(self, fate):
        if fate == "lost":
            return self.synced
        content, safe = self.synced, len(self.synced)
        for offset, data in self.unsynced:
            content, safe = _changed(content, offset, data), min(safe, offset)
        if fate == "kept":
            return content
        written = content[:(safe + len(content)) // 2 if "torn" in fate else safe]
        return written.ljust(len(content), b"\0") if "zeros" in fate else written


def _changed(content, offset, data):
    before = content[:offset].ljust(offset, b"\0")
    return before if data is None else before + data + content[offset + len(data):]


class Folder:
    pass


class Disk:
    """Starts with the files in `root`, all synced. An image is a sorted tuple of (path, content),
    with None as the content of a folder."""

    def __init__(self, root):
        self.root = root
        self.inodes = {root.stat().st_ino: "."}  # a File, or the path of a folder
        self.visible = {}
        for path, content in image_of(root):
            self.visible[path] = node = Folder() if content is None else File(content)
            self.inodes[(root / path).stat().st_ino] = path if content is None else node
        self.synced = dict(self.visible)
        self.unsynced = []  # atomic changes of names, each {path: node, or None to remove it}

    def copy(self):
        return deepcopy(self)

    def apply(self, record):
        """Follows one line of the journal, split into words."""
        match record:
            case "create", inode, path if self._name(path) not in self.visible:
                self.inodes[int(inode)] = file = File()
                self._change_names({path: file})
            case "mkdir", inode, path:
                self.inodes[int(inode)] = self._name(path)
                self._change_names({path: Folder()})
            case "write", inode, offset, data:
                self.inodes[int(inode)].change(int(offset), bytes.fromhex(data))
            case "truncate", inode, size:
                self.inodes[int(inode)].change(int(size), None)
            case "rename", source, target:
                self._change_names({source: None, target: self.visible[self._name(source)]})
            case "link", source, target:
                self._change_names({target: self.visible[self._name(source)]})
            case "unlink", path:
                self._change_names({path: None})
            case "sync", inode if isinstance(file := self.inodes[int(inode)], File):
                file.sync()
            case "sync", inode:
                self._sync_folder(self.inodes[int(inode)])
            case "failed", "sync", inode if isinstance(file := self.inodes[int(inode)], File):
                file.unsynced = [change for change in file.unsynced if change[1] is None]

    def after_kill(self):
        return _image(self.visible, lambda file: file.visible)

    def after_power_cut(self):
        """{image: how it came about}. The unsynced changes of names reach the disk up to any point,
        or any one alone does, or all but one do. The files share a fate, but one may be spared."""
        changes = self.unsynced
        choices = [changes[:count] for count in range(len(changes) + 1)]
        for at, change in enumerate(changes):
            choices += [change], changes[:at] + changes[at + 1:]
        images = {}
        files = {path: node for path, node in self.visible.items() if isinstance(node, File)}
        spares = [None, *(path for path, file in files.items() if file.unsynced)]
        for chosen, fate, spared in product(choices, FATES, spares):
            names = dict(self.synced)
            for change in chosen:
                names.update(change)
            image = _image(names, lambda file: file.after_power_cut(
                "kept" if file is files.get(spared) else fate))
            kept = [list(change) for change in chosen]
            images.setdefault(image, f"unsynced bytes: {fate}; spared: {spared}; names: {kept}")
        return images

    def _name(self, path):
        return os.path.relpath(self.root / path, self.root)

    def _change_names(self, change):
        change = {self._name(path): node for path, node in change.items()}
        self.visible = {path: node for path, node in {**self.visible, **change}.items() if node}
        self.unsynced.append(change)

    def _sync_folder(self, folder):
        for change in self.unsynced:
            for path in [path for path in change if _folder_of(path) == folder]:
                self.synced[path] = change.pop(path)
        self.unsynced = [change for change in self.unsynced if change]


def _folder_of(path):
    return os.path.dirname(path) or "."


def _image(names, content_of):
    return tuple((path, content_of(node) if isinstance(node, File) else None)
                 for path, node in sorted(names.items())
                 if node and (_folder_of(path) == "." or names.get(_folder_of(path))))


def image_of(root):
    """Lock files hold no data, and are made without the file layer."""
    return tuple(sorted((str(path.relative_to(root)), None if path.is_dir() else path.read_bytes())
                        for path in root.rglob("*") if path.suffix != ".lock"))


def write_image(image, root):
    for path, content in image:
        if content is None:
            (root / path).mkdir()
        else:
            (root / path).write_bytes(content)
