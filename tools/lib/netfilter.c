// SPDX-License-Identifier: GPL-2.0
/* Whether nftables has anything to say about IPv4. iptables-nft keeps its rules there too. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

static __u32 number(struct gx_attrs attrs, __u16 type)
{
	return ntohl(gx_number(gx_find(attrs, type)));
}

static int read_chain(const struct nlmsghdr *nlh, void *data)
{
	struct gx_attrs attrs = gx_after_header(nlh, sizeof(struct nfgenmsg));
	const struct nlattr *hook = gx_find(attrs, NFTA_CHAIN_HOOK);
	const struct nfgenmsg *header = mnl_nlmsg_get_payload(nlh);
	struct gtp5gx_netfilter_info *info = data;
	char type[16], table[32], chain[32], *name;

	/* An ingress chain runs before the express path. */
	if (!hook || number(gx_nest(hook), NFTA_HOOK_HOOKNUM) > NF_INET_POST_ROUTING ||
	    (header->nfgen_family != NFPROTO_IPV4 && header->nfgen_family != NFPROTO_INET))
		return 0;
	/* Nothing can jump to a chain with a hook, so its users are its rules. */
	if (!number(attrs, NFTA_CHAIN_USE) && number(attrs, NFTA_CHAIN_POLICY) == NF_ACCEPT)
		return 0;
	gx_string(gx_find(attrs, NFTA_CHAIN_TYPE), type, sizeof(type));
	gx_string(gx_find(attrs, NFTA_CHAIN_TABLE), table, sizeof(table));
	gx_string(gx_find(attrs, NFTA_CHAIN_NAME), chain, sizeof(chain));
	name = strcmp(type, "nat") ? info->filter : info->nat;
	if (!*name)
		snprintf(name, sizeof(info->nat), "%s %s", table, chain);
	return 0;
}

static int dump_chains(struct gtp5gx *h, struct mnl_socket *socket,
		       struct gtp5gx_netfilter_info *info)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(h->request);

	nlh->nlmsg_type = NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN;
	nlh->nlmsg_flags = NLM_F_DUMP;
	mnl_nlmsg_put_extra_header(nlh, sizeof(struct nfgenmsg));
	return gx_talk(h, socket, nlh, read_chain, info);
}

/* The socket is not one of the handle's, since merely opening it loads a module. */
int gtp5gx_netfilter_get(struct gtp5gx *h, struct gtp5gx_netfilter_info *info)
{
	struct gtp5gx_netfilter_info found = {};
	struct mnl_socket *socket = NULL;
	int err = gx_check_namespace(h);

	if (err)
		return err;
	err = gx_open_socket(&socket, NETLINK_NETFILTER, 0);
	err = err ? gx_fail(h, err, NULL) : dump_chains(h, socket, &found);
	if (socket)
		mnl_socket_close(socket);
	/* A kernel without nfnetlink or nf_tables has no chains; a dump during a change will do. */
	if (err && err != -EPROTONOSUPPORT && err != -EINVAL && err != -EAGAIN)
		return err;
	gx_copy_out(info, &found, sizeof(found));
	return 0;
}
