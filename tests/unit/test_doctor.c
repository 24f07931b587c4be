// SPDX-License-Identifier: GPL-2.0
/* Each test spoils one fact of a healthy host. */
#include <ftw.h>
#include <sys/stat.h>

#include "doctor.h"
#include "unit.h"

static struct dev_facts dev;
static struct facts facts;
static char faults[4096];

static int make_healthy(void **state)
{
	dev = (struct dev_facts){
		"upf0", .upf = true, .up = true, .mtu = 1456, .path_mtu = 1500, "interface n3"
	};
	facts = (struct facts){
		.release = { "6.1.0-9" },
		.file = { "/m/gtp5g.ko", true, true, false, { "0.1.0" }, { "6.1.0-9" } },
		.loaded = true,
		.module = { .notify_group = 32, true, "0.9.16", "0.1.0" },
		.devs = &dev,
		.dev_count = 1,
	};
	return 0;
}

static void note(const struct finding *finding, void *data)
{
	assert_int_equal(finding->level == LEVEL_OK, !*finding->cure);
	if (finding->level != LEVEL_OK)
		append(faults, sizeof(faults), "%s: %s => %s\n", finding->check, finding->cause,
		       finding->cure);
}

static enum level verdict(const char *go_upf)
{
	*faults = '\0';
	return judge(&facts, go_upf, note, NULL);
}

static void assert_one_fault(enum level level, const char *cause, const char *cure)
{
	assert_int_equal(verdict(NULL), level);
	assert_contains(faults, cause);
	assert_contains(strstr(faults, "=>"), cure);
	assert_string_equal(strchr(faults, '\n'), "\n");
}

static void unload(void)
{
	facts.loaded = false;
	facts.module = (struct gtp5gx_module_info){};
	facts.dev_count = 0;
}

static void a_healthy_host_passes_loaded_or_not(void **state)
{
	assert_int_equal(verdict(NULL), LEVEL_OK);
	unload();
	assert_int_equal(verdict(NULL), LEVEL_OK);
}

static void missing_module(void **state)
{
	facts.file = (struct module_file){};
	assert_one_fault(LEVEL_WARN, "gone after a reboot", "make install");
	unload();
	assert_one_fault(LEVEL_FAIL, "no gtp5g module is installed for kernel 6.1.0-9",
			 "make install");
	facts.other_release = (struct text){ "6.1.0-8" };
	assert_one_fault(LEVEL_FAIL, "for kernel 6.1.0-8, but not for the running 6.1.0-9",
			 "dkms autoinstall");
}

static void foreign_module(void **state)
{
	facts.module.extended = false;
	assert_one_fault(LEVEL_FAIL, "is upstream's module", "=> stop go-upf and run 'rmmod");
	unload();
	facts.file.ours = false;
	assert_one_fault(LEVEL_FAIL, "/m/gtp5g.ko is not gtp5gx", "uninstall it");
}

static void stale_module(void **state)
{
	facts.file.version = (struct text){ "0.2.0" };
	assert_one_fault(LEVEL_WARN, "release 0.2.0, but 0.1.0 is loaded", "modprobe gtp5g");
	unload();
	facts.file.release = (struct text){ "6.12.0" };
	assert_one_fault(LEVEL_FAIL, "built for kernel 6.12.0, but 6.1.0-9 is running", "headers");
	facts.file.readable = false;
	assert_one_fault(LEVEL_FAIL, "modinfo cannot read", "build the module again");
}

static void secure_boot(void **state)
{
	facts.secure_boot = true;
	facts.file.has_signature = true;
	assert_int_equal(verdict(NULL), LEVEL_OK);
	unload();
	assert_one_fault(LEVEL_WARN, "only if its signing key is enrolled", "mokutil --import");
	facts.file.has_signature = false;
	assert_one_fault(LEVEL_FAIL, "Secure Boot is on, and /m/gtp5g.ko is unsigned", "mokutil");
	facts.secure_boot = false;
	facts.signature_required = true;
	assert_one_fault(LEVEL_FAIL, "signed modules only", "DKMS signs it");
}

static void report_version(const char *version)
{
	snprintf(facts.module.compat_version, sizeof(facts.module.compat_version), "%s", version);
}

static void each_go_upf_has_its_range(void **state)
{
	/* go-upf, then a version that is too old, the oldest, the newest, and too new. */
	static const char *const cases[][5] = {
		{ "v1.0.1", "0.6.5", "0.6.6", "0.6.6", "0.6.7" },
		{ "v1.1.0", "0.6.6", "0.7.0", "0.7.0", "0.7.1" },
		{ "v1.2.1", "0.8.0", "0.8.1", "0.8.99", "0.9.0" },
		{ "v1.2.2", "0.8.5", "0.8.6", "0.8.99", "0.9.0" },
		{ "1.2.4", "0.9.2", "0.9.3", "0.9.99", "0.10.0" },
		{ "v1.2.5", "0.9.4", "0.9.5", "0.9.99", "0.10.0" },
		{ "v1.2.9", "0.9.4", "0.9.5", "0.9.99", "0.10.0" },
		{ "v1.2.10", "0.9.4", "0.9.5", "0.10.99", "0.11.0" },
		{ "v1.2.12", "0.9.4", "0.9.5", "0.10.99", "0.11.0" },
		{ "main", "0.9.2", "0.9.3", "0.10.2", "0.10.3" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (size_t at = 1; at <= 4; at++) {
			enum level expected = (at == 2 || at == 3) ? LEVEL_OK : LEVEL_FAIL;

			report_version(cases[i][at]);
			assert_int_equal(verdict(cases[i][0]), expected);
		}
	}
	report_version("0.10.2");
	assert_one_fault(LEVEL_WARN, "go-upf v1.2.4, v1.2.5 to v1.2.9 refuses",
			 "compat_version=0.9.16");
	report_version("0.9.x");
	assert_one_fault(LEVEL_FAIL, "version 0.9.x", "compat_version=0.9.16");
	assert_int_equal(verdict("v1.0.0"), LEVEL_OK);
	assert_int_equal(verdict("v1.2.3"), LEVEL_FAIL);
	assert_contains(faults, "compat_version=0.8.6");
}

static void high_multicast_group(void **state)
{
	facts.module.notify_group = 33;
	assert_one_fault(LEVEL_FAIL, "group 33 is above 32", "modules-load.d");
}

static void forwarding_off(void **state)
{
	dev.forwarding_off = true;
	assert_one_fault(LEVEL_FAIL, "off on upf0", "conf/upf0/forwarding=1");
	facts.forwarding_off = true;
	assert_one_fault(LEVEL_FAIL, "IPv4 forwarding is off", "net.ipv4.ip_forward=1");
	dev.upf = false;
	assert_int_equal(verdict(NULL), LEVEL_OK);
	unload();
	assert_one_fault(LEVEL_WARN, "IPv4 forwarding is off", "net.ipv4.ip_forward=1");
}

static void bad_device(void **state)
{
	dev.mtu = 1457;
	assert_one_fault(LEVEL_FAIL, "1501 in the tunnel, but interface n3 takes 1500",
			 "gtpctl link set upf0 mtu 1456");
	dev.path_mtu = 0;
	dev.up = false;
	assert_one_fault(LEVEL_FAIL, "upf0 is down", "state up");
	dev.up = true;
	dev.unrouted = 2;
	assert_one_fault(LEVEL_FAIL, "no route to 2 of its peers", "add a route");
	dev.unrouted = 0;
	dev.int_role = true;
	assert_one_fault(LEVEL_WARN, "no capable peer", "gtpctl peer set upf0 ADDR int on");
	dev.int_peer = true;
	assert_int_equal(verdict(NULL), LEVEL_OK);
}

static void bad_path(void **state)
{
	struct path_facts *path = &dev.paths[dev.path_count++];

	*path = (struct path_facts){ "edge", "n6", .up = true, .samples = 1, .timeouts = 9 };
	assert_int_equal(verdict(NULL), LEVEL_OK);
	path->samples = 0;
	assert_one_fault(LEVEL_WARN, "9 requests timed out and none", "MASQUERADE");
	path->strict_rp_filter = true;
	assert_one_fault(LEVEL_WARN, "rp_filter is strict on n6", "conf/n6/rp_filter=2");
	path->forwarding_off = true;
	assert_one_fault(LEVEL_FAIL, "forwarding is off on n6", "conf/n6/forwarding=1");
	path->up = false;
	assert_one_fault(LEVEL_WARN, "path edge of upf0 is down: link n6", "bring that link up");
}

static void bad_shared_address(void **state)
{
	struct shared_facts *shared = &dev.shared[dev.shared_count++];

	*shared = (struct shared_facts){ { "10.0.3.100" }, "vip" };
	assert_one_fault(LEVEL_WARN, "has no partner", "partner on");
	dev.partner = true;
	assert_int_equal(verdict(NULL), LEVEL_OK);
	shared->ipv6_on_macvlan = true;
	assert_one_fault(LEVEL_WARN, "IPv6 runs on vip", "conf/vip/disable_ipv6=1");
	*shared = (struct shared_facts){ { "10.0.3.100" }, "vip", false, "n3", 1 };
	assert_one_fault(LEVEL_FAIL, "ARP for shared address 10.0.3.100 on n3", "n3/arp_ignore=1'");
	*shared->link = '\0';
	assert_one_fault(LEVEL_FAIL, "is gone", "gtpctl failover set");

	assert_true(answers_arp(0, false) && answers_arp(3, false) && answers_arp(1, true));
	assert_false(answers_arp(1, false) || answers_arp(2, false) || answers_arp(8, true));
}

static void express_beside_netfilter(void **state)
{
	facts.stack = (struct stack_facts){ "nftables chain nat POSTROUTING" };
	assert_int_equal(verdict(NULL), LEVEL_OK);
	dev.express = true;
	assert_one_fault(LEVEL_WARN, "bypass the NAT rules of nftables chain nat POSTROUTING",
			 "link set upf0 express off");
}

static void ipv6_needs_room(void **state)
{
	dev.ipv6_path = true;
	assert_one_fault(LEVEL_FAIL, "or 1520 in the tunnel", "link set upf0 mtu 1436");
	dev.mtu = 1279;
	assert_int_equal(verdict(NULL), LEVEL_OK);
	dev.ipv6_ues = true;
	assert_one_fault(LEVEL_FAIL, "an MTU below 1280", "link set upf0 mtu 1280");
}

static void modinfo_is_understood(void **state)
{
	struct module_file file = {};

	read_modinfo_line("srcversion:     ABC\n", &file);
	read_modinfo_line("vermagic:       6.1.0-9-amd64 SMP preempt mod_unload\n", &file);
	read_modinfo_line("alias:          net-pf-16-proto-16-family-gtp5g\n", &file);
	assert_string_equal(file.release.s, "6.1.0-9-amd64");
	assert_true(file.readable && !file.ours && !file.has_signature && !*file.version.s);
	read_modinfo_line("alias:          net-pf-16-proto-16-family-gtp5gx\n", &file);
	read_modinfo_line("sig_id:         PKCS#7\n", &file);
	assert_true(file.ours && file.has_signature);
}

static void write_file(const char *root, const char *name, const char *content, size_t size)
{
	char path[PATH_MAX];
	FILE *stream;

	snprintf(path, sizeof(path), "%s/%s", root, name);
	for (char *at = strchr(path + strlen(root), '/'); at; at = strchr(at + 1, '/')) {
		*at = '\0';
		mkdir(path, 0700);
		*at = '/';
	}
	stream = fopen(path, "w");
	assert_int_equal(fwrite(content, 1, size ?: strlen(content), stream) > 0, true);
	fclose(stream);
}

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *walk)
{
	return remove(path);
}

static void facts_come_from_the_files(void **state)
{
	char root[] = "/tmp/gtpctl-unit-XXXXXX";
	struct facts old = {}, new = {}, bare = {};

	assert_non_null(mkdtemp(root));
	gather_host_facts(root, "new", NULL, &bare);
	write_file(root, "lib/modules/old/modules.dep", "a.ko:\nupdates/gtp5g.ko.xz: a.ko\n", 0);
	write_file(root, "lib/modules/new/modules.dep", "not-gtp5g.ko: updates/gtp5g.ko\n", 0);
	write_file(root, "sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c",
		   "\6\0\0\0\1", 5);
	write_file(root, "sys/kernel/security/lockdown", "[none] integrity confidentiality\n", 0);
	write_file(root, "proc/sys/net/ipv4/ip_forward", "0\n", 0);
	gather_host_facts(root, "new", NULL, &new);
	write_file(root, "sys/kernel/security/lockdown", "none [integrity] confidentiality\n", 0);
	write_file(root, "sys/module/gtp5g/initstate", "live\n", 0);
	gather_host_facts(root, "old", NULL, &old);
	assert_false(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS));

	assert_false(bare.secure_boot || bare.signature_required || bare.forwarding_off);
	assert_string_equal(new.file.path, "");
	assert_string_equal(new.other_release.s, "old");
	assert_true(new.secure_boot && new.forwarding_off);
	assert_false(new.signature_required || new.loaded);
	assert_string_equal(old.file.path + strlen(root), "/lib/modules/old/updates/gtp5g.ko.xz");
	assert_true(old.signature_required && old.loaded && !old.file.readable);
}

int doctor_tests(void)
{
	static const struct CMUnitTest doctor[] = {
		cmocka_unit_test_setup(a_healthy_host_passes_loaded_or_not, make_healthy),
		cmocka_unit_test_setup(missing_module, make_healthy),
		cmocka_unit_test_setup(foreign_module, make_healthy),
		cmocka_unit_test_setup(stale_module, make_healthy),
		cmocka_unit_test_setup(secure_boot, make_healthy),
		cmocka_unit_test_setup(each_go_upf_has_its_range, make_healthy),
		cmocka_unit_test_setup(high_multicast_group, make_healthy),
		cmocka_unit_test_setup(forwarding_off, make_healthy),
		cmocka_unit_test_setup(bad_device, make_healthy),
		cmocka_unit_test_setup(bad_path, make_healthy),
		cmocka_unit_test_setup(bad_shared_address, make_healthy),
		cmocka_unit_test_setup(express_beside_netfilter, make_healthy),
		cmocka_unit_test_setup(ipv6_needs_room, make_healthy),
		cmocka_unit_test(modinfo_is_understood),
		cmocka_unit_test(facts_come_from_the_files),
	};

	return cmocka_run_group_tests(doctor, NULL, NULL);
}
