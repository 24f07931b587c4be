// SPDX-License-Identifier: GPL-2.0
/* Settings to and from the kernel. */
#include <errno.h>
#include <string.h>

#include "setting.h"

#define DEFAULT_SAMPLING	6
#define DEFAULT_MAX_HOPS	8
#define DEFAULT_TIMEOUT_MS	2000
#define DEFAULT_MISSES		5

#define NEED_BACKUP (GTP5GX_PEER_SET_HOLD_DOWN | GTP5GX_PEER_SET_USE)

int write_setting(struct ctl *ctl, __u32 ifindex, const struct setting *setting)
{
	if (setting->type == SETTING_PEER)
		return gtp5gx_peer_set(ctl->gx, ifindex, &setting->addr, &setting->peer);
	if (setting->type == SETTING_SESSION)
		return gtp5gx_session_set(ctl->gx, ifindex, setting->seid, &setting->session);
	if (setting->type != SETTING_DEVICE)
		return gtp5gx_dev_set(ctl->gx, ifindex, &setting->dev);
	return gtp5gx_int_set(ctl->gx, ifindex, &setting->device);
}

int apply_setting(struct ctl *ctl, const char *dev, const struct setting *setting)
{
	__u32 ifindex;
	int err;

	if (find_ifindex(dev, &ifindex))
		return EXIT_KERNEL;
	err = write_setting(ctl, ifindex, setting);
	if (setting->type == SETTING_PEER)
		return check(ctl, err, "change peer %s %s", dev, format_addr(&setting->addr).s);
	if (setting->type == SETTING_SESSION)
		return check(ctl, err, "change session %s %llu", dev, setting->seid);
	return check(ctl, err, "change the %s of %s", setting->type == SETTING_ECHO ? "echoes" :
		     setting->type == SETTING_DELAY ? "delay measurement" : "telemetry", dev);
}

static int read_peer(struct ctl *ctl, __u32 ifindex, struct setting *setting)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_peer_info **peers = NULL, now = {};
	__u32 present = setting->peer.present;
	int count = gtp5gx_peer_list(ctl->gx, &query, &peers);

	for (int i = 0; i < count; i++)
		if (!memcmp(&peers[i]->addr, &setting->addr, sizeof(setting->addr)))
			now = *peers[i];
	/* What needs a backup goes and comes with it. */
	if (!now.backup.family)
		present &= ~NEED_BACKUP;
	else if (present & GTP5GX_PEER_SET_BACKUP)
		present |= NEED_BACKUP;
	setting->peer = (struct gtp5gx_peer_config){
		.size = sizeof(setting->peer), .present = present, .capacity = now.capacity,
		.int_capable = now.int_capable, .echo_interval_us = now.echo_interval_us,
		.echo_misses = now.echo_misses, .backup = now.backup,
		.hold_down_ms = now.hold_down_ms, .use = now.use, .partner = now.partner,
	};
	gtp5gx_list_free(peers);
	return check(ctl, count, "list peers");
}

static int read_session(struct ctl *ctl, __u32 ifindex, struct setting *setting)
{
	const struct gtp5gx_query query = {
		.size = sizeof(query), .ifindex = ifindex, .by = GTP5GX_BY_SEID,
		.seid = setting->seid,
	};
	struct gtp5gx_session_info **found = NULL;
	int count = gtp5gx_session_list(ctl->gx, &query, &found);

	setting->session.int_sampling = count > 0 ? found[0]->int_sampling : GTP5GX_SAMPLING_DEVICE;
	gtp5gx_list_free(found);
	return check(ctl, count, "list sessions");
}

static int read_dev(struct ctl *ctl, __u32 ifindex, struct gtp5gx_dev_config *config)
{
	struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_dev_info **devs = NULL;
	int status = list_devs(ctl, NULL, &query, &devs);

	if (!status && *devs) {
		config->delay_mode = devs[0]->delay_mode;
		config->delay_timeout_ms = devs[0]->delay_timeout_ms;
		config->echo_interval_us = devs[0]->echo_interval_us;
		config->echo_misses = devs[0]->echo_misses;
	}
	gtp5gx_list_free(devs);
	return status;
}

int read_setting(struct ctl *ctl, __u32 ifindex, struct setting *setting)
{
	if (setting->type == SETTING_PEER)
		return read_peer(ctl, ifindex, setting);
	if (setting->type == SETTING_SESSION)
		return read_session(ctl, ifindex, setting);
	if (setting->type != SETTING_DEVICE)
		return read_dev(ctl, ifindex, &setting->dev);
	return check(ctl, gtp5gx_int_get(ctl->gx, ifindex, &setting->device),
		     "read telemetry settings");
}

static void open_set(struct out *out, const char *object, const char *dev)
{
	open_line(out, object, "set");
	out_name(out, "dev", dev);
}

static void save_device(struct out *out, const char *dev, const struct gtp5gx_int_config *config)
{
	if (!config->roles && !config->node_id && config->sampling == DEFAULT_SAMPLING &&
	    config->instructions == GTP5GX_INT_SUPPORTED && config->max_hops == DEFAULT_MAX_HOPS &&
	    !config->probe_interval_ms)
		return;
	open_set(out, "int", dev);
	print_int_config(out, config);
	out_close(out);
}

/* A module from before these settings leaves them all at zero. */
static bool has_delay_config(const struct gtp5gx_dev_info *dev)
{
	return dev->delay_timeout_ms &&
	       (dev->delay_mode || dev->delay_timeout_ms != DEFAULT_TIMEOUT_MS);
}

static bool has_echo_config(const struct gtp5gx_dev_info *dev)
{
	return dev->echo_misses && (dev->echo_interval_us != GTP5GX_ECHO_STANDARD_US ||
				    dev->echo_misses != DEFAULT_MISSES);
}

static void save_dev(struct out *out, const struct gtp5gx_dev_info *dev)
{
	if (has_delay_config(dev)) {
		open_set(out, "delay", dev->name);
		print_delay_config(out, dev);
		out_close(out);
	}
	if (has_echo_config(dev)) {
		open_set(out, "peer", dev->name);
		out_word(out, "default");
		print_echo_config(out, dev);
		out_close(out);
	}
}

static void save_peer(struct out *out, const char *dev, const struct gtp5gx_peer_info *peer)
{
	if (!peer->int_capable && !peer->capacity && !has_liveness_config(peer))
		return;
	open_set(out, "peer", dev);
	out_name(out, "peer", format_addr(&peer->addr).s);
	if (peer->int_capable || peer->capacity)
		print_peer_config(out, peer);
	if (has_liveness_config(peer))
		print_liveness_config(out, peer);
	out_close(out);
}

static void save_session(struct out *out, const char *dev, const struct gtp5gx_session_info *info)
{
	if (info->int_sampling == GTP5GX_SAMPLING_DEVICE)
		return;
	open_set(out, "int", dev);
	out_number(out, "session", info->seid);
	print_sampling(out, "sample", info->int_sampling);
	out_close(out);
}

int save_settings(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_int_config config = { .size = sizeof(config) };
	struct gtp5gx_session_info **sessions = NULL;
	struct gtp5gx_peer_info **peers = NULL;
	int err = gtp5gx_session_list(ctl->gx, &query, &sessions);

	if (err >= 0)
		err = gtp5gx_peer_list(ctl->gx, &query, &peers);
	if (err >= 0)
		err = gtp5gx_int_get(ctl->gx, dev->ifindex, &config);
	if (!err) {
		save_dev(out, dev);
		/* The roles last, so that a restored device starts with all else in place. */
		for (size_t i = 0; sessions[i]; i++)
			save_session(out, dev->name, sessions[i]);
		for (size_t i = 0; peers[i]; i++)
			save_peer(out, dev->name, peers[i]);
		save_device(out, dev->name, &config);
	}
	gtp5gx_list_free(peers);
	gtp5gx_list_free(sessions);
	/* A module from before telemetry has no settings. */
	return err == -EOPNOTSUPP ? 0 : check(ctl, err, "read the settings of %s", dev->name);
}

int settings_need_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_peer_info **peers = NULL;
	int count = gtp5gx_peer_list(ctl->gx, &query, &peers);

	*needed |= has_delay_config(dev) || has_echo_config(dev);
	for (int i = 0; i < count; i++)
		*needed |= has_liveness_config(peers[i]);
	gtp5gx_list_free(peers);
	return check(ctl, count, "list peers");
}
