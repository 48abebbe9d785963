"""Test hosts in network namespaces of their own, on one bridge, with no route to anywhere else."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from uuid import uuid4

import pytest

from support.processes import finish

_PATH = f"{os.environ['PATH']}:/usr/sbin"
IP, NFT = shutil.which("ip", path=_PATH), shutil.which("nft", path=_PATH)


@dataclass(frozen=True)
class Host:
    namespace: str
    address: str

    def command(self, *words):
        """The command line that runs `words` on this host."""
        return [IP, "netns", "exec", self.namespace, *words]

    def ip(self, arguments):
        finish([IP, "-netns", self.namespace, *arguments.split()])

    def drop(self, *rules):
        """From now on, drop the packets that come in and match one of these nftables rules."""
        lines = [
            "flush ruleset",
            "add table ip cut",
            "add chain ip cut input { type filter hook input priority 0; }",
            *(f"add rule ip cut input {rule} counter drop" for rule in rules),
        ]
        finish(self.command(NFT, "; ".join(lines)))

    def dropped_packets(self):
        entries = json.loads(finish(self.command(NFT, "--json", "list", "ruleset")))["nftables"]
        parts = [part for entry in entries for part in entry.get("rule", {}).get("expr", [])]
        return sum(part["counter"]["packets"] for part in parts if "counter" in part)


@contextmanager
def network(count):
    """Yield that many hosts. The first has the bridge, so every link of the others ends there."""
    name = f"trapwave-{uuid4().hex[:8]}"
    hosts = [Host(f"{name}-{number}", f"192.0.2.{number + 1}") for number in range(count)]
    hub, *others = hosts
    with ExitStack() as stack:
        for host in hosts:
            _add_namespace(host.namespace)
            stack.callback(finish, [IP, "netns", "delete", host.namespace])
        hub.ip("link add eth0 type bridge")
        for number, host in enumerate(others):
            hub.ip(f"link add port{number} type veth peer name eth0 netns {host.namespace}")
            hub.ip(f"link set port{number} master eth0 up")
        for host in hosts:
            host.ip(f"address add {host.address}/24 dev eth0")
            host.ip("link set eth0 up")
            host.ip("link set lo up")
        yield hosts


def _add_namespace(name):
    if IP and NFT:
        added = subprocess.run([IP, "netns", "add", name], capture_output=True, text=True)
        if added.returncode == 0:
            return
        reason = f"making a network namespace needs root: {added.stderr.strip()}"
    else:
        reason = "test hosts need `ip` and `nft`, from Debian's iproute2 and nftables"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
