import functools
import http.server
import struct
import threading

import pytest

from forewarn.board import bootsel
from forewarn.errors import ForewarnError
from tests.command import refuse

RP2040, RP2350, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57


def uf2(family, count=3):
    head = functools.partial(struct.pack, "<8I476xI", 0x0A324655, 0x9E5D5157, 0x2000)
    blocks = [head(256 * n, 256, n, count, family, 0x0AB16F30) for n in range(count)]
    return b"".join(blocks)


def drive_of(folder, board_id):
    folder.mkdir()
    (folder / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nBoard-ID: {board_id}\n")
    return folder


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder that stands in for micropython.org."""
    folder = tmp_path / "site"
    folder.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{{build}}.uf2"
        monkeypatch.setattr(bootsel, "OFFICIAL_UF2", url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(bootsel, "_MOUNTS", [f"{tmp_path}/*"])
        yield folder
        server.shutdown()


def test_the_drive_is_found_and_gets_its_own_board_s_download(site, tmp_path):
    drive = drive_of(tmp_path / "RP2350", "RP2350")
    image = uf2(ABSOLUTE, 1) + uf2(RP2350)  # as picotool writes them
    (site / "RPI_PICO2.uf2").write_bytes(image)
    bootsel.install_micropython(None, None, print)
    assert (drive / "micropython.uf2").read_bytes() == image


def test_a_failed_download_points_to_the_uf2_option(site, tmp_path):
    drive = drive_of(tmp_path / "RPI-RP2", "RPI-RP2")
    with pytest.raises(ForewarnError, match="--uf2 FILE"):
        bootsel.install_micropython(None, None, print)
    assert not (drive / "micropython.uf2").exists()


def test_no_drive_and_two_drives(site, tmp_path):
    with pytest.raises(ForewarnError, match="no board found"):
        bootsel.install_micropython(None, None, print)
    drive_of(tmp_path / "a", "RPI-RP2")
    drive_of(tmp_path / "b", "RP2350")
    with pytest.raises(ForewarnError, match="several boards"):
        bootsel.install_micropython(None, None, print)


@pytest.mark.parametrize(
    ("image", "complaint"),
    [
        (b"", "not a whole UF2"),
        (b"<html>".ljust(512), "not a whole UF2"),
        (uf2(RP2040)[:-1], "not a whole UF2"),
        (uf2(RP2040)[:-512], "cut short"),
        (uf2(RP2350), "another processor"),
    ],
    ids=["empty", "page", "torn", "short", "other"],
)
def test_a_bad_image_never_reaches_the_drive(tmp_path, image, complaint):
    drive = drive_of(tmp_path / "drive", "RPI-RP2")
    (tmp_path / "image.uf2").write_bytes(image)
    with pytest.raises(ForewarnError, match=complaint):
        bootsel.install_micropython(drive, tmp_path / "image.uf2", print)
    assert not (drive / "micropython.uf2").exists()


def test_a_folder_that_is_not_a_pico_is_refused(tmp_path):
    assert "not a Pico's BOOTSEL drive" in refuse("flash", "--drive", tmp_path)
