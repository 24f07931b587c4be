# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note

name: gtp5gx
protocol: genetlink-legacy
version: 1
uapi-header: gtp5gx.h

doc: |
  What the gtp5gx module adds to the gtp5g family: counters, events and telemetry.

  An address is 4 bytes (IPv4) or 16 bytes (IPv6) in network order. Packet and
  byte counts are those on the wire: a GSO bundle counts as its segments. A dump
  covers the caller's network namespace; each key that it is given narrows it.

definitions:
  - type: enum
    name: role
    header: gtp5g.h
    entries: [ upf, ran ]
  - type: enum
    name: kind
    entries: [ pdr, far, qer, urr, bar ]
  - type: enum
    name: socket
    entries:
      - { name: user, doc: A process holds it. }
      - { name: kernel, doc: The device holds it. }
      - { name: closed, doc: The device is about to remove itself. }
  - type: enum
    name: event
    entries:
      - { name: rule-new, doc: "Has seid, kind and id." }
      - { name: rule-changed, doc: "Has seid, kind and id." }
      - { name: rule-deleted, doc: "Has seid, kind and id." }
      - { name: peer-new, doc: Has peer. }
      - { name: peer-deleted, doc: Has peer. }
      - { name: usage, doc: "A URR fired. Has its key, trigger and usage." }
      - { name: downlink-data, doc: A packet waits for an idle UE. Has its PDR's key. }
      - { name: end-marker, doc: "Sent. Has the FAR's key, peer and teid." }
      - { name: error-indication, doc: Received. Has peer and teid. }
      - { name: socket-closed, doc: The device will remove itself. }
  - type: flags
    name: int-role
    entries:
      - { name: source, doc: Starts INT on packets to a capable peer. }
      - { name: transit, doc: Adds its hop and passes INT to a capable peer. }
      - { name: sink, doc: Reports the INT that it does not pass on. }

attribute-sets:
  - name: info
    attributes:
      - { name: version, type: string, doc: This release. }
      - { name: compat-version, type: string, doc: What go-upf is told. }
      - { name: qos, type: u8, doc: Whether MBRs are policed. }
      - { name: seq, type: u8, doc: Whether G-PDUs get sequence numbers. }
  - name: traffic
    attributes:
      - { name: ul-packets, type: u64 }
      - { name: ul-bytes, type: u64 }
      - { name: dl-packets, type: u64 }
      - { name: dl-bytes, type: u64 }
  - name: counter
    attributes:
      - { name: name, type: string }
      - { name: value, type: u64 }
  - name: dev
    attributes:
      - { name: ifindex, type: u32 }
      - { name: name, type: string }
      - { name: role, type: u32, enum: role }
      - { name: local-addr, type: binary }
      - { name: local-port, type: u16 }
      - { name: socket, type: u32, enum: socket }
      - { name: sessions, type: u32 }
      - { name: peers, type: u32 }
      - { name: buffered-bytes, type: u64, doc: Memory held by buffering FARs. }
      - { name: received, type: nest, nested-attributes: traffic }
      - { name: forwarded, type: nest, nested-attributes: traffic }
      - { name: drop, type: nest, nested-attributes: counter, multi-attr: true }
      - { name: counter, type: nest, nested-attributes: counter, multi-attr: true }
  - name: session
    attributes:
      - { name: ifindex, type: u32 }
      - { name: seid, type: u64 }
      - { name: ue-addr, type: binary, doc: Of its first PDR that has one. }
      - { name: pdrs, type: u32 }
      - { name: fars, type: u32 }
      - { name: qers, type: u32 }
      - { name: urrs, type: u32 }
      - { name: bars, type: u32 }
      - { name: forwarded, type: nest, nested-attributes: traffic }
      - { name: dropped, type: nest, nested-attributes: traffic }
      - name: int-sampling
        type: u32
        doc: Overrides the device's. 254 ends the override, and is never in a reply.
  - name: rule
    attributes:
      - { name: ifindex, type: u32 }
      - { name: seid, type: u64 }
      - { name: kind, type: u32, enum: kind }
      - { name: id, type: u32 }
      - name: config
        type: binary
        doc: |
          A nest of the attributes that gtp5g.h defines for this kind. With the
          key added it is a valid ADD request.
      - { name: forwarded, type: nest, nested-attributes: traffic, doc: PDR and QER. }
      - { name: dropped, type: nest, nested-attributes: traffic, doc: PDR and QER. }
      - { name: usage, type: nest, nested-attributes: traffic, doc: "URR, not yet reported." }
      - { name: quota-used, type: nest, nested-attributes: traffic, doc: URR. }
      - { name: blocked, type: flag, doc: "URR, waiting for a quota." }
      - { name: buffered, type: u32, doc: "FAR, packets in its queue." }
  - name: peer
    attributes:
      - { name: ifindex, type: u32 }
      - { name: addr, type: binary }
      - { name: fars, type: u32 }
      - { name: tx-packets, type: u64 }
      - { name: tx-bytes, type: u64, doc: From the GTP-U header on. }
      - { name: error-indications, type: u64, doc: Received from it. }
      - { name: oif, type: u32, doc: Absent while there is no route. }
      - { name: local-addr, type: binary, doc: Absent while there is no route. }
      - { name: path-mtu, type: u32, doc: Absent while there is no route. }
      - { name: int, type: u8, doc: 1 if it gets INT and its INT is read. }
      - { name: capacity, type: u64, doc: Bit/s of the link to it; 0 is unknown. }
  - name: event
    attributes:
      - { name: ifindex, type: u32 }
      - { name: type, type: u32, enum: event }
      - { name: time, type: u64, doc: Nanoseconds since the Unix epoch. }
      - { name: seid, type: u64 }
      - { name: kind, type: u32, enum: kind }
      - { name: id, type: u32 }
      - { name: peer, type: binary }
      - { name: teid, type: u32 }
      - { name: trigger, type: u32, doc: One of GTP5G_TRIGGER_*. }
      - { name: usage, type: nest, nested-attributes: traffic }
  - name: int
    attributes:
      - { name: ifindex, type: u32 }
      - { name: roles, type: u32, enum: int-role }
      - { name: node-id, type: u32 }
      - { name: sampling, type: u32, doc: "f takes one packet in 2^f, up to 30; 255 takes none." }
      - { name: instructions, type: u32, doc: See gtp5gx_int.h. }
      - { name: max-hops, type: u32 }
      - { name: probe-interval, type: u32, doc: Milliseconds without INT before a probe; 0 is never. }
      - { name: ext-type, type: u8 }
  - name: batch
    attributes:
      - { name: ifindex, type: u32 }
      - { name: first, type: u64, doc: Number of the first report; a gap shows loss. }
      - { name: report, type: binary, multi-attr: true, doc: See gtp5gx_int.h. }

operations:
  list:
    - name: info-get
      doc: The module's versions and switches.
      attribute-set: info
      flags: [ admin-perm ]
      do:
        reply:
          attributes: [ version, compat-version, qos, seq ]
    - name: dev-get
      doc: Devices, with their traffic and their drops by reason.
      attribute-set: dev
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, name, role, local-addr, local-port, socket, sessions, peers,
                        buffered-bytes, received, forwarded, drop, counter ]
    - name: session-get
      doc: Sessions, which are the rules that share a SEID.
      attribute-set: session
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex, seid ]
        reply:
          attributes: [ ifindex, seid, ue-addr, pdrs, fars, qers, urrs, bars, forwarded, dropped,
                        int-sampling ]
    - name: rule-get
      doc: Rules, with their counters. Reading resets nothing.
      attribute-set: rule
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex, seid, kind, id ]
        reply:
          attributes: [ ifindex, seid, kind, id, config, forwarded, dropped, usage, quota-used,
                        blocked, buffered ]
    - name: peer-get
      doc: The remote GTP-U addresses that FARs send to, or that have a setting.
      attribute-set: peer
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, addr, fars, tx-packets, tx-bytes, error-indications, oif,
                        local-addr, path-mtu, int, capacity ]
    - name: event-ntf
      doc: Something happened. A listener that missed events gets ENOBUFS.
      attribute-set: event
      mcgrp: events
      event:
        attributes: [ ifindex, type, time, seid, kind, id, peer, teid, trigger, usage ]
    - name: int-get
      doc: The telemetry settings of devices.
      attribute-set: int
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, roles, node-id, sampling, instructions, max-hops, probe-interval,
                        ext-type ]
    - name: int-set
      doc: Change some of a device's telemetry settings.
      attribute-set: int
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, roles, node-id, sampling, instructions, max-hops, probe-interval ]
    - name: int-probe
      doc: Send one probe to a capable peer, which reports it.
      attribute-set: peer
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, addr ]
    - name: int-ntf
      doc: A batch of telemetry reports.
      attribute-set: batch
      mcgrp: telemetry
      event:
        attributes: [ ifindex, first, report ]
    - name: peer-set
      doc: Change a peer's settings. A peer with any setting stays when no FAR uses it.
      attribute-set: peer
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, addr, int, capacity ]
    - name: session-set
      doc: Change a session's settings. They go with its last rule.
      attribute-set: session
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, seid, int-sampling ]

mcast-groups:
  list:
    - name: events
    - name: telemetry
