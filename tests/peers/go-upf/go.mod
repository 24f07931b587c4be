// SPDX-License-Identifier: GPL-2.0

// There is no go.sum: the build works on a copy of this file, and Go checks
// each download against its checksum database.
module gtp5gx/tests/peers/go-upf

go 1.26.2

require github.com/free5gc/go-upf v1.2.12
