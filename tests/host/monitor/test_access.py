"""The page's server, on loopback only."""

import http.client
import json
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest

from forewarn.errors import ForewarnError
from forewarn.monitor import Monitor, Web

TOKEN = "a-secret-of-the-house"
MUTE = json.dumps({"do": "mute", "seconds": 60})


@contextmanager
def serving(folder, token=None):
    web = Web(port=0, token=token)

    def ask(path, body=None, **headers):
        with closing(http.client.HTTPConnection(urlsplit(web.url).netloc)) as connection:
            headers = {"Content-Type": "application/json"} | headers
            connection.request("GET" if body is None else "POST", path, body, headers)
            return connection.getresponse().status

    with Monitor(str(folder / "port"), [web], wait=True) as monitor:
        yield ask, monitor


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "laptop.invalid"])
def test_any_address_but_loopback_is_refused_without_a_token_before_anything_listens(host):
    with pytest.raises(ForewarnError, match="needs a token"):
        Web(host)


@pytest.mark.parametrize("token", ["", "short", "long enough but for its spaces"])
def test_a_weak_token_is_refused(token):
    with pytest.raises(ForewarnError, match="16 to 200"):
        Web(token=token)


def test_with_a_token_nothing_is_shown_or_done_without_it(tmp_path):
    with serving(tmp_path, TOKEN) as (ask, monitor):
        for query in ("", "?token=", f"?token={TOKEN}x", "?token=%C3%A9"):
            assert {ask(f"/{query}"), ask(f"/events{query}"), ask(f"/press{query}", MUTE)} == {403}
        assert monitor.state.muted_s == 0
        assert ask(f"/events?token={TOKEN}", Host="laptop.invalid") == 200
        assert ask(f"/press?token={TOKEN}", MUTE) == 200
        assert monitor.state.muted_s > 0


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "site.invalid"},
        {"Host": "["},
        {"Origin": "http://site.invalid"},
        {"Origin": "null"},
    ],
)
def test_requests_in_the_name_of_another_site_are_refused(tmp_path, headers):
    with serving(tmp_path) as (ask, monitor):
        assert {ask("/", **headers), ask("/events", **headers), ask("/press", MUTE, **headers)} == {
            403
        }
        assert monitor.state.muted_s == 0


def test_bad_requests_are_refused_and_change_nothing(tmp_path, capfd):
    mutes = [{"do": "mute", "seconds": seconds} for seconds in (-1, 10**9, "60", True, None)]
    marks = [{"do": "mark", "label": "seizure", "id": "gone"}, {"do": "mark", "label": "false"}]
    with serving(tmp_path) as (ask, monitor):
        for body in ("", "{", "[" * 999, b"\xff", *map(json.dumps, [[], {}, *mutes, *marks])):
            assert ask("/press", body) == 400
        assert ask("/press", MUTE, **{"Content-Type": "text/plain"}) == 400
        assert ask("/server.py") == 404
        assert {notice.type for notice in monitor.state.recent} <= {"fault"}
    assert "Traceback" not in capfd.readouterr().err


def test_a_port_in_use_says_what_to_do(tmp_path):
    first = Web(port=0)
    with (
        Monitor(str(tmp_path / "port"), [first], wait=True) as monitor,
        pytest.raises(ForewarnError, match="--web-port"),
    ):
        Web(port=urlsplit(first.url).port).open(monitor)
