/* SPDX-License-Identifier: GPL-2.0 */
/* What the module announces. */
#ifndef LIBGTP5GX_EVENT_H
#define LIBGTP5GX_EVENT_H

struct gtp5gx_event_info {
	__u32 size;
	__u32 ifindex;
	__u64 present;		/* bit GTP5GX_A_EVENT_x: the event has that member */
	__u64 time_ns;		/* since the Unix epoch */
	__u64 seid;
	__u32 type;		/* enum gtp5gx_event, or a newer one */
	__u32 kind;
	__u32 id;
	__u32 teid;
	__u32 trigger;
	struct gtp5gx_addr peer;
	struct gtp5gx_traffic usage;
	__u64 term;
	char path[GTP5GX_PATH_NAME_SIZE];
	__u32 side;		/* enum gtp5gx_side */
	struct gtp5gx_addr target;
};

/*
 * Starts listening, and returns a descriptor to poll for reading, which the
 * handle owns. Listening takes nothing away from go-upf. Call it again after the
 * module has been reloaded.
 */
int gtp5gx_event_subscribe(struct gtp5gx *h);
/*
 * Never blocks. -EAGAIN: no event is waiting. -ENOBUFS: some were lost, since
 * the reader fell behind; list again what you keep track of, and read on.
 */
int gtp5gx_event_read(struct gtp5gx *h, struct gtp5gx_event_info *event);
/*
 * Likewise for group "liveness" alone. It has a descriptor and a queue of its own,
 * so a handle that listens to both reads these events twice.
 */
int gtp5gx_liveness_subscribe(struct gtp5gx *h);
int gtp5gx_liveness_read(struct gtp5gx *h, struct gtp5gx_event_info *event);

#endif /* LIBGTP5GX_EVENT_H */
