// SPDX-License-Identifier: GPL-2.0
/* Settings to and from the kernel. */
#include <errno.h>
#include <string.h>

#include "setting.h"

#define DEFAULT_SAMPLING	6
#define DEFAULT_MAX_HOPS	8

int write_setting(struct ctl *ctl, __u32 ifindex, const struct setting *setting)
{
	if (setting->type == SETTING_PEER)
		return gtp5gx_peer_set(ctl->gx, ifindex, &setting->addr, &setting->peer);
	if (setting->type == SETTING_SESSION)
		return gtp5gx_session_set(ctl->gx, ifindex, setting->seid, &setting->session);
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
	return check(ctl, err, "change the telemetry of %s", dev);
}

static int read_peer(struct ctl *ctl, __u32 ifindex, struct setting *setting)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_peer_info **peers = NULL;
	int count = gtp5gx_peer_list(ctl->gx, &query, &peers);

	setting->peer.int_capable = false;
	setting->peer.capacity = 0;
	for (int i = 0; i < count; i++) {
		if (memcmp(&peers[i]->addr, &setting->addr, sizeof(setting->addr)) != 0)
			continue;
		setting->peer.int_capable = peers[i]->int_capable;
		setting->peer.capacity = peers[i]->capacity;
	}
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

int read_setting(struct ctl *ctl, __u32 ifindex, struct setting *setting)
{
	if (setting->type == SETTING_PEER)
		return read_peer(ctl, ifindex, setting);
	if (setting->type == SETTING_SESSION)
		return read_session(ctl, ifindex, setting);
	return check(ctl, gtp5gx_int_get(ctl->gx, ifindex, &setting->device),
		     "read telemetry settings");
}

static void open_set(struct out *out, const char *object, const char *dev)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, object);
	out_word(out, "set");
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

static void save_peer(struct out *out, const char *dev, const struct gtp5gx_peer_info *peer)
{
	if (!peer->int_capable && !peer->capacity)
		return;
	open_set(out, "peer", dev);
	out_name(out, "peer", format_addr(&peer->addr).s);
	print_peer_config(out, peer);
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
