/* SPDX-License-Identifier: GPL-2.0 */
/* The doctor gathers facts (doctor_{facts,links,stack}.c), then judges them (doctor_judge*.c). */
#ifndef GTPCTL_DOCTOR_H
#define GTPCTL_DOCTOR_H

#include <limits.h>

#include "../util.h"
#include "units.h"

/* IPv4 20, UDP 8, GTP-U 12 with its sequence number, PDU session container 4. */
#define TUNNEL_OVERHEAD(ipv6) ((ipv6) ? 64 : 44)

/* What modprobe would load, or the file that the user named. */
struct module_file {
	char path[PATH_MAX];		/* empty if there is none */
	bool readable;			/* modinfo told us what follows */
	bool ours;
	bool has_signature;
	struct text version;
	struct text release;		/* of the kernel it was built for */
};

struct path_facts {
	char name[GTP5GX_PATH_NAME_SIZE];
	char link[GTP5GX_NAME_SIZE];	/* may be empty */
	bool up;
	bool forwarding_off;		/* this and the next: on that link */
	bool strict_rp_filter;
	unsigned long long samples;	/* this and the next: of all sessions */
	unsigned long long timeouts;
};

struct shared_facts {
	struct text addr;
	char link[GTP5GX_NAME_SIZE];	/* empty if it is gone */
	bool lost;
	char answering[GTP5GX_NAME_SIZE];	/* a link where the stack answers ARP for it */
	int quiet_arp_ignore;		/* what would stop that */
	bool ipv6_on_macvlan;
};

struct dev_facts {
	char name[GTP5GX_NAME_SIZE];
	bool upf;
	bool up;
	bool forwarding_off;
	unsigned int mtu;
	unsigned int path_mtu;		/* the smallest on N3; 0 if unknown */
	char path[96];			/* whose that is */
	unsigned int unrouted;		/* peers */
	struct text first_unrouted;
	bool int_role;
	bool int_peer;			/* one is declared capable */
	struct path_facts paths[GTP5GX_MAX_PATHS];
	size_t path_count;
	struct shared_facts shared[GTP5GX_MAX_SHARED];
	size_t shared_count;
	bool standby;
	bool partner;			/* one is declared */
	bool ipv6_path;			/* the path with that MTU is one of IPv6 */
	bool express;
	bool ipv6_ues;
	bool ipv6_off;			/* on the device */
};

struct stack_facts {
	char nat[96];			/* this and the next: where such rules are, or empty */
	char filter[96];
	bool ipv6_forwarding_off;
	bool shaper;
	bool priority_from_tos;
};

struct facts {
	struct text release;		/* of the running kernel */
	struct module_file file;
	bool file_named;
	struct text other_release;	/* a kernel that has the module while this one lacks it */
	bool secure_boot;
	bool signature_required;	/* by sig_enforce or lockdown */

	bool loaded;
	struct gtp5gx_module_info module;
	char error[256];		/* why the loaded module did not tell all */

	bool forwarding_off;
	struct dev_facts *devs;
	size_t dev_count;
	struct stack_facts stack;
};

enum level {
	LEVEL_OK,
	LEVEL_WARN,
	LEVEL_FAIL,
};

struct finding {
	const char *check;
	enum level level;
	char cause[PATH_MAX + 256];
	char cure[256];			/* empty if all is well */
};

typedef void (*finding_fn)(const struct finding *finding, void *data);

/* Files are read below @root, "" for the real ones. @module_path may be NULL. */
void gather_host_facts(const char *root, const char *release, const char *module_path,
		       struct facts *facts);
/* Asks the module only if it is loaded. The caller frees facts->devs. */
void gather_module_facts(struct gtp5gx *gx, struct facts *facts);
/* The start of a file's first line; empty if it cannot be read. */
struct text read_file(const char *format, ...) PRINTF_LIKE(1, 2);
/* doctor_links.c. Both return the library's result. */
int gather_path_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev);
int gather_shared_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev);
/* doctor_stack.c, likewise. The second comes after the devices. */
int gather_ipv6_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev);
int gather_stack_facts(struct gtp5gx *gx, struct facts *facts);
/* Whether the stack answers ARP on a link for an address of the host, of global scope. */
bool answers_arp(int arp_ignore, bool on_that_link);
/* Reads one line of modinfo's output. */
void read_modinfo_line(const char *line, struct module_file *file);

/* Whether judge() takes it as a release of go-upf. */
bool is_go_upf_version(const char *text);
/* @go_upf may be NULL. Returns the worst level. */
enum level judge(const struct facts *facts, const char *go_upf, finding_fn fn, void *data);

#endif /* GTPCTL_DOCTOR_H */
