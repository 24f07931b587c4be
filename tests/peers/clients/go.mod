// SPDX-License-Identifier: GPL-2.0

module gtp5gx/tests/peers/clients

go 1.26.2

require (
	github.com/free5gc/aper v1.1.1
	github.com/free5gc/nas v1.2.3
	github.com/free5gc/ngap v1.1.3
	github.com/free5gc/sctp v1.1.2
	github.com/free5gc/util v1.3.2
	github.com/wmnsk/go-pfcp v0.0.24
)

require (
	github.com/aead/cmac v0.0.0-20160719120800-7af84192f0b1 // indirect
	github.com/free5gc/go-gtp5gnl v1.6.2 // indirect
	github.com/free5gc/openapi v1.2.4 // indirect
	github.com/golang-jwt/jwt/v5 v5.2.2 // indirect
	github.com/khirono/go-genl v1.0.1 // indirect
	github.com/khirono/go-nl v1.0.4 // indirect
	github.com/khirono/go-rtnllink v1.1.1 // indirect
	github.com/pkg/errors v0.9.1 // indirect
	github.com/sirupsen/logrus v1.9.3 // indirect
	github.com/tim-ywliu/nested-logrus-formatter v1.3.2 // indirect
	golang.org/x/sys v0.38.0 // indirect
)

tool (
	github.com/free5gc/go-gtp5gnl/cmd/gogtp5g-link
	github.com/free5gc/go-gtp5gnl/cmd/gogtp5g-tunnel
)
