# For `gtpagent agf`: home gateways on eth1 become subscribers of the core. agf.md has all keys.
# A commented key shows its default, or an example.
version: 1
log_level: info

agf:
  plmn: 208-93                  # MCC-MNC, as in the AMF's file

  n2:
    amf: 10.0.2.2:38412
    keys: agf.keys              # a line for each gateway: MAC K OPC; group gtpagent, mode 640
    # tac: 1
    # sst: 1
    # sd: "010203"
    # dnn: internet

  planes:
    - n3: 10.0.3.5              # this host's address towards the UPF
      links: [eth1]             # to the gateways; they must exist, and have no address
      # adaptor: kernel         # or user, which needs no module

  # dhcp:
  #   router: 10.60.255.254
  #   lease: 2min
  #   dns: [192.0.2.53]

  rest:                         # the gateways' state, and /metrics
    listen: 127.0.0.1:9471
    token_file: rest.token
