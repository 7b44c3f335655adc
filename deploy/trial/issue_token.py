"""Prints a token of a trial's issuer. It runs in the sandbox's container, where the keys are:

docker compose exec -T sandbox python - --scope publish < deploy/trial/issue_token.py
"""

import argparse
import json
from pathlib import Path

from zorgbus_sandbox.issuer import Issuer

parser = argparse.ArgumentParser()
parser.add_argument("--dir", type=Path, default=Path("/data/sandbox"))
parser.add_argument("--scope", dest="scopes", action="append", required=True)
parser.add_argument("--sub", default="local-operator")
for claim in ("--role", "--organisation", "--application"):
    parser.add_argument(claim)
claims = vars(parser.parse_args())

folder = claims.pop("dir")
url = json.loads((folder / "variables.json").read_bytes())["*"]["ZORGBUS_ISSUER"]
print(Issuer(folder / "issuer", url).token(**claims))
