// SPDX-License-Identifier: GPL-2.0
/* gtpctl doctor */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "ctl.h"
#include "doctor.h"

static void print_finding(const struct finding *finding, void *data)
{
	static const char *const levels[] = { "ok", "warn", "fail" };
	struct out *out = data;
	struct text column;

	out_open(out, NULL, OUT_RECORD);
	if (out->json) {
		out_name(out, "level", levels[finding->level]);
		out_name(out, "check", finding->check);
	}
	snprintf(column.s, sizeof(column.s), "%-4s %-10s", levels[finding->level], finding->check);
	out_word(out, column.s);
	out_prose(out, "cause", finding->cause);
	if (*finding->cure) {
		out_break(out);
		out_word(out, " cure:     ");
		out_prose(out, "cure", finding->cure);
	}
	out_close(out);
}

int cmd_doctor(struct ctl *ctl, struct args *args)
{
	static const struct name words[] = { { "go-upf", true }, { "module", false }, {} };
	const char *go_upf = NULL, *module = NULL;
	struct utsname system = {};
	struct facts facts = {};
	enum level worst;

	while (args_peek(args)) {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word || args_value(args, word->name, word->value ? &go_upf : &module))
			return EXIT_USAGE;
	}
	if (go_upf && !is_go_upf_version(go_upf))
		return bad_input("go-upf: '%.80s' is neither a release such as v1.2.12, nor 'main'",
				 go_upf);
	if (module && access(module, R_OK))
		return bad_input("cannot read %s: %s", module, strerror(errno));

	uname(&system);
	gather_host_facts("", system.release, module, &facts);
	gather_module_facts(ctl->gx, &facts);
	out_open(&ctl->out, NULL, OUT_LIST);
	worst = judge(&facts, go_upf, print_finding, &ctl->out);
	out_close(&ctl->out);
	free(facts.devs);
	return worst == LEVEL_FAIL ? EXIT_KERNEL : 0;
}
