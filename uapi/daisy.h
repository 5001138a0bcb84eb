/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * Daisy's two doors: generic netlink to manage filters, /dev/daisy to ask them.
 *
 * A filter has a name and belongs to a network namespace. It holds one image
 * (daisy_image.h) at a time, and live entries, attachments and counters that
 * outlive a reload. A placeholder is a filter with no image yet, made by a
 * firewall rule that named it (xt_daisy.h); it matches nothing, and goes with
 * its last rule.
 *
 * Keys have the same form at both doors, by the image's key type:
 *
 *	ip	4 or 16 bytes in network order; ::ffff:a.b.c.d is a.b.c.d
 *	domain	the dotted name, in punycode; case and a final dot are ignored
 *	text	the bytes
 *	hex	the digest's bytes, not their spelling
 *
 * A key that is empty, too long or of the wrong size is an error, never a miss.
 * Integers are in host order. Numbers in this file never change meaning.
 */
#ifndef _UAPI_DAISY_H
#define _UAPI_DAISY_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Names hold letters, digits and "_.-", and begin with neither '.' nor '-'. */
#define DAISY_NAME_SIZE 32 /* with the final NUL */
#define DAISY_OWNER_SIZE 256 /* likewise */
#define DAISY_CHUNK_MAX (60 * 1024) /* fits the default socket buffer */
#define DAISY_ATTACHMENTS_MAX 64 /* to a filter */
#define DAISY_SAMPLE_KEYS 5120 /* in a sample of traffic */
#define DAISY_SAMPLE_MAX 65536 /* in a large one */
#define DAISY_PORT_RANGES_MAX 32 /* to an attachment */
#define DAISY_LABEL_LIST_SIZE 768 /* likewise, with the final NUL */
#define DAISY_CLIENTS_MAX 32 /* in each of an attachment's two lists */

/*
 * Generic netlink
 * ===============
 *
 * Every command needs CAP_NET_ADMIN in the initial user namespace, and acts in
 * the socket's network namespace. A refusal changes nothing, except where INSERT
 * and REMOVE say so, and has an extack message, though older kernels, 6.1 among
 * them, pass on none for a dump. These errors mean the same everywhere:
 *
 *	ENOENT		no filter has that name
 *	ENODATA		the filter is a placeholder
 *	ESTALE		GENERATION is not that of the filter's image, or REVISION
 *			not that of its attachments
 *	EPROTOTYPE	an image and an attachment, a rule or the live entries
 *			would not fit together
 *	ERANGE		the guard "rate" refuses: see DAISY_FORCE_RATE
 *	EDQUOT		the module's memory quota would be exceeded
 *
 * A buffer of 32 KiB holds any datagram, unless one filter's attachments name more
 * than 8 KiB of labels, ports and clients: then GET needs up to 152 KiB.
 *
 * The family's version rises whenever the module learns a new request or image. One
 * that does not know a command or an attribute refuses the whole request.
 *
 * Below, attributes lack their DAISY_A_ prefix; [X] is optional, X... repeats,
 * and "->" leads to the reply. Wherever a request has [GENERATION], it acts
 * only on that image; 0 stands for no image.
 */
#define DAISY_GENL_NAME "daisy"
#define DAISY_GENL_VERSION 2

/*
 * Two names that only netlink takes, for exact images of addresses and of domains.
 * What such an image matches, or a live allowance there covers, counts as allowed
 * in every other filter of the namespace. EXPLAIN tells of one filter alone.
 */
#define DAISY_NEVER_BLOCK "@never-block"
#define DAISY_NEVER_BLOCK_NAMES "@never-block-names"

enum daisy_command {
	DAISY_CMD_UNSPEC,

	/*
	 * NAME -> NAME [IMAGE] COUNTERS LIVE_COUNT LIVE_MEMORY RULES READERS REVISION
	 *	   MEMORY [CONFIRM_MS] [PAUSED [PAUSE_MS]] [SUMMARY] ATTACHMENT...
	 *
	 * A dump takes no NAME and describes each filter, oldest first. A
	 * filter with a sample of traffic has SAMPLE_COUNT and SAMPLE_MEMORY too. A
	 * placeholder has no IMAGE. The cost does not depend on a filter's size.
	 */
	DAISY_CMD_GET,

	/* NAME [GENERATION]. EBUSY while the filter is attached or in a rule. */
	DAISY_CMD_DESTROY,

	/*
	 * BEGIN:  SIZE -> TOKEN
	 * CHUNK:  TOKEN OFFSET DATA
	 * COMMIT: NAME [TOKEN [OWNER]] [ATTACHMENTS ATTACHMENT...] [FORCE] [CONFIRM_MS]
	 *	   [GENERATION] [REVISION] -> IMAGE [REPLACED]
	 * ABORT:  TOKEN
	 *
	 * Chunks come in order, without gaps. A token is good only on the socket
	 * that got it (ESRCH), and closing that socket aborts its uploads.
	 *
	 * COMMIT changes a filter's image, its attachments or both, all or nothing.
	 * With TOKEN, which it spends whether it succeeds or not, it validates the
	 * image (EBADMSG), and creates the filter if need be. With ATTACHMENTS, the
	 * filter is to have just those that follow. Each needs ACTION, MATCH and
	 * HOOK. One that it has already, with whatever FLAGS, keeps its counters and
	 * devices. While there is an attachment, the module cannot be unloaded.
	 *
	 * A packet meets all the old attachments with the old image, or all the new
	 * with the new. For some microseconds it may meet both, and either drops it.
	 *
	 * With CONFIRM_MS, the kernel undoes the commit after that time unless CONFIRM
	 * comes first. A filter that it created then goes, or becomes a placeholder if
	 * a rule names it. Live entries stay, unless the key type changes back. Another
	 * such commit sets the time anew, and undoing goes back to before the first.
	 * A commit without CONFIRM_MS leaves the time running, and is not undone; but
	 * while undoing would change the image or bring back an attachment, it is
	 * refused (EBUSY) if it would change anything.
	 */
	DAISY_CMD_LOAD_BEGIN,
	DAISY_CMD_LOAD_CHUNK,
	DAISY_CMD_LOAD_COMMIT,
	DAISY_CMD_LOAD_ABORT,

	/*
	 * Dump only: NAME [GENERATION] [OFFSET] [SIZE] -> (OFFSET DATA)...
	 *
	 * Bytes of the image, by default all, as they were when the dump began,
	 * whatever is loaded or inserted meanwhile. All of them together are a
	 * valid image file, which holds the inserts and removals.
	 */
	DAISY_CMD_READ,

	__DAISY_CMD_RESERVED_8,

	/*
	 * NAME [ATTACHMENT] -> COUNT
	 *
	 * Removes the attachments that agree with every attribute given, and have
	 * at least the FLAGS given. No undoing brings them back, nor any such that a
	 * waiting commit has removed.
	 */
	DAISY_CMD_DETACH,

	/* NAME -> COUNT, of the attachments and the image that undoing would have changed. */
	DAISY_CMD_CONFIRM,

	/*
	 * NAME [GENERATION] ENTRY... -> COUNT
	 *
	 * Change the image itself. An entry is KEY [SCORE] [VALUE] [EXACT]; here
	 * and below, a request holds up to DAISY_BATCH_MAX. All the entries
	 * are checked first and then applied in order, up to the first failure:
	 * ENOSPC if the image is full, EOPNOTSUPP if its layout cannot do this,
	 * ENOKEY if a key to remove is absent. The reply, which also precedes such
	 * an error, tells how many were applied.
	 */
	DAISY_CMD_INSERT,
	DAISY_CMD_REMOVE,

	/*
	 * NAME [GENERATION] ENTRY... -> COUNT, the number of entries that are new
	 *
	 * An entry is KEY VERDICT [PREFIX] [EXACT] [TIMEOUT_MS]. A name covers all names
	 * below it, unless it is an allowance with EXACT. A key can hold all three kinds at
	 * once, each with its own time; adding one again keeps the later end. ENOSPC at the
	 * limit.
	 */
	DAISY_CMD_LIVE_ADD,

	/*
	 * NAME [GENERATION] ENTRY... -> COUNT, the number of entries removed
	 *
	 * An entry is KEY [VERDICT] [PREFIX]; without VERDICT, both go. So do EXACT ones.
	 */
	DAISY_CMD_LIVE_FORGET,

	/*
	 * Dump only: NAME -> (ENTRY...)...
	 *
	 * Each is KEY VERDICT [PREFIX] [EXACT] [TIMEOUT_MS], with the time that is left.
	 * An entry that exists throughout the dump comes exactly once.
	 */
	DAISY_CMD_LIVE_GET,

	/*
	 * NAME [GENERATION] ENTRY -> GENERATION STAGE [VALUE] [PRIVATE] [ENTRY]
	 *
	 * A lookup of KEY [SCORE] that shows its working, and is not counted. STAGE
	 * and VALUE are the image's answer. The ENTRY of the reply is the live entry
	 * that overrides it, if one does.
	 */
	DAISY_CMD_EXPLAIN,

	__DAISY_CMD_RESERVED_17,

	/*
	 * Dump only: NAME [GENERATION] -> (ENTRY...)...
	 *
	 * The filter's sample of traffic: see DAISY_ATTACH_SAMPLE. Each entry is KEY
	 * TIMEOUT_MS [NEW], with the time that is left unless the key comes again.
	 * A name may hold any byte.
	 */
	DAISY_CMD_SAMPLE_GET,

	/*
	 * NAME [GENERATION] ENTRY...
	 *
	 * Offer saved keys to the sample. If there is none this starts a large one,
	 * until an attachment chooses its size. An entry is KEY TIMEOUT_MS.
	 * EPROTOTYPE if packets bring no such keys.
	 */
	DAISY_CMD_SAMPLE_ADD,

	/* NAME. Empties the sample, and ends it unless an attachment adds to it. */
	DAISY_CMD_SAMPLE_RESET,

	/*
	 * Dump only: NAME [RESET] -> TALLY... SUMMARY
	 *
	 * The keys that packets matched, by an attachment or a rule, in a table of
	 * fixed size for each CPU: one TALLY for each slot in use. On that CPU, KEY
	 * matched PACKETS times and at most INHERITED more; a key without a slot, at
	 * most as often as the highest INHERITED. WITNESS is the key of one of the
	 * inherited packets, drawn evenly. Addresses come in 16 bytes. RESET starts
	 * an empty summary in one step, and the dump reads the old one. If a filter
	 * has none, the dump is empty.
	 */
	DAISY_CMD_SUMMARY,

	/*
	 * PAUSE:  NAME [PAUSE_MS]
	 * RESUME: NAME
	 *
	 * While a filter is paused, its attachments do nothing to packets and count no
	 * matches, and no firewall rule that names it matches, inverted or not. All
	 * else goes on, lookups by programs too. The kernel ends the pause after
	 * PAUSE_MS, counted from the last PAUSE. No commit ends it.
	 */
	DAISY_CMD_PAUSE,
	DAISY_CMD_RESUME,

	/*
	 * Dump only: NAME -> (EVENT...)...
	 *
	 * What the filter's attachments of DNS and DST have dropped lately, and what
	 * those with DAISY_ATTACH_LOG have reported, in the order of the IDs. Repeats
	 * are one event. When there is no room, the client that takes most loses one.
	 */
	DAISY_CMD_LOG,

	__DAISY_CMD_COUNT
};

enum daisy_attribute {
	DAISY_A_UNSPEC,
	DAISY_A_PAD,
	DAISY_A_NAME, /* string */
	DAISY_A_GENERATION, /* u64: names one load; never reused in a namespace */
	DAISY_A_TOKEN, /* u64 */
	DAISY_A_SIZE, /* u64: bytes */
	DAISY_A_OFFSET, /* u64: bytes */
	DAISY_A_DATA, /* binary, up to DAISY_CHUNK_MAX */
	DAISY_A_OWNER, /* string: the loader's own note, kept with the image */
	DAISY_A_FORCE, /* u32: DAISY_FORCE_* */
	DAISY_A_COUNT, /* u32 */
	DAISY_A_IMAGE, /* nest: DAISY_A_IMAGE_* */
	DAISY_A_REPLACED, /* nest: DAISY_A_IMAGE_*, of the image that a load discarded */
	DAISY_A_COUNTERS, /* nest: DAISY_A_COUNTER_* */
	DAISY_A_LIVE_COUNT, /* u32: live entries; lags an expiry by a second or so */
	DAISY_A_LIVE_MEMORY, /* u64: the bytes that they take */
	DAISY_A_RULES, /* u32: references from firewall rules */
	DAISY_A_ATTACHMENT, /* nest: DAISY_A_ATTACH_* */
	DAISY_A_ENTRY, /* nest: DAISY_A_ENTRY_* */
	DAISY_A_STAGE, /* u8: enum daisy_stage */
	DAISY_A_VALUE, /* u32: a match's answer: 1, or in a map the label's number */
	DAISY_A_PRIVATE, /* flag: the address is one that "drop" spares */
	__DAISY_A_RESERVED_22,
	DAISY_A_REVISION, /* u64: from 1; rises at each change of the attachments, and undoing */
	DAISY_A_SAMPLE_COUNT, /* u32: keys in the sample of traffic */
	DAISY_A_SAMPLE_MEMORY, /* u64: the bytes that it takes */
	DAISY_A_SUMMARY, /* nest: DAISY_A_SUMMARY_* */
	DAISY_A_TALLY, /* nest: DAISY_A_TALLY_* */
	DAISY_A_RESET, /* flag */
	DAISY_A_ATTACHMENTS, /* flag: the request's ATTACHMENT nests are the complete set */
	DAISY_A_CONFIRM_MS, /* u32: time to confirm; in a reply, what is left */
	DAISY_A_PAUSE_MS, /* u64: 1 ms to 100 years; in a reply, what is left */
	DAISY_A_PAUSED, /* flag */
	DAISY_A_MEMORY, /* u64: all the bytes of the quota that the filter takes */
	DAISY_A_READERS, /* u32: descriptors of /dev/daisy that are bound to its name */
	DAISY_A_STANDING, /* u8: enum daisy_standing */
	DAISY_A_EVENT, /* nest: DAISY_A_EVENT_* */
	__DAISY_A_COUNT
};

/* Lets allow-only use an image whose worst rate exceeds 2^-32, this once. */
#define DAISY_FORCE_RATE (1U << 0)

enum daisy_image_attribute {
	DAISY_A_IMAGE_UNSPEC,
	DAISY_A_IMAGE_PAD,
	DAISY_A_IMAGE_HEADER, /* binary: the image's header, with its current counts */
	DAISY_A_IMAGE_GENERATION, /* u64 */
	DAISY_A_IMAGE_SIZE, /* u64: bytes of the image */
	DAISY_A_IMAGE_MEMORY, /* u64: bytes that the kernel spends on it, in all */
	DAISY_A_IMAGE_LOADED, /* u64: seconds since the epoch */
	DAISY_A_IMAGE_INSERTED, /* u64: keys inserted since the load */
	DAISY_A_IMAGE_REMOVED, /* u64: keys removed since the load */
	DAISY_A_IMAGE_OWNER, /* string, if COMMIT had one */
	__DAISY_A_IMAGE_COUNT
};

/* All u64. A filter's counters add up attachments, past and present, rules and ioctls. */
enum daisy_counter_attribute {
	DAISY_A_COUNTER_UNSPEC,
	DAISY_A_COUNTER_PAD,
	DAISY_A_COUNTER_LOOKUPS,
	DAISY_A_COUNTER_MATCHES,
	DAISY_A_COUNTER_DROPS,
	DAISY_A_COUNTER_SPARED, /* packets that "drop" or "allow-only" let off */
	DAISY_A_COUNTER_UNPARSED, /* packets whose key could not be read: misses */
	__DAISY_A_COUNTER_COUNT
};

/* All u64. */
enum daisy_summary_attribute {
	DAISY_A_SUMMARY_UNSPEC,
	DAISY_A_SUMMARY_PAD,
	DAISY_A_SUMMARY_MEMORY, /* bytes */
	DAISY_A_SUMMARY_AGE, /* seconds since it was started */
	DAISY_A_SUMMARY_MISSED, /* packets that matched on a CPU without a table */
	__DAISY_A_SUMMARY_COUNT
};

enum daisy_tally_attribute {
	DAISY_A_TALLY_UNSPEC,
	DAISY_A_TALLY_PAD,
	DAISY_A_TALLY_CPU, /* u32 */
	DAISY_A_TALLY_KEY, /* binary */
	DAISY_A_TALLY_PACKETS, /* u64 */
	DAISY_A_TALLY_WITNESS, /* binary: with INHERITED */
	DAISY_A_TALLY_INHERITED, /* u64: absent for 0 */
	__DAISY_A_TALLY_COUNT
};

enum daisy_event_attribute {
	DAISY_A_EVENT_UNSPEC,
	DAISY_A_EVENT_PAD,
	DAISY_A_EVENT_ID, /* u64: never reused, in any filter */
	DAISY_A_EVENT_PACKETS, /* u64 */
	DAISY_A_EVENT_FIRST_MS, /* u64: since the epoch, as the clock is set now */
	DAISY_A_EVENT_LAST_MS, /* u64 */
	DAISY_A_EVENT_ACTION, /* u8: enum daisy_action */
	DAISY_A_EVENT_MATCH, /* u8: enum daisy_match */
	DAISY_A_EVENT_CLIENT, /* binary, 16 bytes: who asked; under MATCH_SRC, the receiver */
	DAISY_A_EVENT_MAC, /* binary, if known: the client's */
	DAISY_A_EVENT_KEY, /* binary; a name may hold any byte */
	DAISY_A_EVENT_ALIASES, /* binary, of an answer: the names that led to KEY, between spaces */
	DAISY_A_EVENT_PROTOCOL, /* u8, if known: IP's number */
	DAISY_A_EVENT_PORT, /* u16, if any: of the destination, or of an answer's source */
	__DAISY_A_EVENT_COUNT
};

enum daisy_attach_attribute {
	DAISY_A_ATTACH_UNSPEC,
	DAISY_A_ATTACH_PAD,
	DAISY_A_ATTACH_ACTION, /* u8: enum daisy_action */
	DAISY_A_ATTACH_MATCH, /* u8: enum daisy_match */
	DAISY_A_ATTACH_HOOK, /* u8: enum daisy_hook */
	/*
	 * string: only packets that came in by this device, or at the output hook
	 * leave by it. Ingress requires it. A final '*' stands for any ending. The
	 * attachment covers each device from when it has the name until it leaves
	 * the namespace, renamed or not, and waits while there is none. "" is no
	 * device, which lets DETACH pick the attachments that have none.
	 */
	DAISY_A_ATTACH_DEVICE,
	DAISY_A_ATTACH_MARK, /* u32: for MARK; within MASK */
	DAISY_A_ATTACH_MASK, /* u32: for MARK and MARK_VALUE; not zero */
	DAISY_A_ATTACH_FLAGS, /* u32: DAISY_ATTACH_* */
	DAISY_A_ATTACH_CONFIRM_MS, /* u32, in replies: until undoing changes it */
	DAISY_A_ATTACH_COUNTERS, /* nest, in replies: DAISY_A_COUNTER_* */
	DAISY_A_ATTACH_GAPS, /* u32, in replies: DAISY_GAP_* */
	DAISY_A_ATTACH_COVERED_COUNT, /* u32, in replies: devices that DEVICE covers now */
	DAISY_A_ATTACH_COVERED, /* string, in replies: the first DAISY_COVERED_NAMES of them */
	/*
	 * These three narrow the packets that are looked at; a packet that hides
	 * what they ask for is looked at. Zero or empty is the same as absent, but
	 * lets DETACH pick the attachments that have none. So it is for LABELS.
	 */
	DAISY_A_ATTACH_PROTOCOL, /* u8: enum daisy_protocol */
	/* binary: struct daisy_port_range, ascending with gaps; TCP or UDP, by destination */
	DAISY_A_ATTACH_PORTS,
	/* u8: if 1, of TCP only SYN without ACK, and of the rest no reply that conntrack knows */
	DAISY_A_ATTACH_NEW,
	/*
	 * string: "A,B". Of a map, only these labels match, and live bans. Every
	 * image must have them all, under whatever numbers.
	 */
	DAISY_A_ATTACH_LABELS,
	/*
	 * binary: struct daisy_client_prefix; empty as above. The attachment acts only on
	 * the packets of CLIENTS, if there are any, and never on those of EXCEPT_CLIENTS.
	 * A packet is its sender's. Under MATCH_SRC it is its receiver's too, after DNAT,
	 * unless that is this host.
	 */
	DAISY_A_ATTACH_CLIENTS,
	DAISY_A_ATTACH_EXCEPT_CLIENTS,
	__DAISY_A_ATTACH_COUNT
};

#define DAISY_MAC_SIZE 6

struct daisy_client_prefix {
	__u8 size; /* of the address: 4, 16 or DAISY_MAC_SIZE */
	__u8 bits; /* that count; all of a MAC address */
	__u8 bytes[16]; /* the other bits are zero */
};

/* By their numbers in IP. */
enum daisy_protocol {
	DAISY_PROTOCOL_ANY = 0,
	DAISY_PROTOCOL_TCP = 6,
	DAISY_PROTOCOL_UDP = 17,
};

/* Both ends belong to it. */
struct daisy_port_range {
	__u16 first;
	__u16 last;
};

#define DAISY_COVERED_NAMES 4

/* Where an attachment with a DEVICE cannot enforce its policy. */
#define DAISY_GAP_ABSENT (1U << 0) /* it covers no device */
#define DAISY_GAP_STACKED (1U << 1) /* a VLAN or the like on a covered device is not covered */
#define DAISY_GAP_BRIDGED (1U << 2) /* a bridge passes frames on that its hook never sees */
#define DAISY_GAP_SWITCHED (1U << 3) /* Open vSwitch takes the device's packets before its hook */
#define DAISY_GAP_ZONES (1U << 4) /* at ingress, replies are not known in some conntrack zones */

enum daisy_action {
	DAISY_ACTION_DROP,
	DAISY_ACTION_COUNT,
	DAISY_ACTION_ALLOW_ONLY,
	DAISY_ACTION_MARK, /* a match sets the MASK bits of the mark to MARK */
	/*
	 * A match sets them to its label's number, shifted up to MASK's lowest
	 * bit. MASK is one run of bits, wide enough for every label. A live ban,
	 * which has no label, sets them all.
	 */
	DAISY_ACTION_MARK_VALUE,
	/* These two drop, and reply at a limited rate. Not at ingress or XDP. */
	DAISY_ACTION_REJECT, /* with a TCP reset, or else "port unreachable" */
	DAISY_ACTION_NXDOMAIN, /* for MATCH_DNS: with that answer, or a TCP reset */
	__DAISY_ACTION_COUNT
};

enum daisy_match {
	DAISY_MATCH_SRC,
	DAISY_MATCH_DST,
	DAISY_MATCH_DNS, /* the question of a query to port 53, and the aliases in its answer */
	__DAISY_MATCH_COUNT
};

enum daisy_hook {
	DAISY_HOOK_PREROUTING,
	DAISY_HOOK_INPUT,
	DAISY_HOOK_FORWARD,
	DAISY_HOOK_OUTPUT,
	DAISY_HOOK_INGRESS,
	/*
	 * Wherever DEVICE's XDP program calls bpf_daisy_judge(). What should have
	 * been dropped there and was not, is dropped at ingress.
	 */
	DAISY_HOOK_XDP,
	__DAISY_HOOK_COUNT
};

/* Report matches, or for allow-only drops: in LOG, and but at XDP through nf_log, rate limited. */
#define DAISY_ATTACH_LOG (1U << 0)
/* "drop" spares no private address. */
#define DAISY_ATTACH_BLOCK_PRIVATE (1U << 1)
/* Has no effect: "nxdomain" answers whatever the firewall lets through. */
#define DAISY_ATTACH_ANSWER_ANYONE (1U << 2)
/* With DAISY_ATTACH_SAMPLE: the filter's sample holds up to DAISY_SAMPLE_MAX keys. */
#define DAISY_ATTACH_LARGE_SAMPLE (1U << 6)
/*
 * Add each key that is looked up to the filter's sample of traffic: all distinct
 * keys of the last week, or a uniform choice of up to DAISY_SAMPLE_KEYS. It outlives
 * the attachment, and any load that keeps the key type.
 */
#define DAISY_ATTACH_SAMPLE (1U << 7)

enum daisy_entry_attribute {
	DAISY_A_ENTRY_UNSPEC,
	DAISY_A_ENTRY_PAD,
	DAISY_A_ENTRY_KEY, /* binary */
	DAISY_A_ENTRY_SCORE, /* u16: 65535 is 1. If and only if the model is "caller" */
	DAISY_A_ENTRY_VALUE, /* u32: for a map, a label's number */
	DAISY_A_ENTRY_EXACT, /* flag: this name alone, not those below it */
	DAISY_A_ENTRY_PREFIX, /* u8: leading bits of the address that count; by default all */
	DAISY_A_ENTRY_VERDICT, /* u8: enum daisy_verdict */
	DAISY_A_ENTRY_TIMEOUT_MS, /* u64: 1 ms to 100 years; by default for ever */
	DAISY_A_ENTRY_NEW, /* flag, in replies: a packet first brought it after the last load */
	__DAISY_A_ENTRY_COUNT
};

/* Of the live entries that cover a key, any allowance beats any ban. */
enum daisy_verdict {
	DAISY_VERDICT_NONE,
	DAISY_VERDICT_BAN,
	DAISY_VERDICT_ALLOW,
};

/* The part of an image that answered. */
enum daisy_stage {
	DAISY_STAGE_NONE, /* no: nothing holds the key */
	DAISY_STAGE_EXCEPTION, /* no: the key was allowed when the image was built */
	DAISY_STAGE_RANGE, /* yes, exactly */
	DAISY_STAGE_STORE, /* yes, at the image's rate of false positives */
};

/* How much it counts that an image matches an address, under "drop" and "reject". */
enum daisy_standing {
	DAISY_STANDING_OWN, /* the operator's word: dropped */
	DAISY_STANDING_FOREIGN, /* any other: dropped, but for the host's DNS and downloads */
	DAISY_STANDING_PRIVATE, /* spared, unless DAISY_ATTACH_BLOCK_PRIVATE */
	/* Foreign, and spared: */
	DAISY_STANDING_HOST, /* an address of this host */
	DAISY_STANDING_GATEWAY,
	DAISY_STANDING_NETWORK, /* one range holds the whole of a network that the host is on */
	__DAISY_STANDING_COUNT
};

/*
 * The SO_PRIORITY of a TCP socket that fetches a list. Like a mark it takes privilege,
 * but no routing rule or firewall goes by it. Its low bits mean "best effort".
 */
#define DAISY_DOWNLOAD_PRIORITY 0x5a150000

/*
 * XDP
 * ===
 *
 * If the module was built with BTF, XDP programs can call two functions:
 *
 *	u32 bpf_daisy_judge(struct xdp_md *context);
 *
 * applies the device's attachments of DAISY_HOOK_XDP, and returns XDP_DROP or
 * XDP_PASS.
 *
 *	int bpf_daisy_lookup(struct xdp_md *context, const char *name, u32 name__sz,
 *			     const u8 *address, u32 address__sz);
 *
 * asks a filter of the device's namespace, live entries included. It returns an
 * answer or a negative errno, as /dev/daisy would; EPROTOTYPE also if the image
 * is too slow for packets. No pause changes that answer. While such a program is
 * loaded, the module stays.
 */

/*
 * /dev/daisy
 * ==========
 *
 * Opening the device is the only check of privilege, and fixes the network
 * namespace. A descriptor is then bound, once, to a name, and asks whichever
 * filter has that name at each call. Any number of threads may share it.
 * Reserved fields must be zero. Errors, beside EFAULT and ENOMEM:
 *
 *	ENOTCONN	the descriptor is not bound; EISCONN: it is already
 *	ENOENT, ENODATA	as for netlink
 *	EPROTOTYPE	key_type is not the image's, or scores are missing for
 *			the model "caller" or given for another
 *	EINVAL		a bad key, name or reserved field
 *	E2BIG		more than DAISY_BATCH_MAX keys
 */
#define DAISY_DEVICE "/dev/daisy"
#define DAISY_BATCH_MAX 65536

/* An answer is one of these, or in a map the number of a label, from 1 up. */
#define DAISY_ANSWER_MISS 0
#define DAISY_ANSWER_MATCH 1
#define DAISY_ANSWER_BANNED 0xffff /* in a map: a live ban, which has no label */

struct daisy_ioc_bind {
	char name[DAISY_NAME_SIZE];
};

/* All out. Key types, models and layouts are numbered in daisy_image.h. */
struct daisy_ioc_info {
	__aligned_u64 generation;
	__u32 key_type;
	__u32 model;
	__u32 layout;
	__u32 reserved[3];
};

#define DAISY_LOOKUP_SCORED (1U << 0) /* the score is given */

struct daisy_ioc_lookup {
	__aligned_u64 key; /* points to the key */
	__u32 length;
	__u32 key_type;
	__u16 flags; /* DAISY_LOOKUP_* */
	__u16 score;
	__u16 answer; /* out */
	__u16 pad; /* reserved */
	__aligned_u64 generation; /* out: the image that answered */
	__aligned_u64 reserved;
};

/* One image answers the whole batch. */
struct daisy_ioc_batch {
	__aligned_u64 keys; /* points to the keys, end to end */
	__aligned_u64 lengths; /* to a __u16 for each; 0 if all have one length */
	__aligned_u64 scores; /* to a __u16 for each, or 0 */
	__aligned_u64 answers; /* to a __u16 for each, which is written */
	__u32 count;
	__u32 length; /* of every key; 0 if lengths is given */
	__u32 key_type;
	__u32 done; /* out: keys answered; after EINVAL, the index of the bad key */
	__aligned_u64 generation; /* out: the image that answered */
	__aligned_u64 reserved;
};

/*
 * The label of a map's answer; "" if it has none. ESTALE unless the filter still
 * holds the image that answered.
 */
struct daisy_ioc_label {
	__aligned_u64 generation;
	__u32 number;
	__u32 reserved;
	char text[256]; /* out */
};

#define DAISY_IOC_MAGIC 0xDA
#define DAISY_IOC_BIND _IOW(DAISY_IOC_MAGIC, 0x40, struct daisy_ioc_bind)
#define DAISY_IOC_INFO _IOR(DAISY_IOC_MAGIC, 0x41, struct daisy_ioc_info)
#define DAISY_IOC_LOOKUP _IOWR(DAISY_IOC_MAGIC, 0x42, struct daisy_ioc_lookup)
#define DAISY_IOC_BATCH _IOWR(DAISY_IOC_MAGIC, 0x43, struct daisy_ioc_batch)
#define DAISY_IOC_LABEL _IOWR(DAISY_IOC_MAGIC, 0x44, struct daisy_ioc_label)

#endif
