/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_PROC_H
#define GTP5G_PROC_H

int gtp5g_proc_register(void);
void gtp5g_proc_unregister(void);

#endif
