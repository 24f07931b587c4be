// SPDX-License-Identifier: GPL-2.0

module gtp5gx/tests/peers/clients

go 1.26.2

require github.com/wmnsk/go-pfcp v0.0.24

require (
	github.com/free5gc/go-gtp5gnl v1.6.2 // indirect
	github.com/khirono/go-genl v1.0.1 // indirect
	github.com/khirono/go-nl v1.0.4 // indirect
	github.com/khirono/go-rtnllink v1.1.1 // indirect
)

tool (
	github.com/free5gc/go-gtp5gnl/cmd/gogtp5g-link
	github.com/free5gc/go-gtp5gnl/cmd/gogtp5g-tunnel
)
