"""HTTPS, and what the server does with clients that are slow, large or wrong."""

import os
import random
import socket
import ssl
import subprocess
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from host_tests.support import signals
from host_tests.support.command import refusal
from host_tests.support.rig import Rig, header
from host_tests.support.shared import program
from host_tests.support.site import Site, every_route
from tocsin.links.web import certificate, routes
from tocsin.links.web.stream import Refusal
from tocsin.slices import finish
from tocsin.station import schema


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


def trusting(site):
    return ssl.create_default_context(cadata=site.console.identity.certificate.der)


@pytest.mark.parametrize("seed", range(12))
def test_the_box_makes_a_sound_key_and_certificate(seed):
    pem = finish(certificate.make(["tocsin", "10.0.0.9"], random.Random(seed).randbytes))
    made, key = x509.load_pem_x509_certificate(pem), serialization.load_pem_private_key(pem, None)
    made.verify_directly_issued_by(made)
    assert key.public_key() == made.public_key()
    names = made.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert [str(name.value) for name in names] == ["tocsin", "10.0.0.9"]


def test_each_box_has_its_own_certificate_and_keeps_it(tmp_path):
    with Site(tmp_path / "a", web={"https": True}) as site:
        first = trusting(site)
        ana = site.engineer(tls=first)
        assert "Secure" in ana.sign_in("ana").headers["Set-Cookie"]
        assert "PRIVATE" not in ana("GET", "/api/certificate").text
        with pytest.raises(ConnectionError):
            site.client()("GET", "/")
    with Site(tmp_path / "a") as site:
        assert site.client(tls=first)("GET", "/").status == 200
    with Site(tmp_path / "b", web={"https": True}) as site, pytest.raises(ssl.SSLError):
        site.client(tls=first)("GET", "/")


def test_a_stations_own_certificate_is_taken_only_with_its_key(tmp_path):
    one, other = (finish(certificate.make(["127.0.0.1"], os.urandom)) for _ in range(2))
    split = b"-----BEGIN CERTIFICATE"
    key, public = one[: one.index(split)], one[one.index(split) :]
    with Site(tmp_path, web={"https": True}) as site:
        engineer = site.token("engineer", tls=trusting(site))
        for wrong in (key, public, key + other[other.index(split) :]):
            assert engineer("PUT", "/api/certificate", wrong).status == 400
        engineer.ok("PUT", "/api/certificate", (public + key).replace(b"\n", b"\r\n"))
        tls = ssl.create_default_context(cadata=public.decode())
        assert site.client(tls=tls)("GET", "/").status == 200


def test_an_rsa_key_and_certificate_from_openssl_are_taken(site, tmp_path):
    path = tmp_path / "both.pem"
    command = [
        program("openssl"),
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=eas",
    ]
    subprocess.run([*command, "-keyout", path, "-out", path], check=True, capture_output=True)
    answer = site.token("engineer").ok("PUT", "/api/certificate", path.read_bytes())
    assert answer["certificate"]["name"] == "eas"


def test_turning_https_on_takes_effect_without_a_restart(site):
    engineer = site.token("engineer")
    engineer.ok("PATCH", "/api/settings", {"settings": {"web": {"https": True}}})
    site.run(10)
    assert site.client(engineer.headers, tls=trusting(site)).get("/api/certificate")["https"]


def test_no_handshake_runs_while_a_header_arrives_or_codes_go_out(tmp_path):
    with Site(tmp_path, web={"https": True}) as site:
        site.hear(signals.message(header("EAN", "000000"), signals.speech(30), end=False))
        site.run(0.8)
        assert site.client(tls=trusting(site))("GET", "/").status == 200
        assert site.box.playout.phase == "voice"  # so an operator can still come and end it


def test_one_connection_serves_request_after_request(site):
    client = site.token("viewer")
    wire = client.connect()
    for path in ("/api/status", "/console.js", "/nothing", "/metrics"):
        wire.send(client.message("GET", path))
        assert wire.reply().headers["Connection"] == "keep-alive"
    site.run(61)
    assert wire.receive() == b""


@pytest.mark.parametrize(
    ("message", "status"),
    [
        (b"\x00\xff\xfe\r\n\r\n", 400),
        (b"GET /\r\n\r\n", 400),
        (b"GET /?a=%zz HTTP/1.1\r\n\r\n", 400),
        (b"GET / HTTP/1.1\r\nno colon\r\n\r\n", 400),
        (b"\x16\x03\x01\x02\x00", 400),
        (b"POST /login HTTP/1.1\r\nContent-Length: -5\r\n\r\n", 400),
        (b"POST /login HTTP/1.1\r\nContent-Length: 1\r\ncontent-length: 2\r\n\r\n{}", 400),
        (b"POST /login HTTP/1.1\r\nContent-Length: 4000\r\n\r\n" + b"[" * 4000, 400),
        (
            b'POST /login HTTP/1.1\r\nContent-Length: 31\r\n\r\n{"name":"","password":"\\ud800"}',
            400,
        ),
        (b"POST /login HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n", 411),
        (b"POST /login HTTP/1.1\r\nContent-Length: 99999999999999\r\n\r\n", 413),
        (b"GET /" + b"a" * 100_000, 431),
        (b"GET / HTTP/1.1\r\n" + b"a: b\r\n" * 100 + b"\r\n", 431),
        (b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n", 408),
        (b"POST /login HTTP/1.1\r\nContent-Length: 10\r\n\r\n{", 408),
        (b"GET /metrics HTTP/1.1\r\nAuthorization: Basic \xc3\xa9===\r\n\r\n", 401),
        (b"\r\nGET / HTTP/1.0\n\n", 200),
    ],
    ids=lambda value: repr(value)[:48],
)
def test_a_bad_request_gets_a_plain_answer(site, message, status, capsys):
    wire = site.client().connect()
    wire.send(message)
    assert wire.reply().status == status
    assert capsys.readouterr() == ("", "")


def test_an_oversized_body_is_refused_before_it_is_sent(site):
    engineer = site.token("engineer")
    assert engineer("PUT", "/api/settings", headers={"Content-Length": 65537}).status == 413
    assert engineer("PUT", "/api/settings", b" " * 300_000).status == 413


def test_no_odd_value_crashes_a_route(site):
    engineer, draw = site.token("engineer"), random.Random(7)
    keys = "name role password key held_on event template locations minutes voice input text unix"
    keys = [*keys.split(), "settings", "header", "in_service", "revision", "tocsin_backup"]
    values = [None, True, -1, 1, 1e400, 10**30, "", "RWT", "é\n", [], [[]], ["²"], {}, {"web": 5}]
    values += [{"mqtt": [1]}, {"filter": [{"events": {}}]}, {"panel": {"code": []}}]
    for method, path in every_route():
        for _ in range(0 if "inputs" in path else 3 if method == "GET" else 12):
            body = {key: draw.choice(values) for key in draw.sample(keys, 12)}
            query = draw.choice(["count", "days", "date", "from", "before", "codes", "q", "kind"])
            odd = draw.choice(["%C2%B2", "-1", "9999-99-99", "0001-01-01", "9999-12-31", "%00"])
            assert engineer(method, f"{path}?{query}={odd}", body).status < 500, (path, body)


def test_idle_strangers_do_not_keep_the_staff_out(site):
    viewer = site.token("viewer")
    crowd = []
    for _ in range(60):
        crowd.append(site.client(source="127.0.0.2").connect())
        site.step()
    began = site.seconds
    assert viewer("GET", "/api/status").status == 200
    assert site.seconds - began < 5 and site.console.server.clients <= 32


def test_a_client_that_never_reads_is_dropped(site):
    viewer = site.token("viewer")
    wire = viewer.connect()
    wire.send(viewer.message("GET", "/console.js") * 200)
    assert site.run(1).console.server.clients == 1
    assert site.run(60).console.server.clients == 0


def test_the_simulator_opens_no_port_unless_asked(tmp_path):
    assert Rig(tmp_path, model="esp32s3_rack").run(1).box.services.get("web") is None


def test_the_simulator_listens_on_the_loopback_address_only(site):
    assert [each.socket.getsockname()[0] for each in site.console.server.listeners] == ["127.0.0.1"]


def test_the_simulator_says_when_its_port_is_taken(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in refusal("sim", "--serve", port, "--out", tmp_path)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"web": {"allow": ["10.0.0.256"]}}, "not an IPv4 address"),
        ({"web": {"allow": ["10.0.0.0/33"]}}, "not a network"),
        ({"web": {"allow": ["10.0.0.0/"]}}, "not a network"),
        ({"web": {"allow": ["10.0.0.0/255.0.255.0"]}}, "not a network"),
        ({"web": {"rivendell_port": 443}}, "must differ"),
        ({"network": {"address": "10.0.0.5"}}, "size"),
        ({"network": {"address": "10.0.0.5/24", "gateway": "10.0.1.1"}}, "not on the network"),
        ({"mqtt": {"host": "mqtt://broker:1883"}}, "no scheme or port"),
        ({"mqtt": {"host": ""}}, "needs a value"),
        ({"mqtt": {"host": "broker", "prefix": "eas/#"}}, "topic"),
    ],
)
def test_faulty_network_settings_are_refused(table, words):
    with pytest.raises(schema.SettingsError, match=words):
        schema.check(table)


def test_a_body_of_many_values_is_checked_in_slices_and_a_deep_one_is_refused():
    def request(body):
        return SimpleNamespace(g=SimpleNamespace(body=body))

    wide = b'{"a": [' + b"0,[]," * 13000 + b"0]}"
    assert len(list(routes.large_fields(request(wide)))) > 200
    assert routes.fields(request(b'{"a":' * 8 + b"1" + b"}" * 8))
    with pytest.raises(Refusal, match="not JSON"):
        routes.fields(request(b'{"a":' * 8 + b"[]" + b"}" * 8))
