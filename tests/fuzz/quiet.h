/* SPDX-License-Identifier: GPL-2.0 */
#ifndef FUZZ_QUIET_H
#define FUZZ_QUIET_H

/* How many messages of the level "error" the agent's code has logged. */
extern unsigned long errors_logged;

#endif /* FUZZ_QUIET_H */
