# SPDX-License-Identifier: GPL-2.0
openapi: 3.1.0
info:
  title: gtpagent controller
  version: "1"
  license: {name: GPL-2.0, identifier: GPL-2.0-only}
  description: |
    Nodes, links, flows and reports of in-band telemetry, and the nodes' settings; the N4
    proxy, failover, and the routing of sessions over a mesh.
    A value that was never measured is null. A figure covers the last window that had samples,
    and its age_ms says how long ago the newest of them arrived. Times are ns since the Unix
    epoch; they and other integers may need 64 bits. Later releases may add members.
security:
  - token: []
tags:
  - {name: n4, description: 404 without the section controller.n4.}
  - {name: failover, description: 404 without the section controller.failover.}
  - {name: mesh, description: 404 without the section controller.mesh.}
  - {name: chain, description: 404 without both controller.n4 and controller.mesh.}
paths:
  /v1/health:
    get:
      operationId: getHealth
      summary: The state of this collector and its store
      responses:
        "200":
          description: The store answers.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        "503":
          description: The store does not answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/nodes:
    get:
      operationId: listNodes
      summary: Nodes that connected to a collector or appeared in a report, by id
      responses:
        "200":
          description: All nodes.
          content:
            application/json:
              schema:
                type: object
                required: [nodes]
                properties:
                  nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/nodes/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/NodeId"}}
    get:
      operationId: getNode
      summary: One node
      responses:
        "200":
          description: The node.
          content: {application/json: {schema: {$ref: "#/components/schemas/Node"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/nodes/{id}/settings:
    parameters:
      - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/NodeId"}}
    get:
      operationId: getSettings
      summary: What is wanted of a node, and what became of it
      responses:
        "200": {$ref: "#/components/responses/NodeSettings"}
        default: {$ref: "#/components/responses/Error"}
    put:
      operationId: putSettings
      summary: Replace a node's settings
      description: |
        They are stored before the answer, and sent to the node now and whenever it connects.
        The node need not be known yet.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Settings"}}}
      responses:
        "200": {$ref: "#/components/responses/NodeSettings"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      operationId: deleteSettings
      summary: Forget a node's settings
      description: The node goes back to the settings of its own file.
      responses:
        "204": {description: There are no settings for the node now.}
        default: {$ref: "#/components/responses/Error"}
  /v1/settings:
    get:
      operationId: listSettings
      summary: The settings of all nodes that have any
      responses:
        "200":
          description: By node id.
          content:
            application/json:
              schema:
                type: object
                required: [settings]
                properties:
                  settings: {type: array, items: {$ref: "#/components/schemas/NodeSettings"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/links:
    get:
      operationId: listLinks
      summary: Directed links, by the ids of their ends
      responses:
        "200":
          description: All links.
          content:
            application/json:
              schema:
                type: object
                required: [links]
                properties:
                  links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/links/{from}/{to}:
    parameters:
      - {name: from, in: path, required: true, schema: {$ref: "#/components/schemas/NodeId"}}
      - {name: to, in: path, required: true, schema: {$ref: "#/components/schemas/NodeId"}}
    get:
      operationId: getLink
      summary: One directed link
      responses:
        "200":
          description: The link.
          content: {application/json: {schema: {$ref: "#/components/schemas/Link"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/flows:
    get:
      operationId: listFlows
      summary: Flows and their loss, by id
      responses:
        "200":
          description: All flows.
          content:
            application/json:
              schema:
                type: object
                required: [flows]
                properties:
                  flows: {type: array, items: {$ref: "#/components/schemas/Flow"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/reports:
    get:
      operationId: listReports
      summary: Stored reports, by time and then by id
      parameters:
        - name: since
          in: query
          description: Only reports with this time_ns or a later one.
          schema: {type: integer, format: int64, minimum: 0}
        - name: until
          in: query
          description: Only reports with an earlier time_ns.
          schema: {type: integer, format: int64, minimum: 0}
        - name: flow
          in: query
          description: Only reports with this flow_id.
          schema: {type: integer, minimum: 0, maximum: 4294967295}
        - name: node
          in: query
          description: Only reports with a hop of this node.
          schema: {$ref: "#/components/schemas/NodeId"}
        - name: order
          in: query
          schema: {enum: [oldest, newest], default: oldest}
        - name: limit
          in: query
          schema: {type: integer, minimum: 1, maximum: 1000, default: 100}
        - name: cursor
          in: query
          description: The `next` of the page before, whose other parameters must be repeated.
          schema: {type: string}
      responses:
        "200":
          description: One page, which may hold fewer than `limit` reports though more follow.
          content:
            application/json:
              schema:
                type: object
                required: [reports, next]
                properties:
                  reports: {type: array, items: {$ref: "#/components/schemas/Report"}}
                  next: {type: [string, "null"], description: Null on the last page.}
        default: {$ref: "#/components/responses/Error"}
  /v1/events:
    get:
      operationId: listEvents
      summary: What happened in this run of the controller, oldest first
      description: The newest 256 events of each source are kept, in memory.
      parameters:
        - name: after
          in: query
          description: The first events with a higher id; without it, the newest.
          schema: {type: integer, format: int64, minimum: 0}
        - name: source
          in: query
          schema: {$ref: "#/components/schemas/EventSource"}
        - {$ref: "#/components/parameters/Limit"}
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [run, last, events]
                properties:
                  run: {type: string, description: "New with each start, as ids are."}
                  last: {type: integer, description: "The highest id of any source, or 0."}
                  events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/reload:
    post:
      operationId: reload
      summary: Read the YAML file again, as on SIGHUP
      responses:
        "204": {description: The file was taken.}
        "409": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /v1/mesh:
    get:
      operationId: getMesh
      tags: [mesh]
      summary: The topology, with the figures that routes are chosen by
      responses:
        "200":
          description: The mesh.
          content: {application/json: {schema: {$ref: "#/components/schemas/Mesh"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/route:
    post:
      operationId: findRoute
      tags: [mesh]
      summary: A path for a session that the caller installs
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                ingress: {type: integer, description: Needed if the mesh has several.}
                anchors:
                  description: Without it, those of the session's group, or else all.
                  type: array
                  items: {type: integer}
                  minItems: 1
                  maxItems: 16
                ue: {type: string, format: ipv4, description: "Picks the group; ECMP hashes it."}
                dnn: {type: string, description: Picks the group.}
                rate_bps: {type: number, minimum: 1, description: By default session_rate.}
                policy: {$ref: "#/components/schemas/RoutePolicy"}
                dry_run: {type: boolean, description: Do not count it against later requests.}
      responses:
        "200":
          description: The path, and the costs behind it.
          content: {application/json: {schema: {$ref: "#/components/schemas/Route"}}}
        "409": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /v1/n4:
    get:
      operationId: getN4
      tags: [n4]
      summary: The N4 proxy's fronts, UPFs, journal and counters
      responses:
        "200":
          description: The proxy.
          content: {application/json: {schema: {$ref: "#/components/schemas/N4"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/n4/fronts/{name}/sessions:
    parameters:
      - {$ref: "#/components/parameters/Name"}
    get:
      operationId: listN4Sessions
      tags: [n4]
      summary: A front's sessions, by id
      parameters:
        - {$ref: "#/components/parameters/Limit"}
        - {$ref: "#/components/parameters/Cursor"}
      responses:
        "200":
          description: One page, which may hold fewer than `limit` though more follow.
          content: {application/json: {schema: {$ref: "#/components/schemas/N4Sessions"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/n4/fronts/{name}/sessions/{id}:
    parameters:
      - {$ref: "#/components/parameters/Name"}
      - {$ref: "#/components/parameters/SessionId"}
    get:
      operationId: getN4Session
      tags: [n4]
      summary: One session, and the UPFs that hold it
      responses:
        "200":
          description: The session.
          content: {application/json: {schema: {$ref: "#/components/schemas/N4Session"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/failover:
    get:
      operationId: getFailover
      tags: [failover]
      summary: All failover groups, and the OpenFlow switches
      responses:
        "200":
          description: The groups.
          content: {application/json: {schema: {$ref: "#/components/schemas/Failover"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/failover/groups/{name}:
    parameters:
      - {$ref: "#/components/parameters/Name"}
    get:
      operationId: getFailoverGroup
      tags: [failover]
      summary: One group, by the name of its front
      responses:
        "200":
          description: The group.
          content: {application/json: {schema: {$ref: "#/components/schemas/FailoverGroup"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/failover/groups/{name}/switch:
    parameters:
      - {$ref: "#/components/parameters/Name"}
    post:
      operationId: switchFailoverGroup
      tags: [failover]
      summary: Start a planned switchover
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                to: {type: string, description: A member's name; the standby by default.}
                force: {type: boolean, default: false, description: Even if it is not ready.}
      responses:
        "200":
          description: That UPF is the active one already.
          content: {application/json: {schema: {$ref: "#/components/schemas/FailoverGroup"}}}
        "202":
          description: It has begun, and is over when the phase is steady again.
          content: {application/json: {schema: {$ref: "#/components/schemas/FailoverGroup"}}}
        "409": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /v1/chains:
    get:
      operationId: listChains
      tags: [chain]
      summary: The sessions on the mesh and their paths, by id
      parameters:
        - {$ref: "#/components/parameters/Limit"}
        - {$ref: "#/components/parameters/Cursor"}
        - name: node
          in: query
          description: Only those whose path has this node.
          schema: {$ref: "#/components/schemas/NodeId"}
        - name: ue
          in: query
          description: Only those of this UE address.
          schema: {type: string, format: ipv4}
      responses:
        "200":
          description: One page, which with a filter may be short or empty though more follow.
          content: {application/json: {schema: {$ref: "#/components/schemas/Chains"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/chains/{id}:
    parameters:
      - {$ref: "#/components/parameters/SessionId"}
    get:
      operationId: getChain
      tags: [chain]
      summary: One session on the mesh
      responses:
        "200":
          description: The session.
          content: {application/json: {schema: {$ref: "#/components/schemas/Chain"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/chains/{id}/move:
    parameters:
      - {$ref: "#/components/parameters/SessionId"}
    post:
      operationId: moveChain
      tags: [chain]
      summary: Move a session to another path
      requestBody:
        content:
          application/json:
            schema:
              description: At most one of the two; with neither, the policy chooses anew.
              type: object
              additionalProperties: false
              maxProperties: 1
              properties:
                anchor: {$ref: "#/components/schemas/NodeId"}
                path: {$ref: "#/components/schemas/NodePath"}
      responses:
        "200":
          description: Its uplink takes the new path.
          content: {application/json: {schema: {$ref: "#/components/schemas/Chain"}}}
        "409": {$ref: "#/components/responses/Error"}
        default: {$ref: "#/components/responses/Error"}
  /v1/openapi.yaml:
    get:
      operationId: getOpenApi
      summary: This file
      responses:
        "200":
          description: This file.
          content: {application/yaml: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /:
    get:
      operationId: getPage
      summary: The web page, which loads further files from /web/
      security: []
      responses:
        "200":
          description: The page. It has no data of its own.
          content: {text/html: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics for Prometheus
      responses:
        "200":
          description: The text exposition format, version 0.0.4.
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the collector has a token.}
  parameters:
    Limit:
      name: limit
      in: query
      schema: {type: integer, minimum: 1, maximum: 1000, default: 100}
    Cursor:
      name: cursor
      in: query
      description: The `next` of the page before.
      schema: {type: string}
    Name: {name: name, in: path, required: true, schema: {type: string}}
    SessionId:
      name: id
      in: path
      required: true
      description: The SEID that the proxy gave the SMF.
      schema: {type: integer, format: int64, minimum: 1}
  responses:
    Error:
      description: A 4xx for a fault in the request; 503 when the store is down or busy.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string, description: Names the cause.}
    NodeSettings:
      description: The node's settings.
      content: {application/json: {schema: {$ref: "#/components/schemas/NodeSettings"}}}
  schemas:
    NodeId: {type: integer, minimum: 1, maximum: 4294967294}
    Age: {type: integer, minimum: 0}
    Measured: {type: [integer, "null"], format: int64}
    Counters: {type: object, additionalProperties: {type: integer, minimum: 0}}
    Roles: {type: array, items: {enum: [source, transit, sink]}}
    Sampling:
      description: One packet in 2^sampling, or none.
      oneOf: [{type: integer, minimum: 0, maximum: 30}, {const: "off"}]
    Instructions:
      type: array
      items:
        enum: [node, interfaces, latency, queue, ingress-time, egress-time, utilisation,
               rx-bytes, tx-bytes, sequence]
    Health:
      type: object
      required: [version, store, schema_version, store_up, cache_up, collectors, features]
      properties:
        version: {type: string}
        store: {enum: [sqlite, mariadb]}
        schema_version: {type: integer}
        store_up: {type: boolean}
        cache_up: {type: [boolean, "null"], description: Null without a cache.}
        collectors: {type: integer, description: "Running on this store, this one included."}
        features:
          description: The parts that the file turns on. The paths of the others answer 404.
          type: array
          items: {enum: [mesh, n4, failover, chain]}
    EventSource: {enum: [controller, n4, failover, mesh, chain]}
    Event:
      type: object
      required: [id, time_ns, source, level, type, message, details]
      properties:
        id: {type: integer, minimum: 1}
        time_ns: {type: integer, format: int64}
        source: {$ref: "#/components/schemas/EventSource"}
        level: {enum: [error, warning, info, debug]}
        type: {type: string, description: For programs; each source has its own.}
        message: {type: string, description: "For people, as in the log."}
        details: {type: object, description: Its members depend on the type.}
    Figure:
      type: [object, "null"]
      required: [last, min, mean, max, samples, age_ms]
      properties:
        last: {type: number}
        min: {type: number}
        mean: {type: number}
        max: {type: number}
        samples: {type: integer, minimum: 1}
        age_ms: {$ref: "#/components/schemas/Age"}
    Node:
      type: object
      required: [id, age_ms, connected, latency_ns, status]
      properties:
        id: {$ref: "#/components/schemas/NodeId"}
        age_ms: {$ref: "#/components/schemas/Age"}
        connected: {type: boolean, description: Its agent has a stream to a collector.}
        latency_ns: {$ref: "#/components/schemas/Figure"}
        status: {$ref: "#/components/schemas/Status"}
    Status:
      description: What the node's agent said last; null for a node known only from reports.
      type: [object, "null"]
      required: [age_ms, name, version, device_name, error, outcome, agent, device]
      properties:
        age_ms: {$ref: "#/components/schemas/Age"}
        name: {type: string}
        version: {type: string}
        device_name: {type: string}
        error:
          description: Why there is no device, or why it lacks its settings.
          type: [string, "null"]
        outcome:
          description: The answer to the last settings that were sent; revision 0 is "none".
          type: [object, "null"]
          required: [revision, error]
          properties:
            revision: {type: integer}
            error: {type: [string, "null"]}
        agent:
          description: The agent's totals, named as in the message Status of gtpagent.proto.
          oneOf: [{$ref: "#/components/schemas/Counters"}, {type: "null"}]
        device:
          type: [object, "null"]
          required: [sessions, peers, received, forwarded, drops, counters, settings]
          properties:
            sessions: {type: integer}
            peers: {type: integer}
            received: {$ref: "#/components/schemas/Traffic"}
            forwarded: {$ref: "#/components/schemas/Traffic"}
            drops: {$ref: "#/components/schemas/Counters"}
            counters: {$ref: "#/components/schemas/Counters"}
            settings:
              oneOf: [{$ref: "#/components/schemas/Settings"}, {type: "null"}]
        steering: {$ref: "#/components/schemas/Steering"}
    Steering:
      description: The node's N6 paths; null, or absent from an older collector, if it does not steer.
      type: [object, "null"]
      required: [paths, slices, sessions, total_sessions, switches, error]
      properties:
        paths:
          type: array
          items:
            type: object
            required: [name, up, default, sessions, tx_packets, tx_bytes, delay_ns]
            properties:
              name: {type: [string, "null"]}
              up: {type: boolean}
              default: {type: boolean}
              sessions: {type: integer, description: That use it now.}
              tx_packets: {type: integer}
              tx_bytes: {type: integer}
              delay_ns: {$ref: "#/components/schemas/Measured", description: A recent round trip.}
        slices:
          type: array
          items:
            type: object
            required: [name, policy, sessions, switches]
            properties:
              name: {type: [string, "null"]}
              policy: {type: [string, "null"], description: The one in force.}
              sessions: {type: integer}
              switches: {type: integer}
        sessions:
          description: Some of them; total_sessions counts all.
          type: array
          items:
            type: object
            required: [teid, ue_address, path, slice, delay_ns]
            properties:
              teid: {type: integer}
              ue_address: {type: [string, "null"]}
              path: {type: [string, "null"], description: Null for the routing table.}
              slice: {type: [string, "null"]}
              delay_ns: {$ref: "#/components/schemas/Measured", description: The last round trip.}
        total_sessions: {type: integer}
        switches: {type: integer, description: Choices changed in this run of the node.}
        error: {type: [string, "null"], description: Why it does not steer as configured.}
    Traffic:
      type: [object, "null"]
      required: [ul_packets, ul_bytes, dl_packets, dl_bytes]
      additionalProperties: {type: integer, minimum: 0}
    Settings:
      description: A member that is left out is left to the node's file.
      type: object
      additionalProperties: false
      properties:
        roles: {$ref: "#/components/schemas/Roles"}
        sampling: {$ref: "#/components/schemas/Sampling"}
        instructions: {$ref: "#/components/schemas/Instructions"}
        max_hops: {type: integer, minimum: 1, maximum: 255}
        probe_interval_ms:
          description: 0 for no probes, or at least 10.
          type: integer
          minimum: 0
          maximum: 3600000
        report_budget:
          description: Reports per second that a source may cause; 0 for no limit.
          type: integer
          minimum: 0
          maximum: 4294967295
    NodeSettings:
      type: object
      required: [node, revision, wanted, state, error, applied]
      properties:
        node: {$ref: "#/components/schemas/NodeId"}
        revision: {type: integer, description: Grows with every change.}
        wanted: {$ref: "#/components/schemas/Settings"}
        state: {enum: [pending, applied, refused]}
        error: {type: [string, "null"], description: Why the node refused.}
        applied:
          description: What the node last said that it runs with.
          oneOf: [{$ref: "#/components/schemas/Settings"}, {type: "null"}]
    Link:
      type: object
      required: [from, to, age_ms, delay_ns, clock, queue_packets, utilisation, throughput, loss]
      properties:
        from: {$ref: "#/components/schemas/NodeId"}
        to: {$ref: "#/components/schemas/NodeId"}
        age_ms: {$ref: "#/components/schemas/Age"}
        delay_ns:
          description: One way, with the wait in the sender's queue, less clock.offset_ns.
          $ref: "#/components/schemas/Figure"
        clock:
          description: How far delay_ns can be trusted; null when that is.
          type: [object, "null"]
          required: [method, offset_ns, round_trip_ns, trusted, doubt]
          properties:
            method: {enum: [estimated, synchronised, none]}
            offset_ns:
              description: The clock of `to` less the clock of `from`.
              $ref: "#/components/schemas/Measured"
            round_trip_ns:
              description: Of the samples behind the estimate, which is off by half this at most.
              $ref: "#/components/schemas/Measured"
            trusted: {type: boolean}
            doubt: {enum: [null, one-way, negative]}
        queue_packets: {$ref: "#/components/schemas/Figure"}
        utilisation:
          description: Of the link's capacity; 1 is all of it.
          $ref: "#/components/schemas/Figure"
        throughput:
          description: Of inner IP bytes.
          type: [object, "null"]
          required: [sent_bps, received_bps, span_ms, age_ms]
          properties:
            sent_bps: {type: [number, "null"]}
            received_bps: {type: [number, "null"]}
            span_ms: {type: integer}
            age_ms: {$ref: "#/components/schemas/Age"}
        loss:
          type: [object, "null"]
          required: [sent_bytes, lost_bytes, ratio, age_ms]
          properties:
            sent_bytes: {type: integer, minimum: 0}
            lost_bytes: {type: integer, minimum: 0}
            ratio: {type: [number, "null"], description: Null if nothing was sent.}
            age_ms: {$ref: "#/components/schemas/Age"}
    Flow:
      description: The telemetry packets of one FAR at a source, or the probes to one peer.
      type: object
      required: [id, source, sink, probe, expected, received, lost, loss_ratio, age_ms]
      properties:
        id: {type: integer}
        source: {type: [integer, "null"]}
        sink: {type: integer}
        probe: {type: boolean}
        expected: {type: integer, minimum: 1}
        received: {type: integer, minimum: 1}
        lost: {type: integer, minimum: 0}
        loss_ratio: {type: number}
        age_ms: {$ref: "#/components/schemas/Age"}
    Report:
      type: object
      required: [id, time_ns, sink, flow_id, sequence, seid, teid, direction, probe,
                 telemetry_only, hops_exceeded, mtu_exceeded, packet, hops, raw]
      properties:
        id: {type: integer}
        time_ns: {type: integer, format: int64, description: On the sink's clock.}
        sink: {type: integer}
        flow_id: {$ref: "#/components/schemas/Measured"}
        sequence: {$ref: "#/components/schemas/Measured"}
        seid: {type: [integer, "null"], description: Of the sink's session.}
        teid: {type: integer}
        direction: {enum: [uplink, downlink, null]}
        probe: {type: boolean}
        telemetry_only: {type: boolean, description: The D flag.}
        hops_exceeded: {type: boolean, description: The E flag.}
        mtu_exceeded: {type: boolean, description: The M flag.}
        packet:
          type: [object, "null"]
          required: [src, dst, protocol, src_port, dst_port, length]
          properties:
            src: {type: string}
            dst: {type: string}
            protocol: {type: integer}
            src_port: {$ref: "#/components/schemas/Measured"}
            dst_port: {$ref: "#/components/schemas/Measured"}
            length: {type: integer}
        hops:
          description: From the source to the sink.
          type: array
          items: {$ref: "#/components/schemas/Hop"}
        raw: {type: string, contentEncoding: base16, description: As the kernel made it.}
    Hop:
      type: object
      required: [node, ingress_if, egress_if, latency_ns, queue_packets, ingress_ns, egress_ns,
                 utilisation, rx_bytes, tx_bytes]
      properties:
        node: {$ref: "#/components/schemas/Measured"}
        ingress_if: {$ref: "#/components/schemas/Measured"}
        egress_if: {$ref: "#/components/schemas/Measured"}
        latency_ns: {$ref: "#/components/schemas/Measured"}
        queue_packets: {$ref: "#/components/schemas/Measured"}
        ingress_ns: {$ref: "#/components/schemas/Measured"}
        egress_ns: {$ref: "#/components/schemas/Measured"}
        utilisation: {type: [number, "null"]}
        rx_bytes: {$ref: "#/components/schemas/Measured"}
        tx_bytes: {$ref: "#/components/schemas/Measured"}
    RoutePolicy: {enum: [aco, exact, shortest, bfs, ecmp]}
    MeshPreset: {enum: [default, paper]}
    MeshTelemetry:
      description: Whether all links are measured, some, or none.
      enum: [live, partial, none]
    MeshLink:
      description: Both directions in one, with the delay and the rate of the worse.
      type: object
      required: [from, to, capacity_bps, configured_delay_ns, delay_ns, rate_bps, pending_bps,
                 utilisation, cost, source, age_ms, state, sessions]
      properties:
        from: {type: integer}
        to: {type: integer}
        from_address: {type: [string, "null"], description: In a route only.}
        to_address: {type: [string, "null"], description: In a route only.}
        capacity_bps: {type: integer}
        configured_delay_ns: {type: integer}
        delay_ns: {$ref: "#/components/schemas/Measured"}
        rate_bps: {$ref: "#/components/schemas/Measured"}
        pending_bps:
          description: Placed or removed too recently to show in rate_bps.
          type: [integer, "null"]
        utilisation: {type: number}
        cost: {type: [number, "null"], description: Null while it is down.}
        source:
          description: Of delay and rate. With partial, only one of them is measured.
          enum: [measured, partial, stale, configured]
        age_ms: {$ref: "#/components/schemas/Measured"}
        state: {enum: [up, congested, down]}
        sessions: {type: integer}
    Mesh:
      type: object
      required: [policy, preset, generation, telemetry, sessions, nodes, links, groups, game]
      properties:
        policy: {$ref: "#/components/schemas/RoutePolicy"}
        preset: {$ref: "#/components/schemas/MeshPreset"}
        generation: {type: integer, description: "1, and one more with each reload."}
        telemetry: {$ref: "#/components/schemas/MeshTelemetry"}
        sessions: {type: integer}
        nodes:
          type: array
          items:
            type: object
            required: [id, name, ingress, anchor, up, sessions]
            properties:
              id: {type: integer}
              name: {type: [string, "null"]}
              ingress: {type: boolean}
              anchor: {type: boolean}
              up: {type: boolean}
              sessions: {type: integer, description: Those that it anchors.}
        links: {type: array, items: {$ref: "#/components/schemas/MeshLink"}}
        groups:
          type: array
          items:
            type: object
            required: [name, ingress, anchors]
            properties:
              name: {type: string}
              ingress: {type: integer}
              anchors:
                type: array
                items:
                  type: object
                  required: [id, sessions, delay_ns, payoff]
                  properties:
                    id: {type: integer}
                    sessions: {type: integer}
                    delay_ns: {$ref: "#/components/schemas/Measured"}
                    payoff: {type: [number, "null"], description: In the game's last round.}
        game:
          type: [object, "null"]
          required: [preset, rounds, moves, settled, rounds_to_settle, round_ms, max_upfs]
          properties:
            preset: {$ref: "#/components/schemas/MeshPreset"}
            rounds: {type: integer}
            moves: {type: integer}
            settled: {type: boolean}
            rounds_to_settle: {type: [integer, "null"], description: When it last settled.}
            round_ms: {type: [number, "null"], description: The mean work of those rounds.}
            max_upfs: {type: [integer, "null"], description: That meet game.deadline.}
    Route:
      type: object
      required: [path, anchor, cost, delay_ns, policy, telemetry, links, candidates]
      properties:
        path: {type: array, items: {type: integer}, description: "Node ids, the ingress first."}
        anchor: {type: integer}
        cost: {type: number}
        delay_ns: {$ref: "#/components/schemas/Measured"}
        policy: {$ref: "#/components/schemas/RoutePolicy"}
        telemetry: {$ref: "#/components/schemas/MeshTelemetry"}
        links: {type: array, items: {$ref: "#/components/schemas/MeshLink"}}
        candidates:
          description: The ant colony's eight cheapest; empty for other policies.
          type: array
          items:
            type: object
            required: [path, anchor, cost, delay_ns]
            properties:
              path: {type: array, items: {type: integer}}
              anchor: {type: integer}
              cost: {type: number}
              delay_ns: {$ref: "#/components/schemas/Measured"}
    NodePath:
      description: Node ids, the ingress first.
      type: array
      minItems: 1
      maxItems: 16
      items: {$ref: "#/components/schemas/NodeId"}
    Chains:
      type: object
      required: [chains, total, next]
      properties:
        chains: {type: array, items: {$ref: "#/components/schemas/Chain"}}
        total: {type: integer, description: "Of all sessions, whatever the filter."}
        next: {type: [string, "null"], description: Null on the last page.}
    Chain:
      type: object
      required: [id, ue_address, teid, path, anchor, state, detail, ue_route, previous_path,
                 moves, last_move]
      properties:
        id: {type: integer}
        ue_address: {type: [string, "null"]}
        teid: {type: integer, description: Of the uplink on N3.}
        path: {$ref: "#/components/schemas/NodePath"}
        anchor: {$ref: "#/components/schemas/NodeId"}
        state: {enum: [ok, moving, draining, broken]}
        detail: {type: [string, "null"], description: "Why it is broken, or cannot move."}
        ue_route: {enum: [held, pending, none], description: The anchor's route to the UE.}
        previous_path:
          description: While that drains.
          type: [array, "null"]
          items: {type: integer}
        moves: {type: integer}
        last_move:
          type: [object, "null"]
          required: [reason, time_ms]
          properties:
            reason: {enum: [new, failure, reload, congestion, game, request]}
            time_ms: {type: integer, description: Since the Unix epoch.}
    N4:
      type: object
      required: [address, recovery_time, fronts, upfs, waiting_requests, pending_reports, journal,
                 counters]
      properties:
        address: {type: string, description: The proxy's own towards the UPFs.}
        recovery_time: {type: integer, description: In seconds since the Unix epoch.}
        fronts:
          description: What an SMF takes for a UPF.
          type: array
          items:
            type: object
            required: [name, address, placement, smfs, sessions, unsettled, active, standby]
            properties:
              name: {type: string}
              address: {type: string}
              placement: {enum: [mirror, mesh]}
              smfs: {type: array, items: {type: string}, description: Those that are associated.}
              sessions: {type: integer}
              unsettled: {type: integer, description: "Being established, or not yet all gone."}
              active: {$ref: "#/components/schemas/N4Role"}
              standby: {$ref: "#/components/schemas/N4Role"}
        upfs:
          type: array
          items:
            type: object
            required: [name, address, state, recovery_time, silent_ms]
            properties:
              name: {type: string}
              address: {type: string}
              state: {enum: [unknown, down, joining, up]}
              recovery_time: {$ref: "#/components/schemas/Measured"}
              silent_ms: {$ref: "#/components/schemas/Measured"}
        waiting_requests: {type: integer}
        pending_reports: {type: integer, description: That an SMF has not yet answered.}
        journal:
          type: object
          required: [sync, error, bytes, writes, failures, compactions]
          properties:
            sync: {enum: [always, periodic, never]}
            error: {type: [string, "null"], description: Why it cannot be written.}
            bytes: {type: integer}
            writes: {type: integer}
            failures: {type: integer}
            compactions: {type: integer}
        counters: {$ref: "#/components/schemas/Counters"}
    N4Role:
      type: [object, "null"]
      required: [upf, ready, missing]
      properties:
        upf: {type: string}
        ready: {type: boolean}
        missing: {type: integer, description: Sessions that it does not hold yet.}
    N4Sessions:
      type: object
      required: [sessions, total, next]
      properties:
        sessions: {type: array, items: {$ref: "#/components/schemas/N4Session"}}
        total: {type: integer}
        next: {type: [integer, string, "null"], description: Null on the last page.}
    N4Session:
      type: object
      required: [id, smf, smf_seid, established, ue_address, teid, held_bytes, legs]
      properties:
        id: {type: integer}
        smf: {type: string}
        smf_seid: {type: [string, "null"], description: In decimal.}
        established: {type: boolean}
        ue_address: {type: [string, "null"]}
        teid: {type: [integer, "null"]}
        held_bytes: {type: integer, description: Usage that the proxy has yet to report.}
        legs:
          type: array
          items:
            type: object
            required: [upf, seid, state, reports]
            properties:
              upf: {type: string}
              seid: {type: [string, "null"], description: "The UPF's, in decimal."}
              state: {enum: [installed, changing, behind, leaving, uncertain, lost]}
              reports: {type: boolean, description: Its reports go on to the SMF.}
    Failover:
      type: object
      required: [detection, redirection, groups, switches]
      properties:
        detection: {enum: [echo, heartbeat]}
        redirection: {enum: [address, openflow]}
        groups: {type: array, items: {$ref: "#/components/schemas/FailoverGroup"}}
        switches:
          description: Empty without OpenFlow.
          type: array
          items:
            type: object
            required: [side, address, connected, confirmed, error]
            properties:
              side: {enum: [n3, n6]}
              address: {type: string}
              connected: {type: boolean}
              confirmed: {type: boolean, description: It has the flows of all groups.}
              error: {type: [string, "null"]}
    FailoverGroup:
      type: object
      required: [name, active, standby, term, phase, serving, protected, fault, sessions,
                 failovers, switchovers, members]
      properties:
        name: {type: string}
        active: {type: string}
        standby: {type: string}
        term: {type: integer, description: Grows with each change of roles.}
        phase: {enum: [starting, steady, promoting, draining, demoting, collecting]}
        serving: {type: boolean, description: The active UPF holds the shared addresses.}
        protected: {type: boolean, description: The standby could take over.}
        fault:
          description: What is wrong with the active UPF.
          enum: [null, device, carrier, isolated, echo, heartbeat, idle, unconfirmed, undecided]
        sessions: {type: integer}
        failovers: {type: integer}
        switchovers: {type: integer}
        members:
          type: array
          items:
            type: object
            required: [name, node, primary, ready, reason, holds, partner, witnesses,
                       missing_sessions, error]
            properties:
              name: {type: string}
              node: {$ref: "#/components/schemas/NodeId"}
              primary: {type: boolean}
              ready: {type: boolean}
              reason: {type: [string, "null"], description: Why it is not.}
              holds: {type: boolean, description: The shared addresses.}
              partner: {enum: [up, down, unknown], description: As this one's echoes find it.}
              witnesses: {enum: [up, down, unknown]}
              missing_sessions: {type: integer}
              error: {type: [string, "null"], description: Its agent's.}
