/* SPDX-License-Identifier: GPL-2.0 */
/* The file of subscribers' keys. No message about it ever quotes it. */
#ifndef GTPAGENT_AGF_KEYS_H
#define GTPAGENT_AGF_KEYS_H

#include "agf/control/aka.h"
#include "common/index.h"
#include "common/text.h"

struct subscriber {
	__u64 number;		/* of the SUPI, and the key of the index */
	__u8 mac[ETH_ALEN];
	struct usim usim;
	/* After a refusal by the core, it is left alone for a while. */
	__u64 pause_ms;
	__u64 paused_until_ms;
};

/* Fills an empty index, or leaves it empty and returns -1 after a message in the log. */
int keys_load(const struct agf_config *config, struct index *subscribers);
/* The same, silently, for the file's text, which it cuts up. */
int keys_parse(char *text, const struct plmn *plmn, struct index *subscribers,
	       struct text_error *error);
void keys_free(struct index *subscribers);

#endif /* GTPAGENT_AGF_KEYS_H */
