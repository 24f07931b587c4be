// SPDX-License-Identifier: GPL-2.0

// The network functions of free5GC v4.2.2. There is no go.sum: the build works
// on a copy of this file, and Go checks each download against its checksum
// database.
module gtp5gx/tests/peers/free5gc

go 1.26.2

require github.com/free5gc/amf v1.4.3
require github.com/free5gc/ausf v1.4.3
require github.com/free5gc/chf v1.2.3
require github.com/free5gc/nrf v1.4.3
require github.com/free5gc/nssf v1.4.3
require github.com/free5gc/pcf v1.4.3
require github.com/free5gc/smf v1.4.3
require github.com/free5gc/udm v1.4.3
require github.com/free5gc/udr v1.4.3
