# SPDX-License-Identifier: GPL-2.0
# needs: free5gc go-upf-daemon agent
# clock: instructions
"""Home gateways come online through the AGF and the real free5GC, behind the N4 proxy."""

import contextlib
import signal
import statistics
import textwrap

from lab.core import Core, Volume, wait
from lab.core_access import ADAPTORS, PACKET_BYTES, Access, Home
from lab.core_config import URR_BYTES, URR_SECONDS, Json
from lab.core_planes import Plane, Routed, Standby
from lab.core_subscriber import Flow
from lab.scenarios._demo import Demo
from lab.upf_network import SERVER

PINGS = 10
FLOW_PORT = 5000
FLOW = Flow(f"{SERVER}/32 {FLOW_PORT}-{FLOW_PORT + 9}", mbr_mbit=50, gbr_mbit=10)
LEAST_HOPS = 3


def _attach(demo: Demo, stack: contextlib.ExitStack, core: Core, plane: Plane,
            name: str) -> Access:
    homes = Home("kernel", flows=[FLOW]), Home("user", flows=[FLOW]), Home("kernel")
    access = Access(stack, core, plane, homes)
    demo.say("The SMF is associated with what it takes for one UPF, and the AGF with the AMF.")
    demo.step("Three home gateways start BusyBox's DHCP client")
    access.online()
    shown = access.agf.gateways()
    gateways = demo.measured[name] = []
    for home in homes:
        pings = home.ping(PINGS)
        gateway = {key: shown[home.mac][key] for key in ("mac", "supi", "adaptor", "attach_ms")}
        gateways.append({**gateway, "address": home.address, "pings_answered": pings.received,
                         "ping_ms": pings.average_ms})
        demo.say("{mac} is {supi} and has {address} after {attach_ms} ms; adaptor {adaptor}; "
                 .format(**gateways[-1]) + f"{pings.received} of {PINGS} pings")
    return access


def _traffic(access: Access, packets: int) -> None:
    for home in access.homes:
        home.echo(packets)
        home.echo(10, FLOW_PORT)


def _compare(demo: Demo, access: Access, name: str) -> tuple[Volume, Volume]:
    sent, reported = access.sent(), access.smf.usage()
    for what, volume in ("sent", sent), ("the SMF was told of", reported):
        demo.say(f"{what:>19}: {volume.uplink:,} bytes up, {volume.downlink:,} down")
    demo.measured.setdefault("usage", {})[name] = {"sent": sent._asdict(),
                                                   "reported": reported._asdict()}
    return sent, reported


def _leave(demo: Demo, access: Access, plane: Plane, name: str) -> None:
    access.release()
    smf = access.smf
    complaints = smf.complaints() + plane.complaints()
    demo.check(f"{name}: the gateways left cleanly",
               smf.sessions_deleted() == len(access.homes) and not complaints,
               f"{smf.sessions_deleted()} sessions deleted; "
               f"{complaints or 'no error from the SMF or go-upf'}")


def _standby(demo: Demo, stack: contextlib.ExitStack, core: Core) -> tuple[Volume, Volume]:
    demo.step("Starting two go-upf as hot standby behind the N4 proxy, the SMF and the AGF")
    plane = Standby(stack)
    site, access = plane.site, _attach(demo, stack, core, plane, "standby")
    smf = access.smf
    demo.gtpctl(plane.upfs["a"].namespace, "session show")

    demo.step("Traffic beyond the SMF's threshold, a planned switchover, and more traffic")
    _traffic(access, URR_BYTES // PACKET_BYTES + 10)
    site.switch("b")
    site.wait_active("b")
    _traffic(access, 50)
    demo.say(f"Waiting for the reports that come every {URR_SECONDS} s")
    with contextlib.suppress(TimeoutError):
        wait(lambda: smf.usage() == access.sent(), "the reports", 2 * URR_SECONDS)
    usage = _compare(demo, access, "standby")

    demo.step("Killing the active go-upf with SIGKILL")
    sessions = access.sessions()
    site.wait_protected()
    plane.upfs["b"].stop(signal.SIGKILL)
    site.wait_active("a")
    for event in site.events("failover", "switched")[-2:]:
        demo.say(event["message"])
    smf.wait_out_patience()
    released = max(len(sessions - access.sessions()), smf.sessions_deleted())
    demo.figures["smf_sessions_released_in_failover"] = released
    answered = sum(home.ping().received for home in access.homes)
    demo.check("the SMF did not notice the failover",
               not released and not smf.upfs_lost() and answered == len(sessions) > 0,
               f"it released {released} of {len(sessions)} sessions and lost {smf.upfs_lost()} "
               f"UPFs; {answered} gateways got their ping answered")
    _leave(demo, access, plane, "standby")
    return usage


def _mesh(demo: Demo, stack: contextlib.ExitStack, core: Core) -> tuple[Volume, Volume]:
    demo.step("Starting six go-upf as a mesh behind the N4 proxy, a new SMF and the AGF")
    demo.say(textwrap.dedent((Routed.__doc__ or "").partition("\n\n")[2]))
    plane = Routed(stack)
    access = _attach(demo, stack, core, plane, "mesh")

    demo.step("Traffic, a move of the first gateway to the other anchor, and more traffic")
    _traffic(access, 50)
    plane.move(access.homes[0].address, 6)
    _traffic(access, 50)
    planned = {tuple(plane.chain(home.address)["path"]) for home in access.homes}
    wait(lambda: plane.paths_seen() >= planned, "telemetry of each path")
    seen = demo.measured["mesh_paths"] = sorted(plane.paths_seen())
    paths = " and ".join("-".join(map(str, path)) for path in seen)
    demo.say(f"The packets' own telemetry shows the paths {paths}")
    hops = demo.figures["mesh_hops"] = min(map(len, seen)) - 1
    demo.check("mesh_hops", hops >= LEAST_HOPS,
               f"{hops} links, on {paths}; the target is at least {LEAST_HOPS}")
    _leave(demo, access, plane, "mesh")
    return _compare(demo, access, "mesh")


def _online(gateways: list[Json]) -> list[Json]:
    return [gateway for gateway in gateways if gateway["pings_answered"] == PINGS]


def _check(demo: Demo, name: str, value: float, target: float) -> None:
    demo.figures[name] = value
    demo.check(name, value == target, f"{value}; the target is {target}")


def run(demo: Demo) -> None:
    demo.step("Starting free5GC: NRF, AMF, AUSF, UDM, UDR, PCF, NSSF and CHF, on FerretDB")
    usages = []
    with contextlib.ExitStack() as lasting:
        core = Core(lasting)
        for act in _standby, _mesh:
            with contextlib.ExitStack() as stack:
                usages.append(act(demo, stack, core))

    acts = [_online(demo.measured[name]) for name in ("standby", "mesh")]
    _check(demo, "gateways_online", min(map(len, acts)), 3)
    _check(demo, "adaptors_used", min(len({one["adaptor"] for one in act}) for act in acts), 2)
    wrong = sum(abs(a - b) for sent, reported in usages for a, b in zip(sent, reported))
    _check(demo, "smf_usage_error", wrong / sum(sum(sent) for sent, _ in usages), 0)
    # Attaching takes as long in both acts, but the mesh's links add their delay to a ping.
    for figure, gateways in ("attach_ms", acts[0] + acts[1]), ("ping_ms", acts[0]):
        demo.figures[figure] = {adaptor: round(statistics.mean(
            one[figure] for one in gateways if one["adaptor"] == adaptor), 3)
            for adaptor in ADAPTORS}
    demo.step("Through each adaptor, on a clock that counts one instruction as 1 ns")
    for adaptor in ADAPTORS:
        demo.say(f"{adaptor:>6}: attach {demo.figures['attach_ms'][adaptor]:.0f} ms, "
                 f"ping {demo.figures['ping_ms'][adaptor]:.3f} ms")
