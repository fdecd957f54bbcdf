"""Test hosts in network namespaces, whose links can be cut. Linux only, as root, with iproute2 and nftables.

The run first moves into a namespace of its own, which has no route out. The servers stay there, on a bridge.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple

HUB = "10.77.0.1"
_INSIDE = "FAULT_RUN_IS_ISOLATED"


class Host(NamedTuple):
    address: str
    prefix: tuple[str, ...]
    """Runs a command there."""


def isolate():
    """Start this program again in new namespaces. They end with its processes, so nothing needs undoing."""
    if _INSIDE in os.environ:
        return
    if os.geteuid() or not all(map(shutil.which, ("unshare", "ip", "nft", "ss"))):
        sys.exit("cutting the network needs Linux, root, iproute2 and nftables")
    os.execvpe(
        "unshare", ["unshare", "--net", "--mount", sys.executable, *sys.orig_argv[1:]], os.environ | {_INSIDE: "1"}
    )


class Network:
    def __init__(self):
        assert _INSIDE in os.environ, "call `isolate` first"
        self._hosts = 0
        _run("mount -t tmpfs none /run", "ip link set lo up", "ip link add hub type bridge")
        _run(f"ip address add {HUB}/24 dev hub", "ip link set hub up")

    def add_host(self):
        self._hosts += 1
        name, address = f"host{self._hosts}", f"10.77.0.{1 + self._hosts}"
        _run(f"ip netns add {name}", f"ip link add {name} type veth peer name eth0 netns {name}")
        _run(f"ip link set {name} master hub up", f"ip -n {name} address add {address}/24 dev eth0")
        _run(f"ip -n {name} link set eth0 up", f"ip -n {name} link set lo up")
        return Host(address, ("ip", "netns", "exec", name))

    @contextmanager
    def cut(self, hosts, port=None, *, one_way=False):
        """Drop in silence what passes between `hosts` and the servers, or one server's `port`.

        With `one_way` only the answers are lost, so a request may take effect and its sender never hear of it.
        """
        addresses = f"{{ {', '.join(host.address for host in hosts)} }}"
        to, back = (f"tcp {end} {port}" if port else "" for end in ("dport", "sport"))
        verdict = "accept" if one_way else "drop"
        rules = f"""table ip cut {{
            chain arriving {{ type filter hook input priority 0; ip saddr {addresses} {to} counter {verdict}; }}
            chain leaving {{ type filter hook output priority 0; ip daddr {addresses} {back} counter drop; }}
        }}"""
        subprocess.run(["nft", "-f", "-"], input=rules, text=True, check=True)
        try:
            yield
            counted = _run("nft list table ip cut")
            assert re.search(r"packets [1-9]\d* bytes \d+ drop", counted), "the cut met no traffic"
        finally:
            _run("nft delete table ip cut")

    def forget(self, port):
        """Drop the servers' ends of the connections to `port`, as when their machine restarts."""
        _run(f"ss --kill --tcp state connected sport = {port}")


def _run(*commands):
    return "".join(subprocess.check_output(command.split(), text=True) for command in commands)
