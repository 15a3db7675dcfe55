"""Who gets in (rule O8), and what a stranger can learn."""

import hashlib
import re
import stat

import pytest

from host_tests.support.site import PASSWORD, Site, basic, every_route
from tocsin.links.web import passwords, routes
from tocsin.slices import finish

OTHER_PASSWORD = "t4wnj-8bfyc-2kdhs-x6qrm"


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


def set_up(site, **changes):
    given = {"code": site.console.gate.code, "name": "ana", "password": PASSWORD}
    return site.client()("POST", "/setup", given | changes)


def test_a_new_box_has_no_password_that_works(site):
    for name, password in (("admin", "admin"), ("", ""), ("engineer", PASSWORD)):
        assert site.client().sign_in(name, password).status == 401


def test_the_first_password_needs_the_one_time_code_on_the_lcd(site):
    shown = set()
    for _ in range(10):
        shown.update(re.findall(r"Web code (\d{4}-\d{4})", site.run(1).lcd))
    (code,) = shown
    assert code not in site.client()("GET", "/").text
    assert set_up(site, code="").status == 401
    assert set_up(site, code=f"{(int(code[0]) + 1) % 10}{code[1:]}").status == 401
    assert set_up(site, code=code.replace("-", " ")).json["role"] == "engineer"
    assert set_up(site, code=code, name="eve").status == 401
    assert set_up(site, code="", name="eve").status == 401
    assert not any("Web code" in site.run(1).lcd for _ in range(10))


def test_each_start_draws_a_new_code(tmp_path):
    with Site(tmp_path) as first, Site(tmp_path) as second:
        assert first.console.gate.code != second.console.gate.code


def test_a_password_needs_15_characters(site):
    assert "15 characters" in set_up(site, password=PASSWORD[:14]).json["error"]
    assert set_up(site, password=PASSWORD[:15]).status == 200


@pytest.mark.parametrize(
    "password",
    [
        "passwordpassword", "P@ssw0rdP@ssw0rd!", "123456789012345", "aaaaaaaaaaaaaaaa",
        "qwertyuiopasdfghjkl", "Administrator2026", "k9x!fk9x!fk9x!fk9x!f", "WXYZradio123456789",
        "abcdefghijklmnop", "emergencybroadcast", "1qaz2wsx3edc4rfv", "k7mq" + " " * 20, "x7" * 99,
    ],
)  # fmt: skip
def test_an_obviously_weak_password_is_refused(password):
    assert finish(passwords.weakness(password, ["ana", "WXYZ"]))


@pytest.mark.parametrize(
    "password", [PASSWORD, "Zq8#vL2!mR9^tW4", "ñandú-çé-9Kq7-üßx", "gravel otter lantern pivot"]
)
def test_a_long_unusual_password_is_taken(password):
    assert not finish(passwords.weakness(password, ["ana", "WXYZ"]))


@pytest.mark.parametrize("password", [PASSWORD, "é" * 70])
def test_stretching_is_pbkdf2(password):
    expected = hashlib.pbkdf2_hmac("sha256", password.encode(), b"salt", 500)
    assert finish(passwords.stretch(password, b"salt", 500)) == expected


def test_flash_holds_passwords_only_salted_and_stretched_and_tokens_only_hashed(site, tmp_path):
    ana = site.engineer()
    ana.ok("POST", "/api/users", {"name": "bo", "role": "viewer", "password": PASSWORD})
    token = ana.ok("POST", "/api/tokens", {"name": "bot", "role": "viewer"})["token"]
    site.client().sign_in(PASSWORD, "ana")  # typed in the wrong boxes
    site.run(20).shut_down()
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert PASSWORD.encode() not in stored and token.encode() not in stored
    first, second = site.console.gate.accounts.users.values()
    assert first["hash"] != second["hash"] and first["hash"].encode() in stored
    salt = bytes.fromhex(first["salt"])
    assert hashlib.pbkdf2_hmac("sha256", PASSWORD.encode(), salt, 10_000).hex() == first["hash"]
    assert stat.S_IMODE((tmp_path / "web/accounts.json").stat().st_mode) == 0o600


@pytest.mark.parametrize("has_user", [False, True])
def test_nothing_but_the_login_page_is_served_without_a_login(site, has_user):
    if has_user:
        site.engineer()
    stranger = site.client()
    page = stranger("GET", "/")
    assert page.status == 200 and 'type="password"' in page.text and "WXYZ" not in page.text
    others = ["/api/nothing", "/settings.json", "/../settings.json", "//", "/login", "/log.jsonl"]
    asked = [*every_route(), *[(m, path) for path in others for m in ("GET", "OPTIONS", "HEAD")]]
    assert len(asked) > 60
    for method, path in asked:
        if (method, path) != ("GET", "/"):
            assert stranger(method, path, b"rwt=1&handle=1").status == 401, (method, path)
    assert not site.closed()


def test_guessing_is_limited_for_each_address(site):
    site.engineer()
    guesser = site.client(source="127.0.0.2")
    assert [guesser.sign_in("ana", "wrong").status for _ in range(6)] == [401] * 5 + [429]
    refused = guesser.sign_in("ana")
    assert refused.status == 429 and 0 < int(refused.headers["Retry-After"]) <= 60
    assert guesser("GET", "/api/status", headers=basic("ana", PASSWORD)).status == 429
    assert site.client().sign_in("ana").status == 200
    site.run(60)
    assert guesser.sign_in("ana").status == 200


def test_guesses_sent_together_are_limited_too(site):
    site.engineer()
    client = site.client()
    wires = [client.connect() for _ in range(12)]
    for wire in wires:
        wire.send(client.message("POST", "/login", {"name": "ana", "password": "wrong"}))
    assert sorted(wire.reply().status for wire in wires) == [401] * 5 + [429] * 7


def test_guessing_the_code_from_many_addresses_is_limited(site):
    given = {"code": "wrong", "name": "eve", "password": PASSWORD}
    tries = [site.client(source=f"127.0.1.{n}")("POST", "/setup", given) for n in range(1, 31)]
    assert [reply.status for reply in tries] == [401] * 20 + [429] * 10


def test_strangers_cannot_lock_out_a_known_address_or_fill_the_log(site, monkeypatch):
    monkeypatch.setattr(passwords, "ROUNDS", 10)
    site.engineer()
    for n in range(1, 31):
        site.client(source=f"127.0.1.{n}").sign_in("ana", "wrong")
    assert site.client(source="127.0.2.1").sign_in("ana").status == 429
    assert site.client().sign_in("ana").status == 200
    assert len([e for e in site.logged("access") if e.reason.startswith("refused")]) == 10


@pytest.mark.parametrize(
    ("method", "path", "least"),
    [
        ("GET", "/api/status", "viewer"),
        ("GET", "/api/log", "viewer"),
        ("POST", "/api/alerts/x/send", "operator"),
        ("POST", "/api/alerts/x/abort", "operator"),
        ("POST", "/api/originate", "operator"),
        ("POST", "/api/panel/keys", "operator"),
        ("POST", "/cgi-bin/pend.cgi", "operator"),
        ("PUT", "/api/settings", "engineer"),
        ("GET", "/api/backup", "engineer"),
        ("POST", "/api/tokens", "engineer"),
        ("POST", "/api/trust/signers", "engineer"),
    ],
)
def test_each_role_may_do_only_its_part(site, method, path, least):
    for rank, role in enumerate(routes.ROLES):
        refused = site.token(role)(method, path).status == 403
        assert refused == (rank < routes.ROLES.index(least))


def test_a_viewer_can_change_nothing_and_an_rwt_token_can_only_start_a_test(site):
    viewer, rwt = site.token("viewer"), site.token("rwt")
    harmless = ("/api/what-if", "/api/session", "/api/session/password")
    for method, path in every_route():
        if method != "GET" and path not in harmless:
            assert viewer(method, path).status == 403, path
        if path != "/cgi-bin/pend.cgi":
            assert rwt(method, path).status == 403, path


def test_a_revoked_token_stops_at_once_even_in_mid_request(site):
    ana, bot = site.engineer(), site.token("operator")
    message, wire = bot.message("POST", "/api/originate", {"event": "RWT"}), bot.connect()
    wire.send(message[:-1])
    assert bot.secret not in str(ana.get("/api/tokens"))
    ana.ok("DELETE", "/api/tokens/operator-bot")
    wire.send(message[-1:])
    assert wire.reply().status == bot("GET", "/api/status").status == 401
    assert not site.sent


def test_a_session_ends_on_signing_out_and_with_time(tmp_path):
    with Site(tmp_path, web={"session_minutes": 5}) as site:
        ana, again = site.engineer(), site.client()
        cookie = again.sign_in(" Ana ").headers["Set-Cookie"]
        assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
        ana.ok("DELETE", "/api/session")
        assert (ana("GET", "/api/status").status, again("GET", "/api/status").status) == (401, 200)
        site.box.clock.uptime += 301
        assert again("GET", "/api/status").status == 401


def test_a_new_password_ends_the_users_other_sessions(site):
    ana, elsewhere = site.engineer(), site.client()
    elsewhere.sign_in("ana")
    change = {"current": OTHER_PASSWORD, "password": OTHER_PASSWORD}
    assert ana("PUT", "/api/session/password", change).status == 403
    ana.ok("PUT", "/api/session/password", change | {"current": PASSWORD})
    assert (ana("GET", "/api/status").status, elsewhere("GET", "/api/status").status) == (200, 401)
    assert elsewhere.sign_in("ana").status == 401
    assert elsewhere.sign_in("ana", OTHER_PASSWORD).status == 200


def test_a_change_of_role_is_in_force_at_once_and_one_engineer_remains(site):
    ana, bo = site.engineer(), site.client()
    assert ana("DELETE", "/api/users/ana").status == 409
    assert ana("PATCH", "/api/users/ana", {"role": "viewer"}).status == 409
    ana.ok("POST", "/api/users", {"name": "bo@wxyz", "role": "engineer", "password": PASSWORD})
    bo.sign_in("bo@wxyz")
    bo.get("/api/settings")
    ana.ok("PATCH", "/api/users/bo%40wxyz", {"role": "viewer"})
    assert bo("GET", "/api/settings").status == 403
    ana.ok("DELETE", "/api/users/bo@wxyz")
    assert bo("GET", "/api/status").status == 401


def test_users_and_tokens_outlast_a_restart(tmp_path):
    with Site(tmp_path) as site:
        site.engineer()
        bot = site.token("viewer")
    with Site(tmp_path) as site:
        assert not site.console.gate.code
        assert site.client().sign_in("ana").status == 200
        assert site.client(bot.headers)("GET", "/metrics").status == 200


@pytest.mark.parametrize("content", [b"", b"[]", b'{"format":1,"users":{"a":{}},"tokens":{}}'])
def test_damaged_accounts_let_nobody_in_without_the_code(tmp_path, content):
    (tmp_path / "web").mkdir()
    (tmp_path / "web/accounts.json").write_bytes(content)
    with Site(tmp_path) as site:
        assert "accounts" in site.box.faults
        assert site.client().sign_in("a", "").status == 401
        site.engineer()
        assert "accounts" not in site.box.faults


def test_only_listed_addresses_are_answered(tmp_path):
    with Site(tmp_path, web={"allow": ["127.0.0.1", "127.0.3.0/255.255.255.0"]}) as site:
        ana = site.engineer()
        assert site.client(source="127.0.3.77")("GET", "/").status == 200
        with pytest.raises(ConnectionError):
            site.client(ana.headers, source="127.0.4.1")("GET", "/")
        assert "127.0.4.1 is not an allowed address" in site.logged("access")[-1].reason
        shut_out = ana("PATCH", "/api/settings", {"settings": {"web": {"allow": "127.0.3.0/24"}}})
        assert "your own address" in shut_out.json["error"]


@pytest.mark.parametrize(
    "headers",
    [
        {"X-CSRF-Token": None},
        {"X-CSRF-Token": "0" * 48},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Cookie": None, "Origin": "http://other.example", **basic("ana", PASSWORD)},
    ],
)
def test_a_request_from_another_site_does_nothing(site, headers):
    assert site.engineer()("POST", "/cgi-bin/pend.cgi", b"rwt=1&handle=1", headers).status == 403
    assert not site.run(1).sent


def test_another_site_cannot_sign_a_browser_in_or_frame_the_console(site):
    ana = site.engineer()
    given = {"name": "ana", "password": PASSWORD}
    assert site.client()("POST", "/login", given, {"Origin": "http://other.example"}).status == 403
    for reply in (ana("GET", "/"), site.client()("GET", "/"), ana("GET", "/sheet")):
        assert "frame-ancestors 'none'" in reply.headers["Content-Security-Policy"]


def test_plain_http_answers_only_to_the_boxs_own_names(tmp_path):
    with Site(tmp_path, web={"names": ["EAS.wxyz.example"]}) as site:
        for host, status in (("localhost:1", 200), ("eas.wxyz.example", 200), ("x.example", 421)):
            assert site.client()("GET", "/", headers={"Host": host}).status == status


def test_every_action_is_logged_with_who_took_it(site):
    ana = site.engineer()
    actions = [
        ("PATCH", "/api/settings", {"settings": {"mode": "manual"}}),
        ("POST", "/api/users", {"name": "bo", "role": "viewer", "password": PASSWORD}),
        ("PATCH", "/api/users/bo", {"role": "operator"}),
        ("PATCH", "/api/users/bo", {"password": OTHER_PASSWORD}),
        ("DELETE", "/api/users/bo", b""),
        ("POST", "/api/tokens", {"name": "bot", "role": "rwt"}),
        ("DELETE", "/api/tokens/bot", b""),
        ("POST", "/api/certificate", b""),
        ("PUT", "/api/clock", {"unix": site.box.clock.now + 100}),
        ("GET", "/api/backup", b""),
        ("POST", "/api/log/notes", {"text": "checked the receivers"}),
        ("POST", "/api/log/saved", b""),
        ("PUT", "/api/service", {"in_service": False, "text": "new antenna"}),
        ("PUT", "/api/service", {"in_service": True}),
        ("POST", "/api/recordings/message/start", {"input": 4}),
        ("POST", "/api/recordings/message/stop", b""),
        ("POST", "/api/originate", {"template": "rwt"}),
        ("DELETE", "/api/session", b""),
    ]
    for action in actions:
        site.events.clear()
        ana.ok(*action)
        assert any(event.by == "ana (web)" for event in site.events), action
    logged = site.token("viewer").get("/api/log?q=ANA+(web)&count=200")["records"]
    assert len(logged) >= len(actions) + 2
