"""The tests' Redis has no TLS, so this looks at the connection that each client would make."""

import ssl

import pytest

from orchestrator.runners.queues import consuming_app, publishing_app, redis_client


@pytest.mark.parametrize(("options", "authority"), [("", None), ("?ssl_ca_certs=/ours.pem", "/ours.pem")])
def test_every_client_checks_the_certificate_under_the_given_authority(options, authority):
    url = f"rediss://127.0.0.1:1/0{options}"
    made = [redis_client(url).connection_pool.make_connection()]
    for app in (publishing_app(url), consuming_app(url)):
        made.append(type(made[0])(**app.connection_for_write().ssl))
    checks = {(one.cert_reqs, one.check_hostname, one.ca_certs) for one in made}
    assert checks == {(ssl.CERT_REQUIRED, True, authority)}
