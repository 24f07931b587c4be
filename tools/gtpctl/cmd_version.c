// SPDX-License-Identifier: GPL-2.0
/* gtpctl version */
#include <errno.h>

#include "ctl.h"

int cmd_version(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_module_info module = { .size = sizeof(module) };
	struct out *out = &ctl->out;
	int err;

	if (args_end(args))
		return EXIT_USAGE;
	err = gtp5gx_module_get(ctl->gx, &module);
	out_open(out, NULL, OUT_RECORD);
	out_string(out, "gtpctl", GTP5GX_RELEASE);
	if (err) {
		out_none(out, "module");
	} else {
		out_string(out, "module", module.extended ? module.version : "foreign");
		out_string(out, "compat", module.compat_version);
	}
	out_close(out);
	return err == -ENOPKG ? 0 : check(ctl, err, "read the module's version");
}
