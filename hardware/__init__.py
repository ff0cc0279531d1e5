"""The reference design as source. `python -m hardware` rebuilds everything made from it."""

import contextlib
import io
import logging
import tempfile


def _import_skidl_quietly() -> None:
    """On import SKiDL warns of KiCad libraries that we do not use, opens log files in the
    working folder and replaces the logger class of the whole process."""
    logger_class = logging.getLoggerClass()
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        from skidl.logger import stop_log_file_output

        stop_log_file_output()
    logging.setLoggerClass(logger_class)


_import_skidl_quietly()
