// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "common/random.h"

__u64 random_id(void)
{
	__u64 id;

	do {
		if (getentropy(&id, sizeof(id)))
			abort();
	} while (!id);
	return id;
}
