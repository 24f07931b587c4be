// SPDX-License-Identifier: GPL-2.0
/*
 * The access gateway's file of keys. A refusal names a line, and leaves no subscriber behind.
 *
 * Input: the file's text.
 */
#include "agf/control/keys.h"
#include "fuzz.h"

void fuzz_run(struct input input)
{
	static const struct plmn plmn = { "001", "01" };
	char *text = strndup((const char *)input.data, input.size);
	struct index subscribers = {};
	struct text_error error = {};

	if (keys_parse(text, &plmn, &subscribers, &error))
		require(error.why && error.line && !subscribers.count);
	keys_free(&subscribers);
	free(text);
}
