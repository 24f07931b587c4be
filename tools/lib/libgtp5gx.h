/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libgtp5gx: control the gtp5g kernel module.
 *
 * Errors. A function that can fail returns a negative errno. If it takes a
 * handle, gtp5gx_error() then says why, in the kernel's words where it gave any.
 * -EOPNOTSUPP: the loaded module is too old for the request.
 *
 * Growth. Rules are opaque and go by field number. A struct that starts with
 * "size" may gain members at its end: set size to sizeof() in those that you
 * allocate and zero the rest; the library sets it in those that it allocates.
 * The other structs never change.
 *
 * Threads. One thread at a time may use a handle; there is no global state.
 * Requests are synchronous, and never wait for anything but the kernel's locks.
 *
 * Each topic is a file in libgtp5gx/. Include this header, not those.
 */
#ifndef LIBGTP5GX_H
#define LIBGTP5GX_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "gtp5g.h"
#include "gtp5gx.h"
#include "gtp5gx_int.h"

#ifdef __cplusplus
extern "C" {
#endif

#include "libgtp5gx/base.h"

#include "libgtp5gx/access.h"
#include "libgtp5gx/device.h"
#include "libgtp5gx/event.h"
#include "libgtp5gx/failover.h"
#include "libgtp5gx/host.h"
#include "libgtp5gx/link.h"
#include "libgtp5gx/rule.h"
#include "libgtp5gx/steering.h"
#include "libgtp5gx/telemetry.h"

#ifdef __cplusplus
}
#endif

#endif /* LIBGTP5GX_H */
