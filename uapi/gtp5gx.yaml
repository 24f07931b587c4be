# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note

name: gtp5gx
protocol: genetlink-legacy
version: 1
uapi-header: gtp5gx.h

doc: |
  What the gtp5gx module adds to the gtp5g family: counters, events, telemetry,
  delay measurement, N6 paths and failover. gtp5gx.h gives ranges and defaults.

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
      - { name: path-new, doc: Has path. }
      - { name: path-deleted, doc: Has path. }
      - { name: path-up, doc: Has path. }
      - { name: path-down, doc: Has path. }
      - { name: steered, doc: "Has seid and teid, and path unless it follows the default." }
      - { name: default-path, doc: Has path unless there is none. }
      - { name: delay-timeout, doc: "Has seid and side, and path if the request took one." }
      - { name: peer-up, doc: Has peer. }
      - { name: peer-down, doc: Has peer. }
      - { name: peer-switched, doc: Has peer and target. }
      - { name: standby, doc: The device has stopped passing user traffic. }
      - { name: active, doc: The device passes user traffic again. }
      - { name: superseded, doc: A partner has taken shared addresses. Has peer and term. }
  - type: enum
    name: delay-mode
    entries: [ "off", paired, next-packet ]
  - type: enum
    name: peer-state
    entries: [ unknown, up, down ]
  - type: enum
    name: peer-use
    entries: [ auto, primary, backup ]
  - type: enum
    name: side
    entries:
      - { name: n6, doc: An uplink request and its downlink response. }
      - { name: access, doc: A downlink request and its uplink response. }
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
      - { name: delay-mode, type: u32, enum: delay-mode }
      - { name: delay-timeout, type: u32, doc: Milliseconds that a request may wait. }
      - { name: echo-interval, type: u32, doc: Microseconds; 0 is off. }
      - { name: echo-misses, type: u32, doc: Silent intervals until a peer is down. }
      - { name: express, type: binary, sub-type: u32, doc: Links that bypass netfilter; 0 is all. }
      - { name: port-entropy, type: u8, doc: 1 takes a G-PDU's source port from its flow. }
      - { name: dscp, type: binary, doc: "For each of 64 QFIs a DSCP, or 255." }
  - name: session
    attributes:
      - { name: ifindex, type: u32 }
      - { name: seid, type: u64 }
      - { name: ue-addr, type: binary, doc: "Its first of IPv4, else its first prefix." }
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
      - { name: green, type: nest, nested-attributes: traffic, doc: "QER, within its GBR." }
      - { name: yellow, type: nest, nested-attributes: traffic, doc: "QER, beyond its GBR." }
      - { name: red, type: nest, nested-attributes: traffic, doc: "QER with a GBR, beyond its MBR." }
      - { name: update, type: flag, doc: Merge into a rule that exists. }
      - { name: ue-prefix, type: nest, nested-attributes: prefix, multi-attr: true, doc: PDR. }
      - { name: source, type: binary, doc: "PDR, an outer source address of IPv6." }
      - { name: peer, type: binary, doc: "FAR, a peer address of IPv6." }
  - name: prefix
    attributes:
      - { name: addr, type: binary }
      - { name: len, type: u8 }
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
      - { name: echo-interval, type: u32, doc: Microseconds; 0 takes the device's. }
      - { name: echo-misses, type: u32, doc: 0 takes the device's. }
      - { name: backup, type: binary, doc: "Absent if none, and all zeros removes it." }
      - { name: hold-down, type: u32, doc: Milliseconds up before its tunnels come back. }
      - { name: use, type: u32, enum: peer-use }
      - { name: partner, type: u8, doc: 1 if echoes with it carry terms. }
      - { name: state, type: u32, enum: peer-state }
      - { name: state-age, type: u64, doc: Nanoseconds. }
      - { name: rtt, type: u64, doc: Nanoseconds; absent if never measured. }
      - { name: echoes-sent, type: u64 }
      - { name: echoes-answered, type: u64 }
      - { name: on-backup, type: flag }
      - { name: switches, type: u64 }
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
      - { name: path, type: string }
      - { name: side, type: u32, enum: side }
      - { name: target, type: binary, doc: Where the peer's tunnels go now. }
      - { name: term, type: u64 }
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
  - name: path
    attributes:
      - { name: ifindex, type: u32 }
      - { name: name, type: string }
      - { name: nexthop, type: binary }
      - { name: oif-name, type: string }
      - { name: mark, type: u32 }
      - { name: up, type: flag }
      - { name: default, type: flag }
      - { name: sessions, type: u32, doc: How many have chosen it. }
      - { name: tx-packets, type: u64 }
      - { name: tx-bytes, type: u64 }
      - { name: nexthop6, type: binary }
  - name: steer
    attributes:
      - { name: ifindex, type: u32 }
      - { name: default, type: string, doc: "A path, or empty for the routing table." }
      - { name: choice, type: nest, nested-attributes: choice, multi-attr: true }
      - { name: skip-missing, type: flag, doc: A TEID that no session has is no error. }
  - name: choice
    attributes:
      - { name: teid, type: u32 }
      - { name: path, type: string, doc: Absent or empty to follow the default. }
  - name: delay
    attributes:
      - { name: ifindex, type: u32 }
      - { name: seid, type: u64 }
      - { name: teid, type: u32 }
      - { name: ue-addr, type: binary }
      - { name: choice, type: string, doc: Absent if it follows the default. }
      - { name: path, type: string, doc: In effect; absent for the routing table. }
      - { name: series, type: nest, nested-attributes: series, multi-attr: true }
  - name: series
    doc: The round trips of one side and path, in nanoseconds. What was never measured is absent.
    attributes:
      - { name: side, type: u32, enum: side }
      - { name: path, type: string }
      - { name: count, type: u64 }
      - { name: timeouts, type: u64 }
      - { name: last, type: u64 }
      - { name: min, type: u64 }
      - { name: smoothed, type: u64 }
      - { name: variation, type: u64 }
      - { name: sum, type: u64 }
      - { name: age, type: u64 }
      - { name: timeout-age, type: u64 }
      - { name: waiting, type: u64, doc: The age of the oldest open request. }
  - name: failover
    attributes:
      - { name: ifindex, type: u32 }
      - { name: standby, type: u8 }
      - { name: term, type: u64 }
      - { name: source, type: binary, doc: Of G-PDUs whose PDR names none. }
      - { name: shared, type: nest, nested-attributes: shared }
      - { name: partner-term, type: u64, doc: The highest that a partner has named. }
  - name: shared
    attributes:
      - { name: entry, type: nest, nested-attributes: address, multi-attr: true }
  - name: address
    attributes:
      - { name: addr, type: binary }
      - { name: oif, type: u32 }
      - { name: lost, type: flag, doc: A partner has taken it. }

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
                        buffered-bytes, received, forwarded, drop, counter, delay-mode,
                        delay-timeout, echo-interval, echo-misses, express, port-entropy, dscp ]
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
                        blocked, buffered, green, yellow, red, ue-prefix, source, peer ]
    - name: peer-get
      doc: The remote GTP-U addresses that FARs send to, that have a setting or are a backup.
      attribute-set: peer
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, addr, fars, tx-packets, tx-bytes, error-indications, oif,
                        local-addr, path-mtu, int, capacity, echo-interval, echo-misses, backup,
                        hold-down, use, partner, state, state-age, rtt, echoes-sent,
                        echoes-answered, on-backup, switches ]
    - name: event-ntf
      doc: |
        Something happened. A listener that missed events gets ENOBUFS. Those
        about peers' states, the standby and the socket also go to group liveness.
      attribute-set: event
      mcgrp: events
      event:
        attributes: [ ifindex, type, time, seid, kind, id, peer, teid, trigger, usage, path, side,
                      target, term ]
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
          attributes: [ ifindex, addr, int, capacity, echo-interval, echo-misses, backup,
                        hold-down, use, partner ]
    - name: session-set
      doc: Change a session's settings. They go with its last rule.
      attribute-set: session
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, seid, int-sampling ]
    - name: dev-set
      doc: Change a device's settings.
      attribute-set: dev
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, delay-mode, delay-timeout, echo-interval, echo-misses, express,
                        port-entropy, dscp ]
    - name: delay-get
      doc: Sessions that have an uplink TEID, with their paths and delays.
      attribute-set: delay
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex, seid, teid ]
        reply:
          attributes: [ ifindex, seid, teid, ue-addr, choice, path, series ]
    - name: path-get
      doc: N6 paths.
      attribute-set: path
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, name, nexthop, oif-name, mark, up, default, sessions, tx-packets,
                        tx-bytes, nexthop6 ]
    - name: path-add
      doc: Add a path, by link and next hop or by mark.
      attribute-set: path
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, name, nexthop, oif-name, mark, nexthop6 ]
    - name: path-del
      doc: Delete a path. Its sessions follow the default.
      attribute-set: path
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, name ]
    - name: steer-set
      doc: Choose paths for sessions, and the default. All takes effect, or nothing.
      attribute-set: steer
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, default, choice, skip-missing ]
    - name: failover-get
      doc: Whether devices stand by, and their shared addresses.
      attribute-set: failover
      flags: [ admin-perm ]
      dump:
        request:
          attributes: [ ifindex ]
        reply:
          attributes: [ ifindex, standby, term, source, shared, partner-term ]
    - name: failover-set
      doc: Make a device active or a standby, or change what it shares.
      attribute-set: failover
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, standby, term, source, shared ]
    - name: rule-set
      doc: Add or update a rule as the gtp5g family does, and with IPv6.
      attribute-set: rule
      flags: [ admin-perm ]
      do:
        request:
          attributes: [ ifindex, seid, kind, id, config, update, ue-prefix, source, peer ]

mcast-groups:
  list:
    - name: events
    - name: telemetry
    - name: liveness
