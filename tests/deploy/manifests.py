"""The rendered manifests, and what the kubelet would make of a container in them."""

import re
import subprocess
import sys
from base64 import b64decode
from functools import cache
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
TRIAL = ROOT / "deploy/trial"


def run(*command, cwd=ROOT, **options):
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False, **options)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-4000:]
    return done.stdout


class Manifests(list):
    def of(self, kind):
        return [each for each in self if each["kind"] == kind]

    def find(self, kind, name):
        return next((each for each in self.of(kind) if each["metadata"]["name"] == name), None)

    def pod(self, name):
        return self.find("Deployment", name)["spec"]["template"]["spec"]

    def values(self, kind, name):
        if (found := self.find(kind, name)) is None:
            return None
        decode = (lambda text: b64decode(text).decode()) if kind == "Secret" else str
        return {key: decode(text) for key, text in found.get("data", {}).items()} | found.get(
            "stringData", {}
        )

    def environment(self, container):
        variables = {}
        for source in container["envFrom"]:
            kind, field = ("Secret", "secretRef") if "secretRef" in source else ("ConfigMap", "configMapRef")
            values = self.values(kind, source[field]["name"])
            assert values is not None or source[field].get("optional"), f"there is no {kind} {source[field]}"
            variables |= {source.get("prefix", "") + key: value for key, value in (values or {}).items()}
        for each in container["env"]:
            variables[each["name"]] = re.sub(r"\$\((\w+)\)", lambda name: variables[name[1]], each["value"])
        return variables


@cache
def rendered(folder):
    return Manifests(yaml.safe_load_all(run(BIN / "kubectl", "kustomize", f"deploy/k8s/{folder}")))


def production():
    """With fresh secrets, made as the manual says."""
    return Manifests([*rendered("overlays/production"), *yaml.safe_load_all(run("deploy/k8s/secrets.sh"))])


def routed_to(path):
    """The service to which the production gateway sends a path, by the Gateway API's rules."""
    for rule in rendered("overlays/production").find("HTTPRoute", "zorgbus")["spec"]["rules"]:
        for match in (match["path"] for match in rule["matches"]):
            below = match["type"] == "PathPrefix" and path.startswith(match["value"] + "/")
            if (path == match["value"] or below) and "backendRefs" in rule:
                return rule["backendRefs"][0]["name"]
    return None
