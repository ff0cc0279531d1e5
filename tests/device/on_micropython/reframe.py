"""Parses a file, and writes each good frame out again."""

import sys

from forewarn_core import wire

parser = wire.Parser()
with open(sys.argv[1], "rb") as file:
    while chunk := file.read(97):
        for kind, body in parser.feed(chunk):
            if kind >= 0:
                sys.stdout.buffer.write(wire.encode(kind, body))
