import stat
import time
from datetime import timedelta

import aiohttp
import pytest
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.issuer import STAND_IN, Issuer
from zorgbus_sandbox.stand_in import Place

URL = "http://127.0.0.1:1"


def verified(token, jwks):
    return jwt.decode(token, KeySet.import_key_set(jwks), algorithms=["ES256"]).claims


async def discover_keys(url):
    async with aiohttp.ClientSession(raise_for_status=True) as http:
        configuration = await (await http.get(f"{url}/.well-known/openid-configuration")).json()
        assert configuration["issuer"] == url
        return await (await http.get(configuration["jwks_uri"])).json()


def test_a_token_carries_the_claims_that_services_read(tmp_path):
    issuer = Issuer(tmp_path, URL)
    token = issuer.token(
        scopes=["publish", "bsn"], sub="900000001", role="01.015", lifetime=timedelta(hours=1)
    )

    claims = verified(token, issuer.jwks())

    issued = claims.pop("iat")
    assert issued == pytest.approx(time.time(), abs=60)
    assert claims == {
        "iss": URL,
        "aud": "zorgbus",
        "sub": "900000001",
        "role": "01.015",
        "scope": "publish bsn",
        "exp": issued + 3600,
    }


def test_further_claims_override_or_remove_the_usual_ones(tmp_path):
    issuer = Issuer(tmp_path, URL)
    claims = verified(issuer.token(aud="other", exp=None), issuer.jwks())
    assert claims["aud"] == "other"
    assert "exp" not in claims


def test_each_folder_has_its_own_private_keys(tmp_path):
    ours, theirs = Issuer(tmp_path / "ours", URL), Issuer(tmp_path / "theirs", URL)
    with pytest.raises(JoseError):
        verified(theirs.token(), ours.jwks())
    assert [stat.S_IMODE(path.stat().st_mode) for path in ours.folder.iterdir()] == [0o600]


async def test_a_running_server_publishes_a_rotated_key_beside_the_old_one(tmp_path):
    place = Place(tmp_path, free_port())
    issuer = Issuer(tmp_path, STAND_IN.prepare(place)["*"]["ZORGBUS_ISSUER"])
    async with STAND_IN.serve(place):
        old_token, old_keys = issuer.token(sub="old"), await discover_keys(issuer.url)
        issuer.rotate()
        new_token, keys = issuer.token(sub="new"), await discover_keys(issuer.url)

    assert [verified(token, keys)["sub"] for token in (old_token, new_token)] == ["old", "new"]
    assert not any("d" in key for key in keys["keys"])
    with pytest.raises(JoseError):
        verified(new_token, old_keys)
