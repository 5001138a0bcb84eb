// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/if_arp.h>
#include <linux/module.h>
#include <net/xdp.h>

#include "../module.h"
#include "judge.h"
#include "xdp.h"

#ifdef CONFIG_DEBUG_INFO_BTF_MODULES

static struct net_device *device_of(struct xdp_md *context)
{
	return ((struct xdp_buff *)context)->rxq->dev;
}

/* Every attachment that only counts sees the frame, as at the other hooks. */
static bool drops(const struct net_device *device, const struct daisy_bytes *frame,
		  const struct nf_hook_state *state)
{
	const struct daisy_tap *tap;
	bool dropped = false;

	daisy_for_each_tap(tap, device) {
		struct daisy_attached *attachment = tap->ingress.priv;
		struct daisy_packet packet;
		enum daisy_reading reading;

		if (tap->ingress.dev != device || (dropped && daisy_can_drop(&attachment->policy)))
			continue;
		reading = daisy_packet_open_frame(&packet, frame, state);
		dropped |= daisy_judge(attachment, &packet, reading) == NF_DROP;
	}
	return dropped;
}

DAISY_KFUNC u32 bpf_daisy_judge(struct xdp_md *context)
{
	const struct xdp_buff *buffer = (struct xdp_buff *)context;
	const struct daisy_bytes frame = { buffer->data, buffer->data_end - buffer->data };
	struct net_device *device = device_of(context), *bond = NULL;
	const struct nf_hook_state state = {
		.hook = NF_NETDEV_INGRESS,
		.pf = NFPROTO_NETDEV,
		.in = device,
		.net = dev_net(device),
	};
	bool dropped;

	/* Generic XDP runs on devices without Ethernet headers too. Ingress sees to those. */
	if (device->type != ARPHRD_ETHER)
		return XDP_PASS;
	rcu_read_lock();
	/* A bond's program runs in the drivers of its ports. */
	if (netif_is_bond_slave(device))
		bond = netdev_master_upper_dev_get_rcu(device);
	dropped = drops(device, &frame, &state) || (bond && drops(bond, &frame, &state));
	rcu_read_unlock();
	return dropped ? XDP_DROP : XDP_PASS;
}

static int look_up(struct daisy_filter *filter, const struct daisy_key *key)
{
	const struct daisy_edition *edition = filter ? rcu_dereference(filter->edition) : NULL;
	enum daisy_verdict verdict;
	int answer;

	if (!edition)
		return filter ? -ENODATA : -ENOENT;
	if (!edition->suits_rules)
		return -EPROTOTYPE;
	answer = daisy_filter_answer(filter, edition, key, &verdict);
	daisy_count(filter->counters, DAISY_LOOKUPS, 1);
	if (answer)
		daisy_count(filter->counters, DAISY_MATCHES, 1);
	return answer;
}

DAISY_KFUNC int bpf_daisy_lookup(struct xdp_md *context, const char *name, u32 name__sz,
				 const u8 *address, u32 address__sz)
{
	char copy[DAISY_NAME_SIZE] = {};
	struct daisy_key key;
	int answer;

	/* Another CPU could be writing to the program's copy. */
	if (name__sz > sizeof(copy) || !daisy_address_read(&key, address, address__sz))
		return -EINVAL;
	memcpy(copy, name, min_t(u32, name__sz, sizeof(copy) - 1));
	rcu_read_lock();
	answer = look_up(daisy_filter_find(dev_net(device_of(context)), copy), &key);
	rcu_read_unlock();
	return answer;
}

DAISY_KFUNCS_START(daisy_kfunc_ids)
BTF_ID_FLAGS(func, bpf_daisy_judge)
BTF_ID_FLAGS(func, bpf_daisy_lookup)
DAISY_KFUNCS_END(daisy_kfunc_ids)

static const struct btf_kfunc_id_set kfuncs = { .owner = THIS_MODULE, .set = &daisy_kfunc_ids };

/* The rest of the module does without. Many distributions' headers cannot give it BTF. */
void daisy_xdp_init(void)
{
	int err = THIS_MODULE->btf_data_size ?
			  register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, &kfuncs) :
			  0;

	if (err)
		pr_warn("XDP programs cannot call the module: %pe\n", ERR_PTR(err));
}

#else

void daisy_xdp_init(void)
{
}

#endif
