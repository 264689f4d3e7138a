"""Hosts made of network namespaces, on a network that touches none of the machine's own."""

import os
import re
import signal
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

SUBNET = "10.77.0"
# It stands in for ssh. Each host has its own name, so Open MPI shares no memory between them.
AGENT = """#!/bin/sh
host=host${1##*.}
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host; $*"
"""


def isolate() -> None:
    """Starts this script again in namespaces of its own, whose processes all end with it."""
    if os.getpid() == 1:
        shell("mount -t tmpfs none /run", "ip link set lo up")
        return
    if os.geteuid() != 0:
        sys.exit("making network namespaces takes root")
    flags = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    os.execvp("unshare", ["unshare", *flags, sys.executable, *sys.argv])


def shell(*lines: str) -> None:
    for line in lines:
        subprocess.run(line.split(), check=True)


class Network:
    """Hosts on one bridge. With a delay, each link to it passes through VDE's wirefilter."""

    def __init__(self, hosts: int, round_trip_ms: float, folder: Path) -> None:
        self.hosts = range(1, hosts + 1)
        self._folder, self._agent = folder, folder / "agent"
        self._agent.write_text(AGENT)
        self._agent.chmod(0o755)
        self._helpers: list[subprocess.Popen[bytes]] = []
        shell("ip netns add switch", "ip -n switch link add net type bridge")
        shell("ip -n switch link set net up")
        for host in self.hosts:
            self._add_host(host)
            # A round trip crosses two links twice.
            bridge = self._add_delay(host, round_trip_ms / 4) if round_trip_ms else "net"
            shell(f"ip -n switch link set link{host} master {bridge} up")
        for host in self.hosts:
            self._wait_for(host)

    def __enter__(self) -> "Network":
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.kill()
            helper.wait()
        for host in self.hosts:
            self.kill(host)
        shell("ip -all netns delete")

    def _wait_for(self, host: int) -> None:
        """A link takes up to a second to come up, and Open MPI gives up on a host without one."""
        deadline, show = time.monotonic() + 10, self.on(host, "ip", "link", "show", "eth0")
        while b"state UP" not in subprocess.check_output(show) and time.monotonic() < deadline:
            time.sleep(0.05)
        ping = self.on(1, "ping", "-c1", "-w20", f"{SUBNET}.{host}")
        subprocess.run(ping, check=True, stdout=subprocess.DEVNULL)

    def _add_host(self, host: int) -> None:
        name = f"host{host}"
        shell(
            f"ip netns add {name}",
            f"ip -n switch link add link{host} type veth peer name eth0 netns {name}",
            f"ip -n {name} address add {SUBNET}.{host}/24 dev eth0",
            f"ip -n {name} link set eth0 up",
            f"ip -n {name} link set lo up",
        )

    def _add_delay(self, host: int, milliseconds: float) -> str:
        """Returns the bridge on the host's side of it."""
        near, far, bridge = f"near{host}", f"far{host}", f"side{host}"
        shell(f"ip -n switch link add {bridge} type bridge", f"ip -n switch link set {bridge} up")
        for tap, master in [(near, bridge), (far, "net")]:
            shell(f"ip -n switch tuntap add {tap} mode tap")
            shell(f"ip -n switch link set {tap} master {master} up")
        socket = self._folder / f"hub-{host}-{milliseconds}"
        self._start("vde_switch", "--hub", "--tap", near, "--sock", str(socket))
        deadline = time.monotonic() + 10
        while not (socket / "ctl").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        self._start("wirefilter", "-v", f"{socket}:tap://{far}", "-d", str(milliseconds))
        return bridge

    def _start(self, *command: str) -> None:
        # The wire must not wait for a core behind the ranks. Both programs end with their input.
        words = ["ip", "netns", "exec", "switch", "nice", "-n", "-19", *command]
        quiet = subprocess.DEVNULL
        self._helpers.append(
            subprocess.Popen(words, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
        )

    def on(self, host: int, *command: str) -> list[str]:
        return ["ip", "netns", "exec", f"host{host}", *command]

    def mpirun(self, *command: object) -> list[str]:
        """A rank on each host, started from the first."""
        settings = {"plm_rsh_agent": self._agent, "plm_rsh_no_tree_spawn": 1, "routed": "direct"}
        settings |= {"pml": "ob1", "btl": "self,tcp", "mpi_yield_when_idle": 1}
        settings |= {"btl_tcp_if_include": "eth0", "oob_tcp_if_include": "eth0"}
        # Without these, a host that falls silent is missed only after many minutes.
        settings |= {f"oob_tcp_keepalive_{name}": 2 for name in ["time", "intvl", "probes"]}
        words = ["mpirun", "--allow-run-as-root", "--bind-to", "none"]
        words += ["--host", ",".join(f"{SUBNET}.{host}" for host in self.hosts)]
        for name, value in settings.items():
            words += ["--mca", name, str(value)]
        return self.on(1, *words, *map(str, command))

    def kill(self, host: int) -> None:
        """As a power cut does: the link goes first, so that no other host is told."""
        shell(f"ip -n switch link set link{host} down")
        for process in subprocess.check_output(["ip", "netns", "pids", f"host{host}"]).split():
            with suppress(ProcessLookupError):
                os.kill(int(process), signal.SIGKILL)

    def revive(self, host: int) -> None:
        shell(f"ip -n switch link set link{host} up")
        self._wait_for(host)

    def start_pinging(self) -> "subprocess.Popen[str]":
        command = self.on(1, "ping", "-i", "0.05", "-w", "900", f"{SUBNET}.2")
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def mean_round_trip(pinging: "subprocess.Popen[str]") -> float:
    """Ends the pinging, and returns seconds."""
    pinging.send_signal(signal.SIGINT)
    times = re.findall(r"time=([0-9.]+) ms", pinging.communicate()[0])
    return statistics.mean(map(float, times)) / 1e3
