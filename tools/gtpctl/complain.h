/* SPDX-License-Identifier: GPL-2.0 */
/* Error messages. Functions of gtpctl return 0, or an exit status after complaining. */
#ifndef GTPCTL_COMPLAIN_H
#define GTPCTL_COMPLAIN_H

#include <stdio.h>

#include "../util.h"

#define EXIT_USAGE	1
#define EXIT_KERNEL	2

/* The line of a file that messages are about; no file for the command line. */
struct place {
	const char *file;
	unsigned long line;
};

extern struct place complain_place;
extern FILE *complain_stream;		/* NULL for stderr */

void complain(const char *format, ...) PRINTF_LIKE(1, 2);

#define bad_input(...)	(complain(__VA_ARGS__), EXIT_USAGE)
#define refused(...)	(complain(__VA_ARGS__), EXIT_KERNEL)
#define no_memory()	refused("out of memory")

#endif /* GTPCTL_COMPLAIN_H */
