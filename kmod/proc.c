// SPDX-License-Identifier: GPL-2.0
/* /proc/gtp5g: the switches and rule viewers that gtp5g's users know. */
#include <linux/nsproxy.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <net/netns/generic.h>

#include "device.h"
#include "proc.h"
#include "rules/far.h"
#include "rules/pdr.h"
#include "rules/qer.h"
#include "rules/urr.h"
#include "settings.h"

#define GTP5G_PROC_INPUT	64

/* What a namespace last asked to see. It is looked up when it is read. */
struct gtp5g_selection {
	char name[IFNAMSIZ];
	u64 seid;
	u32 id;
};

struct gtp5g_proc_net {
	struct gtp5g_selection selected[GTP5G_KINDS];
};

/**
 * struct gtp5g_proc_file - a switch or a rule viewer
 * @name: of the file
 * @value: a switch's setting
 * @label: the text before it
 * @levels: its highest value; 0 if it is only on or off
 * @kind: a viewer's kind of rule
 * @show: prints such a rule, under its session's lock
 */
struct gtp5g_proc_file {
	const char *name;
	unsigned int *value;
	const char *label;
	unsigned int levels;
	enum gtp5gx_kind kind;
	void (*show)(struct seq_file *out, struct gtp5g_dev *gtp, const struct gtp5g_rule *rule);
};

static unsigned int gtp5g_proc_net_id __read_mostly;
static DEFINE_SPINLOCK(gtp5g_selection_lock);
static struct proc_dir_entry *gtp5g_proc_dir;

static void gtp5g_show_addr(struct seq_file *out, const char *label, const struct in6_addr *addr)
{
	const __be32 v4 = gtp5g_addr_v4(addr);

	if (ipv6_addr_v4mapped(addr) || ipv6_addr_any(addr))
		seq_printf(out, "\t%s: %pI4\n", label, &v4);
	else
		seq_printf(out, "\t%s: %pI6c\n", label, addr);
}

static void gtp5g_show_ids(struct seq_file *out, const char *label, const u32 *ids,
			   unsigned int count)
{
	seq_printf(out, "\t%s:", label);
	while (count--)
		seq_printf(out, " %u", *ids++);
	seq_putc(out, '\n');
}

static void gtp5g_show_pdr(struct seq_file *out, struct gtp5g_dev *gtp,
			   const struct gtp5g_rule *rule)
{
	const struct gtp5g_pdr *pdr = gtp5g_pdr(rule);
	const struct gtp5g_match *match = pdr->match;
	struct gtp5g_pdr_links links;

	gtp5g_pdr_links(match, &links);
	seq_printf(out, "\tPrecedence: %u\n\tOuter header removal: %u\n", match->precedence,
		   match->header_removal);
	gtp5g_show_addr(out, "Role address", &match->role_addr);
	gtp5g_show_addr(out, "UE address", &match->pdi.ue_addr);
	seq_printf(out, "\tTEID: %u\n", match->pdi.teid);
	gtp5g_show_addr(out, "GTP-U address", &match->pdi.teid_addr);
	gtp5g_show_ids(out, "FAR ID", &links.far, 1);
	gtp5g_show_ids(out, "QER IDs", links.qers, links.n_qers);
	gtp5g_show_ids(out, "URR IDs", links.urrs, links.n_urrs);
	seq_printf(out, "\tUL drops: %#llx\n\tDL drops: %#llx\n", pdr->dropped.packets[GTP5G_UL],
		   pdr->dropped.packets[GTP5G_DL]);
	seq_printf(out, "\tUL packets: %llu\n\tDL packets: %llu\n",
		   pdr->forwarded.packets[GTP5G_UL], pdr->forwarded.packets[GTP5G_DL]);
	seq_printf(out, "\tUL bytes: %llu\n\tDL bytes: %llu\n", pdr->forwarded.bytes[GTP5G_UL],
		   pdr->forwarded.bytes[GTP5G_DL]);
}

static void gtp5g_show_far(struct seq_file *out, struct gtp5g_dev *gtp,
			   const struct gtp5g_rule *rule)
{
	const struct gtp5g_far_config *config = gtp5g_far_config(gtp, gtp5g_far(rule));

	seq_printf(out, "\tAction: %u\n\tDescription: %u\n\tTEID: %u\n", config->action,
		   config->description, config->teid);
	gtp5g_show_addr(out, "Peer address", &config->addr);
}

static void gtp5g_show_qer(struct seq_file *out, struct gtp5g_dev *gtp,
			   const struct gtp5g_rule *rule)
{
	seq_printf(out, "\tQFI: %u\n", gtp5g_qer(rule)->config.qfi);
}

static void gtp5g_show_volume(struct seq_file *out, const char *label,
			      const struct gtp5g_volume *volume)
{
	static const char *const names[GTP5G_LIMITS] = { "total", "UL", "DL" };
	int i;

	seq_printf(out, "\t%s flag: %u\n", label, volume->flags);
	for (i = 0; i < GTP5G_LIMITS; i++)
		seq_printf(out, "\t%s %s: %llu\n", label, names[i], volume->bytes[i]);
}

static void gtp5g_show_urr(struct seq_file *out, struct gtp5g_dev *gtp,
			   const struct gtp5g_rule *rule)
{
	const struct gtp5g_usage *usage = &gtp5g_urr(rule)->usage;
	const struct gtp5g_usage_config *config = &usage->config;

	seq_printf(out, "\tMethod: %u\n\tTrigger: %u\n\tPeriod: %u\n\tInfo: %u\n", config->method,
		   config->triggers, config->period, config->info);
	gtp5g_show_volume(out, "Threshold", &config->threshold);
	gtp5g_show_volume(out, "Quota", &config->quota);
	seq_printf(out, "\tStart time: %llu\n\tEnd time: %llu\n", usage->since,
		   ktime_get_real_ns());
}

static struct gtp5g_selection *gtp5g_selection(const struct gtp5g_proc_file *file)
{
	struct gtp5g_proc_net *state = net_generic(current->nsproxy->net_ns, gtp5g_proc_net_id);

	return &state->selected[file->kind];
}

/* Print the rule to @out, or with NULL only see whether it exists. */
static int gtp5g_proc_view(const struct gtp5g_proc_file *file,
			   const struct gtp5g_selection *selection, struct seq_file *out)
{
	const struct gtp5g_rule *rule;
	struct gtp5g_dev *gtp;

	gtp = gtp5g_device_lock(dev_get_by_name(current->nsproxy->net_ns, selection->name));
	if (!gtp)
		return -ENOENT;
	rule = gtp5g_rule_find(gtp, file->kind, selection->seid, selection->id);
	if (rule && out) {
		seq_printf(out, "%s:\n\tSEID: %llu\n\tID: %u\n", gtp5g_kind_name(file->kind),
			   rule->key.seid, rule->key.id);
		spin_lock_bh(&rule->session->lock);
		file->show(out, gtp, rule);
		spin_unlock_bh(&rule->session->lock);
	}
	gtp5g_device_unlock(gtp);
	return rule ? 0 : -ENOENT;
}

static int gtp5g_proc_show(struct seq_file *out, void *unused)
{
	const struct gtp5g_proc_file *file = out->private;
	struct gtp5g_selection selection;

	if (file->value) {
		seq_printf(out, "%s: %u\n", file->label, READ_ONCE(*file->value));
		return 0;
	}
	if (!file_ns_capable(out->file, &init_user_ns, CAP_NET_ADMIN))
		return -EPERM;
	spin_lock(&gtp5g_selection_lock);
	selection = *gtp5g_selection(file);
	spin_unlock(&gtp5g_selection_lock);
	return gtp5g_proc_view(file, &selection, out);
}

static int gtp5g_proc_select(const struct gtp5g_proc_file *file, char *text)
{
	struct gtp5g_selection selection = {};
	char *words[3];
	unsigned int i;
	int err;

	for (i = 0; i < ARRAY_SIZE(words); i++) {
		if (!text)
			return -EINVAL;
		text = skip_spaces(text);
		words[i] = strsep(&text, " \t");
	}
	if (text || strscpy(selection.name, words[0], sizeof(selection.name)) < 0 ||
	    kstrtou64(words[1], 10, &selection.seid) || kstrtou32(words[2], 10, &selection.id))
		return -EINVAL;
	err = gtp5g_proc_view(file, &selection, NULL);
	if (err)
		return err;
	spin_lock(&gtp5g_selection_lock);
	*gtp5g_selection(file) = selection;
	spin_unlock(&gtp5g_selection_lock);
	return 0;
}

static int gtp5g_proc_switch(const struct gtp5g_proc_file *file, const char *text)
{
	int value;

	if (kstrtoint(text, 10, &value) || (file->levels && (value < 0 || value > file->levels)))
		return -EINVAL;
	WRITE_ONCE(*file->value, file->levels ? value : !!value);
	return 0;
}

static ssize_t gtp5g_proc_write(struct file *filp, const char __user *input, size_t len,
				loff_t *position)
{
	const struct gtp5g_proc_file *file = pde_data(file_inode(filp));
	char text[GTP5G_PROC_INPUT];
	int err;

	if (!file_ns_capable(filp, &init_user_ns, CAP_NET_ADMIN))
		return -EPERM;
	if (len >= sizeof(text))
		return -EINVAL;
	if (copy_from_user(text, input, len))
		return -EFAULT;
	text[len] = '\0';
	err = file->value ? gtp5g_proc_switch(file, strim(text)) :
			    gtp5g_proc_select(file, strim(text));
	return err ?: len;
}

static int gtp5g_proc_open(struct inode *inode, struct file *filp)
{
	return single_open(filp, gtp5g_proc_show, pde_data(inode));
}

static const struct proc_ops gtp5g_proc_ops = {
	.proc_open	= gtp5g_proc_open,
	.proc_read	= seq_read,
	.proc_write	= gtp5g_proc_write,
	.proc_lseek	= seq_lseek,
	.proc_release	= single_release,
};

static const struct gtp5g_proc_file gtp5g_proc_files[] = {
	{ .name = "qos", .value = &gtp5g_settings.qos, .label = "QoS Enable" },
	{ .name = "seq", .value = &gtp5g_settings.seq, .label = "Sequence Number Enable" },
	{ .name = "dbg", .value = &gtp5g_settings.log_level, .levels = GTP5G_LOG_DROPS,
	  .label = "What the kernel log shows; each level adds to those below it.\n"
		   "\t0: nothing\n"
		   "\t1: links that remove themselves\n"
		   "\t2: refused requests\n"
		   "\t3: rule changes\n"
		   "\t4: dropped packets\n"
		   "Current" },
	{ .name = "pdr", .kind = GTP5GX_KIND_PDR, .show = gtp5g_show_pdr },
	{ .name = "far", .kind = GTP5GX_KIND_FAR, .show = gtp5g_show_far },
	{ .name = "qer", .kind = GTP5GX_KIND_QER, .show = gtp5g_show_qer },
	{ .name = "urr", .kind = GTP5GX_KIND_URR, .show = gtp5g_show_urr },
};

static struct pernet_operations gtp5g_proc_net_ops = {
	.id	= &gtp5g_proc_net_id,
	.size	= sizeof(struct gtp5g_proc_net),
};

int __init gtp5g_proc_register(void)
{
	const struct gtp5g_proc_file *file, *end = gtp5g_proc_files + ARRAY_SIZE(gtp5g_proc_files);
	int err;

	err = register_pernet_subsys(&gtp5g_proc_net_ops);
	if (err || !IS_ENABLED(CONFIG_PROC_FS))
		return err;
	gtp5g_proc_dir = proc_mkdir(GTP5G_LINK_KIND, NULL);
	if (!gtp5g_proc_dir)
		goto fail;
	/* Rules are subscriber data, so only root reads them. */
	for (file = gtp5g_proc_files; file < end; file++)
		if (!proc_create_data(file->name, file->value ? 0644 : 0600, gtp5g_proc_dir,
				      &gtp5g_proc_ops, (void *)file))
			goto fail;
	return 0;

fail:
	gtp5g_proc_unregister();
	return -ENOMEM;
}

void gtp5g_proc_unregister(void)
{
	proc_remove(gtp5g_proc_dir);
	unregister_pernet_subsys(&gtp5g_proc_net_ops);
}
