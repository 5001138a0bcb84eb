/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The handlers of netlink commands, and what they are given. uapi/daisy.h
 * describes the protocol; the table in family.c says what each command takes.
 */
#ifndef DAISY_NETLINK_REQUEST_H
#define DAISY_NETLINK_REQUEST_H

#include <net/genetlink.h>

#include "../control/attachments.h"

/* Room for any reply, but for its keys and attachments. */
#define DAISY_REPLY_SIZE 1024

/* The state of a dump. What it holds is let go when the dump ends. */
struct daisy_dump {
	struct daisy_filter *filter;
	struct daisy_edition *edition;
	struct daisy_summary *summary;
	struct daisy_block copy;
	const u8 *data; /* the image's byte at @cursor */
	u64 cursor;
	u64 end;
};

struct daisy_request {
	struct net *net;
	struct sock *socket;
	const struct nlmsghdr *message;
	struct nlattr **attrs; /* by enum daisy_attribute */
	struct netlink_ext_ack *extack;

	/* The filter that it names; a reference, for a command that runs on an edition. */
	struct daisy_filter *filter;
	/* For one that runs on an edition: a reference to the named filter's. */
	struct daisy_edition *edition;

	/* Made before anything is changed, and sent unless it stays empty. */
	struct sk_buff *reply;
	struct daisy_dump *dump; /* instead, at the start of a dump */

	struct list_head loose; /* attachments to free, once the lock is let go */
};

extern const struct nla_policy daisy_nl_policy[__DAISY_A_COUNT];

/* Of @count parsed attributes, those in @required must be given, and no others but @optional. */
int daisy_nl_expect(struct nlattr **attrs, int count, u64 required, u64 optional,
		    struct netlink_ext_ack *extack);

/* The same for the attributes of @nest, which it parses into @attrs. */
int daisy_nl_open_nest(struct nlattr **attrs, int count, const struct nlattr *nest, u32 required,
		       u32 optional, struct netlink_ext_ack *extack);

/* The filter's name; an error pointer if it is not valid. */
const char *daisy_nl_name(const struct daisy_request *request);

/* Under daisy_lock. The first checks GENERATION against @filter, which may be NULL. */
int daisy_nl_check_generation(const struct daisy_request *request,
			      const struct daisy_filter *filter);
int daisy_nl_find_filter(struct daisy_request *request, bool needs_image);

int daisy_nl_put_counters(struct sk_buff *skb, int type, const struct daisy_counters *counters);

static inline u32 daisy_nl_u32(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static inline u8 daisy_nl_u8(const struct nlattr *attr)
{
	return attr ? nla_get_u8(attr) : 0;
}

static inline int daisy_nl_reply_count(const struct daisy_request *request, u32 count)
{
	return nla_put_u32(request->reply, DAISY_A_COUNT, count);
}

/*
 * A dump's "next" writes the attributes of one message and moves the cursor. It
 * returns 1; 0 at the end; or -EMSGSIZE, to be called again with more room.
 */

/* filters.c */
int daisy_nl_get(struct daisy_request *request);
int daisy_nl_get_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
int daisy_nl_destroy(struct daisy_request *request);
int daisy_nl_pause(struct daisy_request *request);
int daisy_nl_resume(struct daisy_request *request);
/* Room for the description of any filter of @net. */
size_t daisy_nl_description_size(struct net *net);

/* images.c */
int daisy_nl_load_begin(struct daisy_request *request);
int daisy_nl_load_chunk(struct daisy_request *request);
int daisy_nl_load_abort(struct daisy_request *request);
int daisy_nl_read_start(struct daisy_request *request);
int daisy_nl_read_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
int daisy_nl_put_edition(struct sk_buff *skb, int type, const struct daisy_edition *edition);

/* commits.c */
int daisy_nl_load_commit(struct daisy_request *request);
int daisy_nl_confirm(struct daisy_request *request);

/* attachments.c */
int daisy_nl_detach(struct daisy_request *request);
/* @policy borrows its labels and clients from the request. */
int daisy_nl_read_policy(const struct daisy_request *request, const struct nlattr *nest,
			 struct daisy_policy *policy);
int daisy_nl_put_attachment(struct sk_buff *skb, struct daisy_attached *attachment);

/* samples.c */
int daisy_nl_sample_start(struct daisy_request *request);
int daisy_nl_sample_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
int daisy_nl_sample_add(struct daisy_request *request);
int daisy_nl_sample_reset(struct daisy_request *request);
int daisy_nl_put_sample(struct sk_buff *skb, const struct daisy_filter *filter);

/* summaries.c */
int daisy_nl_summary_start(struct daisy_request *request);
int daisy_nl_summary_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
int daisy_nl_put_summary(struct sk_buff *skb, const struct daisy_filter *filter);

/* logs.c */
int daisy_nl_log_start(struct daisy_request *request);
int daisy_nl_log_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);

/* entries.c */
int daisy_nl_insert(struct daisy_request *request);
int daisy_nl_remove(struct daisy_request *request);
int daisy_nl_live_add(struct daisy_request *request);
int daisy_nl_live_forget(struct daisy_request *request);
int daisy_nl_live_start(struct daisy_request *request);
int daisy_nl_live_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
int daisy_nl_explain(struct daisy_request *request);

#endif
