"""NOR flash in a file, under the littlefs that a Pico uses, with a power switch."""

import os

import vfs

BLOCK = 4096
FOLDER = "/flash/data"
_ERASED = b"\xff" * 256
_EIO = -5


class Flash:
    def __init__(self, file, blocks):
        self.file = file
        self.blocks = blocks
        self.budget = None  # bytes that may yet be written before the power goes
        self.dead = False
        self.broken = False

    def mount(self):
        if "flash" in os.listdir("/"):
            vfs.umount("/flash")
        vfs.mount(vfs.VfsLfs2(self, progsize=256), "/flash")
        return self

    def format(self):
        for block in range(self.blocks):
            self.ioctl(6, block)
        vfs.VfsLfs2.mkfs(self, progsize=256)

    def readblocks(self, block, buffer, offset=0):
        self.file.seek(block * BLOCK + offset)
        self.file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self.file.seek(block * BLOCK + offset)
        self.file.write(buffer[: self._afford(len(buffer))])
        return _EIO if self.dead or self.broken else 0

    def ioctl(self, operation, block):
        if operation == 6:  # erase, which a cut can also leave half done
            self.file.seek(block * BLOCK)
            for _ in range(self._afford(BLOCK // len(_ERASED))):
                self.file.write(_ERASED)
            return _EIO if self.dead or self.broken else 0
        return {4: self.blocks, 5: BLOCK}.get(operation, 0)

    def _afford(self, count):
        if self.dead or self.broken:
            return 0
        if self.budget is not None:
            self.dead = self.budget < count
            count = min(count, self.budget)
            self.budget -= count
        return count
