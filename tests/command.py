"""Runs the real command in its own process, as a user would."""

import json
import subprocess
import sys

FOREWARN = [sys.executable, "-m", "forewarn"]


def forewarn(*arguments, **options):
    command = [*FOREWARN, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def succeed(*arguments, **options):
    result = forewarn(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result


def refuse(*arguments, **options):
    """The error text of a command that must fail."""
    result = forewarn(*arguments, **options)
    assert result.returncode != 0, result.stdout
    return result.stderr


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]
