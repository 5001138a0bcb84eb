// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>

#include "base/report.h"
#include "host/attachment.h"
#include "host/bpf.h"
#include "host/gaps.h"
#include "host/kernel.h"
#include "host/links.h"
#include "host/xdp.h"
#include "libdaisy/stand_in.h"

struct gap_list {
	struct gap *gaps;
	size_t count;
};

static void __printf(4, 5)
	add(struct gap_list *list, bool serious, const char *remedy, const char *format, ...)
{
	struct gap *gap = &list->gaps[list->count++];
	va_list arguments;

	gap->serious = serious;
	gap->remedy = remedy;
	va_start(arguments, format);
	vsnprintf(gap->problem, sizeof(gap->problem), format, arguments);
	va_end(arguments);
}

static bool any_covered(const struct daisy_coverage *coverage, bool (*test)(const char *device))
{
	for (size_t i = 0; i < DAISY_COVERED_NAMES && *coverage->names[i]; i++)
		if (test(coverage->names[i]))
			return true;
	return false;
}

static bool is_switch_port(const char *device)
{
	return link_named(device).is_switch_port;
}

static void add_device_gaps(struct gap_list *list, const struct daisy_attachment *attachment)
{
	const struct daisy_coverage *coverage = &attachment->coverage;
	const struct daisy_policy policy = attachment_policy(attachment);
	const char *device = attachment->device;

	if (coverage->gaps & DAISY_GAP_ABSENT)
		add(list, true, "if it is not to come, check the name with 'ip link'",
		    "there is no network device '%s' now; the attachment waits for it", device);
	/* Without an address of its own, it only carries the packets of others. */
	if (coverage->gaps & DAISY_GAP_STACKED)
		add(list, !any_covered(coverage, device_has_address),
		    "attach to that device, or use --hook ingress",
		    "the packets of a VLAN, macvlan or tunnel on %s count as that device's, and are "
		    "not matched",
		    device);
	if (coverage->gaps & DAISY_GAP_BRIDGED)
		add(list, false, "use --hook ingress",
		    "what a bridge passes from %s to its other ports is not matched", device);
	if (coverage->gaps & DAISY_GAP_SWITCHED)
		add(list, true, "attach to the switch's own device, or use --hook ingress",
		    "%s is a port of Open vSwitch, so this hook does not see its packets", device);
	if (coverage->gaps & DAISY_GAP_ENSLAVED)
		add(list, true, "attach to that device, or bring the module back",
		    "%s belongs to a bridge, switch or VRF, and the standby takes its packets for that one's",
		    device);
	if (coverage->gaps & DAISY_GAP_ZONES)
		add(list, true, "use --hook prerouting",
		    "conntrack has too many zones for ingress, which drops the replies in some");
	if (daisy_sees_forwarded(&policy) && any_covered(coverage, is_switch_port))
		add(list, false, "filter where the packets are routed by the kernel",
		    "%s is a port of a switch chip; what that forwards in hardware is not matched",
		    device);
}

static void add_flow_gaps(struct gap_list *list, const struct daisy_attachment *attachment)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	bool sees_flows = daisy_sees_forwarded(&policy) || daisy_covers_published(&policy);
	enum offload offload = sees_flows ? flowtable_offload() : OFFLOAD_NONE;

	if (offload == OFFLOAD_NONE ||
	    (offload == OFFLOAD_SOFTWARE && daisy_hooks_device(&policy)) ||
	    (daisy_sees_only_syn(&policy) && !daisy_can_drop(&policy)))
		return;
	/* What judges answers keeps DNS out of flowtables. */
	if (!daisy_matches_addresses(&policy) && !policy.mask)
		return;
	if (!daisy_can_drop(&policy))
		add(list, false, "use --action drop, which ends such flows",
		    "packets of a flow that a flowtable has offloaded are not counted or marked");
	else if (offload == OFFLOAD_HARDWARE)
		add(list, false, "to see every packet, take 'flags offload' off the flowtable",
		    "packets of a flow that is offloaded to hardware are not matched; a ban ends "
		    "the flow once the driver lets it go");
}

static void add_xdp_gaps(struct gap_list *list, const struct daisy_attachment *attachment)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	const char *result = daisy_can_drop(&policy) ?
				     "packets are dropped only later, at ingress" :
				     "nothing is counted";
	char device[IF_NAMESIZE];

	if (!xdp_is_missing(attachment, device))
		return;
	if (module_has_btf())
		add(list, true, "repeat the attach, or run 'daisyctl apply'",
		    "%s lacks Daisy's XDP program, so %s", device, result);
	else
		add(list, true, "use --hook ingress, or a kernel whose headers give modules BTF",
		    "%s lacks Daisy's XDP program, as the module has no BTF, so %s", device,
		    result);
}

size_t attachment_gaps(const struct daisy_attachment *attachment, struct gap gaps[GAPS_MAX])
{
	struct gap_list list = { gaps };
	const u32 found = attachment->coverage.gaps;

	if (found & DAISY_GAP_NEEDS_MODULE)
		add(&list, true, "bring the module back",
		    "the standby knows no names, nor a receiver's MAC address, so this is not enforced: %s",
		    attachment_format(attachment).text);
	if (found & DAISY_GAP_LEFT_OUT)
		add(&list, true, "'daisyctl snapshot' puts it back, or tells why it cannot",
		    "this is not in the standby's table, and so is not enforced: %s",
		    attachment_format(attachment).text);
	if (list.count)
		return list.count;
	if (*attachment->device)
		add_device_gaps(&list, attachment);
	if (attachment->hook == DAISY_HOOK_XDP && !kernel_is_standby())
		add_xdp_gaps(&list, attachment);
	add_flow_gaps(&list, attachment);
	return list.count;
}

void warn_of_gaps(const struct daisy_attachment *attachment)
{
	struct gap gaps[GAPS_MAX];
	size_t count = attachment_gaps(attachment, gaps);

	for (size_t i = 0; i < count; i++)
		report_warning("%s; %s", gaps[i].problem, gaps[i].remedy);
}
