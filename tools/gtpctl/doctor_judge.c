// SPDX-License-Identifier: GPL-2.0
/* Facts to findings. Nothing here reads or prints. */
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "args.h"
#include "doctor_court.h"

/* go-upf joins its group through the 32-bit mask of bind(). */
#define MAX_GROUP	32

#define V(major, minor, patch) ((major) * 1000000L + (minor) * 1000L + (patch))

#define RELOAD	"stop go-upf and run 'rmmod gtp5g && modprobe gtp5g'"
#define INSTALL	"run 'make install' in the gtp5gx source"

/* From its first release on, each row takes min <= version < limit. */
static const struct go_upf {
	const char *name;
	long first;
	long min;
	long limit;
	const char *example;
} go_upfs[] = {
	{ "v1.0.0", 0, -1, LONG_MAX },
	{ "v1.0.1", V(1, 0, 1), V(0, 6, 6), V(0, 6, 7), "0.6.6" },
	{ "v1.1.0", V(1, 1, 0), V(0, 7, 0), V(0, 7, 1), "0.7.0" },
	{ "v1.2.0 to v1.2.1", V(1, 2, 0), V(0, 8, 1), V(0, 9, 0), "0.8.6" },
	{ "v1.2.2 to v1.2.3", V(1, 2, 2), V(0, 8, 6), V(0, 9, 0), "0.8.6" },
	{ "v1.2.4", V(1, 2, 4), V(0, 9, 3), V(0, 10, 0), "0.9.16" },
	{ "v1.2.5 to v1.2.9", V(1, 2, 5), V(0, 9, 5), V(0, 10, 0), "0.9.16" },
	{ "v1.2.10 to v1.2.12", V(1, 2, 10), V(0, 9, 5), V(0, 11, 0), "0.9.16" },
	{ "after v1.2.12", V(1, 2, 13), V(0, 9, 3), V(0, 10, 3), "0.9.16" },
};

#define OLDEST_SUPPORTED	V(1, 2, 4)
#define LATEST_RELEASE		V(1, 2, 12)

void find(struct court *court, enum level level, const char *cure, const char *format, ...)
{
	struct finding finding = { court->check, level };
	va_list args;

	va_start(args, format);
	vsnprintf(finding.cause, sizeof(finding.cause), format, args);
	va_end(args);
	snprintf(finding.cure, sizeof(finding.cure), "%s", cure);
	if (level > court->worst)
		court->worst = level;
	court->fn(&finding, court->data);
}

/* [v]MAJOR[.MINOR[.PATCH]], perhaps with a suffix after '-' or '+'; or else -1. */
static long parse_version(const char *text)
{
	long parts[3] = {};
	char *end;

	text += *text == 'v';
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		if (!isdigit((unsigned char)*text))
			return -1;
		parts[i] = strtol(text, &end, 10);
		if (parts[i] > 999)
			return -1;
		if (*end != '.')
			break;
		text = end + 1;
	}
	return !*end || *end == '-' || *end == '+' ? V(parts[0], parts[1], parts[2]) : -1;
}

static long parse_go_upf(const char *text)
{
	return strcmp(text, "main") ? parse_version(text) : LONG_MAX;
}

bool is_go_upf_version(const char *text)
{
	return parse_go_upf(text) >= V(1, 0, 0);
}

static void judge_loaded(struct court *court)
{
	const struct facts *facts = court->facts;

	if (!facts->loaded)
		return;
	if (facts->module.extended)
		find(court, LEVEL_OK, "", "gtp5gx %s is loaded", facts->module.version);
	else
		find(court, LEVEL_FAIL,
		     facts->file.ours ? RELOAD : "uninstall that, " INSTALL ", then " RELOAD,
		     "the loaded gtp5g %s is upstream's module, not gtp5gx",
		     facts->module.compat_version);
	if (*facts->error)
		find(court, LEVEL_WARN, "run the doctor as root", "devices were not checked: %s",
		     facts->error);
}

/* While the module is loaded, a fault in its file bites only at the next boot. */
static enum level file_level(const struct facts *facts)
{
	return facts->loaded && !facts->file_named ? LEVEL_WARN : LEVEL_FAIL;
}

static void judge_file(struct court *court)
{
	static const char rebuild[] =
		"install this kernel's headers, then run 'dkms autoinstall' or 'make install'";
	const struct facts *facts = court->facts;
	const struct module_file *file = &facts->file;
	enum level level = file_level(facts);

	if (!*file->path && *facts->other_release.s)
		find(court, level, rebuild,
		     "gtp5g is installed for kernel %s, but not for the running %s",
		     facts->other_release.s, facts->release.s);
	else if (!*file->path)
		find(court, level, INSTALL, "no gtp5g module is installed for kernel %s%s",
		     facts->release.s, facts->loaded ? ", so it will be gone after a reboot" : "");
	else if (!file->readable)
		find(court, level, "check that modinfo is installed, and build the module again",
		     "modinfo cannot read %s as a module", file->path);
	else if (!file->ours)
		find(court, level, "uninstall it (see 'dkms status'), then " INSTALL,
		     "%s is not gtp5gx, but upstream's gtp5g or another module", file->path);
	/* Red Hat's kernels share modules between releases through weak-updates. */
	else if (strcmp(file->release.s, facts->release.s) != 0 &&
		 !strstr(file->path, "/weak-updates/"))
		find(court, level, rebuild, "%s was built for kernel %s, but %s is running",
		     file->path, file->release.s, facts->release.s);
	else if (facts->module.extended && strcmp(file->version.s, facts->module.version) != 0)
		find(court, LEVEL_WARN, RELOAD, "%s is release %s, but %s is loaded", file->path,
		     file->version.s, facts->module.version);
	else
		find(court, LEVEL_OK, "", "%s is gtp5gx %s for this kernel%s", file->path,
		     file->version.s,
		     facts->loaded || facts->file_named ? "" : ", and loads on demand");
}

static void judge_signature(struct court *court)
{
	const struct facts *facts = court->facts;
	const char *why = facts->secure_boot ? "Secure Boot is on" :
			  "the kernel takes signed modules only";

	if (!facts->secure_boot && !facts->signature_required)
		find(court, LEVEL_OK, "", "the kernel takes unsigned modules");
	else if (facts->file.readable && !facts->file.has_signature)
		find(court, file_level(facts),
		     INSTALL " so that DKMS signs it, then enrol its key: 'mokutil --import'",
		     "%s, and %s is unsigned", why, facts->file.path);
	else if (facts->loaded)
		find(court, LEVEL_OK, "", "%s, and the kernel took the module", why);
	else
		find(court, LEVEL_WARN,
		     "if modprobe says 'Key was rejected', run 'mokutil --import' on DKMS's mok.pub",
		     "%s, so the module loads only if its signing key is enrolled", why);
}

static bool takes(const struct go_upf *row, long version)
{
	return version >= row->min && version < row->limit;
}

static void judge_version(struct court *court, const char *go_upf)
{
	const char *text = court->facts->module.compat_version;
	long version = parse_version(text), wanted = go_upf ? parse_go_upf(go_upf) : LATEST_RELEASE;
	const struct go_upf *row = go_upfs;
	char refusing[128] = "", cure[256];

	for (size_t i = 0; i < ARRAY_SIZE(go_upfs); i++) {
		if (go_upfs[i].first <= wanted)
			row = &go_upfs[i];
		if (!go_upf && go_upfs[i].first >= OLDEST_SUPPORTED && !takes(&go_upfs[i], version))
			append(refusing, sizeof(refusing), "%s%s", *refusing ? ", " : "",
			       go_upfs[i].name);
	}
	snprintf(cure, sizeof(cure),
		 "%sput 'options gtp5g compat_version=%s' into /etc/modprobe.d/gtp5g.conf, then %s",
		 court->facts->module.extended ? "" : "install gtp5gx, ", row->example ?: "",
		 RELOAD);

	if (*refusing || !takes(row, version))
		find(court, takes(row, version) ? LEVEL_WARN : LEVEL_FAIL, cure,
		     "the module reports version %s, which go-upf %s refuses", text,
		     go_upf ?: refusing);
	else
		find(court, LEVEL_OK, "", "the module reports version %s, which go-upf %s accepts",
		     text, go_upf ?: "from v1.2.4 on");
}

static void judge_group(struct court *court)
{
	unsigned int group = court->facts->module.notify_group;

	if (group > MAX_GROUP)
		find(court, LEVEL_FAIL,
		     "load it earlier: put 'gtp5g' into /etc/modules-load.d/gtp5g.conf and reboot",
		     "multicast group %u is above %d: go-upf gets no usage reports and pages no UE",
		     group, MAX_GROUP);
	else
		find(court, LEVEL_OK, "", "go-upf can join multicast group %u", group);
}

static void judge_forwarding(struct court *court)
{
	const struct facts *facts = court->facts;
	bool upf = false, all_well = true;
	char cure[128];

	for (size_t i = 0; i < facts->dev_count; i++) {
		const struct dev_facts *dev = &facts->devs[i];

		upf |= dev->upf;
		if (!dev->upf || !dev->forwarding_off || facts->forwarding_off)
			continue;
		/* With slashes, since a device's name may hold a dot. */
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv4/conf/%s/forwarding=1'",
			 dev->name);
		find(court, LEVEL_FAIL, cure, "forwarding is off on %s, so its uplink goes nowhere",
		     dev->name);
		all_well = false;
	}
	if (facts->forwarding_off && (upf || !facts->dev_count))
		find(court, upf ? LEVEL_FAIL : LEVEL_WARN,
		     "run 'sysctl -w net.ipv4.ip_forward=1', and keep that in /etc/sysctl.d",
		     "IPv4 forwarding is off, so a UPF here cannot reach its data network");
	else if (all_well)
		find(court, LEVEL_OK, "", "IPv4 forwarding is %s",
		     facts->forwarding_off ? "off, which will do for role ran" : "on");
}

static void judge_dev(struct court *court, const struct dev_facts *dev)
{
	unsigned int needed = dev->mtu + TUNNEL_OVERHEAD(dev->ipv6_path);
	char cure[256];

	court->check = "link";
	snprintf(cure, sizeof(cure), "run 'gtpctl link set %s state up'", dev->name);
	if (!dev->up)
		find(court, LEVEL_FAIL, cure, "%s is down", dev->name);
	court->check = "route";
	if (dev->unrouted)
		find(court, LEVEL_FAIL, "add a route; 'gtpctl peer show' lists the peers",
		     "%s has no route to %u of its peers, such as %s", dev->name, dev->unrouted,
		     dev->first_unrouted.s);
	court->check = "telemetry";
	snprintf(cure, sizeof(cure), "run 'gtpctl peer set %s ADDR int on' for each gtp5gx peer",
		 dev->name);
	if (dev->int_role && !dev->int_peer)
		find(court, LEVEL_WARN, cure,
		     "%s has an INT role but no capable peer, so it measures nothing", dev->name);

	court->check = "mtu";
	snprintf(cure, sizeof(cure),
		 "run 'gtpctl link set %s mtu %d' (go-upf: 'mtu' in ifList), or raise N3's to %u",
		 dev->name, (int)dev->path_mtu - TUNNEL_OVERHEAD(dev->ipv6_path), needed);
	if (!dev->path_mtu)
		find(court, LEVEL_OK, "", "%s has MTU %u, and no peer or N3 address to check it by",
		     dev->name, dev->mtu);
	else if (needed > dev->path_mtu)
		find(court, LEVEL_FAIL, cure, "%s has MTU %u, or %u in the tunnel, but %s takes %u",
		     dev->name, dev->mtu, needed, dev->path, dev->path_mtu);
	else
		find(court, LEVEL_OK, "", "%s has MTU %u, or %u in the tunnel, and %s takes %u",
		     dev->name, dev->mtu, needed, dev->path, dev->path_mtu);
}

static void judge_path(struct court *court, const char *dev, const struct path_facts *path)
{
	char cure[256];

	if (!path->up) {
		find(court, LEVEL_WARN, "bring that link up, or delete the path",
		     "path %s of %s is down: link %s is missing, down or without carrier",
		     path->name, dev, path->link);
	} else if (path->forwarding_off && !court->facts->forwarding_off) {
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv4/conf/%s/forwarding=1'",
			 path->link);
		find(court, LEVEL_FAIL, cure, "forwarding is off on %s, so path %s of %s %s",
		     path->link, path->name, dev, "brings no replies");
	} else if (path->strict_rp_filter) {
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv4/conf/%s/rp_filter=2'",
			 path->link);
		find(court, LEVEL_WARN, cure, "rp_filter is strict on %s, so path %s of %s %s",
		     path->link, path->name, dev, "loses replies from hosts routed elsewhere");
	} else if (path->timeouts && !path->samples) {
		find(court, LEVEL_WARN,
		     "give its link its own MASQUERADE rule, or its far end a route to the UEs",
		     "on path %s of %s, %llu requests timed out and none was answered", path->name,
		     dev, path->timeouts);
	} else {
		find(court, LEVEL_OK, "", "path %s of %s is up", path->name, dev);
	}
}

static void judge_shared(struct court *court, const struct dev_facts *dev,
			 const struct shared_facts *shared)
{
	char cure[256];

	if (!*shared->link) {
		find(court, LEVEL_FAIL, "name it again with 'gtpctl failover set'",
		     "the link of shared address %s of %s is gone", shared->addr.s, dev->name);
	} else if (*shared->answering) {
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv4/conf/%s/arp_ignore=%d'%s",
			 shared->answering, shared->quiet_arp_ignore,
			 shared->quiet_arp_ignore == 1 ? "" :
			 ", or if that link has other addresses, give this one a 'mac'");
		find(court, LEVEL_FAIL, cure,
		     "the stack answers ARP for shared address %s on %s, also while %s stands by",
		     shared->addr.s, shared->answering, dev->name);
	} else if (shared->ipv6_on_macvlan) {
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv6/conf/%s/disable_ipv6=1'",
			 shared->link);
		find(court, LEVEL_WARN, cure, "IPv6 runs on %s, so a standby sends from %s's MAC",
		     shared->link, shared->addr.s);
	} else {
		find(court, LEVEL_OK, "", "%s %s shared address %s", dev->name,
		     dev->standby ? "stands by for" : shared->lost ? "has given up" : "holds",
		     shared->addr.s);
	}
}

static void judge_links(struct court *court, const struct dev_facts *dev)
{
	char cure[128];

	court->check = "path";
	for (size_t i = 0; i < dev->path_count; i++)
		judge_path(court, dev->name, &dev->paths[i]);
	court->check = "shared";
	for (size_t i = 0; i < dev->shared_count; i++)
		judge_shared(court, dev, &dev->shared[i]);
	court->check = "partner";
	snprintf(cure, sizeof(cure), "run 'gtpctl peer set %s ADDR partner on echo 100ms'",
		 dev->name);
	if (dev->shared_count && !dev->partner)
		find(court, LEVEL_WARN, cure,
		     "%s shares addresses but has no partner, so it never steps down", dev->name);
}

enum level judge(const struct facts *facts, const char *go_upf, finding_fn fn, void *data)
{
	struct court court = { facts, "module", LEVEL_OK, fn, data };

	judge_loaded(&court);
	court.check = "install";
	judge_file(&court);
	court.check = "signature";
	judge_signature(&court);
	if (facts->loaded) {
		court.check = "version";
		judge_version(&court, go_upf);
		court.check = "multicast";
		judge_group(&court);
	}
	court.check = "forwarding";
	judge_forwarding(&court);
	for (size_t i = 0; i < facts->dev_count; i++) {
		judge_dev(&court, &facts->devs[i]);
		judge_links(&court, &facts->devs[i]);
	}
	judge_stack(&court);
	return court.worst;
}
