// SPDX-License-Identifier: GPL-2.0-only
/* The generic netlink family: its commands, and all that their handlers have in common. */
#include <linux/module.h>
#include <linux/slab.h>
#include <net/sock.h>

#include "../module.h"
#include "../packet/places.h"
#include "request.h"

/* What is done for a handler before it runs. */
enum context {
	UNLOCKED, /* nothing */
	ON_FILTER, /* daisy_lock is taken, and request->filter found */
	ON_LOADED, /* the same, and that is no placeholder; it may change the answers */
	ON_EDITION, /* request->edition is held, and no lock */
	CHANGING_EDITION, /* the same; it may change the answers */
};

struct command {
	int (*run)(struct daisy_request *request); /* for a dump, at its start */
	enum context context;
	u64 required;
	u64 optional;
	size_t reply_size; /* of the attributes in one message */
	int (*next)(struct sk_buff *skb, struct net *net, struct daisy_dump *dump);
};

#define NAME BIT_ULL(DAISY_A_NAME)
#define GENERATION BIT_ULL(DAISY_A_GENERATION)
#define REVISION BIT_ULL(DAISY_A_REVISION)
#define TOKEN BIT_ULL(DAISY_A_TOKEN)
#define SIZE BIT_ULL(DAISY_A_SIZE)
#define OFFSET BIT_ULL(DAISY_A_OFFSET)
#define DATA BIT_ULL(DAISY_A_DATA)
#define OWNER BIT_ULL(DAISY_A_OWNER)
#define FORCE BIT_ULL(DAISY_A_FORCE)
#define ATTACHMENT BIT_ULL(DAISY_A_ATTACHMENT)
#define ENTRIES BIT_ULL(DAISY_A_ENTRY)
#define RESET BIT_ULL(DAISY_A_RESET)
#define ATTACHMENTS (BIT_ULL(DAISY_A_ATTACHMENTS) | ATTACHMENT)
#define CONFIRM_MS BIT_ULL(DAISY_A_CONFIRM_MS)
#define PAUSE_MS BIT_ULL(DAISY_A_PAUSE_MS)

#define SHORT DAISY_REPLY_SIZE
#define WITH_KEY (DAISY_REPLY_SIZE + DAISY_TEXT_MAX)
#define DESCRIPTION SIZE_MAX /* depends on the filters */

static const struct command requests[__DAISY_CMD_COUNT] = {
	[DAISY_CMD_GET] = { daisy_nl_get, ON_FILTER, NAME, 0, DESCRIPTION },
	[DAISY_CMD_DESTROY] = { daisy_nl_destroy, ON_FILTER, NAME, GENERATION },
	[DAISY_CMD_LOAD_BEGIN] = { daisy_nl_load_begin, UNLOCKED, SIZE, 0, SHORT },
	[DAISY_CMD_LOAD_CHUNK] = { daisy_nl_load_chunk, UNLOCKED, TOKEN | OFFSET | DATA },
	[DAISY_CMD_LOAD_COMMIT] = { daisy_nl_load_commit, UNLOCKED, NAME,
				    TOKEN | OWNER | ATTACHMENTS | FORCE | CONFIRM_MS | GENERATION |
					    REVISION,
				    2 * SHORT },
	[DAISY_CMD_LOAD_ABORT] = { daisy_nl_load_abort, UNLOCKED, TOKEN },
	[DAISY_CMD_DETACH] = { daisy_nl_detach, ON_FILTER, NAME, ATTACHMENT, SHORT },
	[DAISY_CMD_CONFIRM] = { daisy_nl_confirm, ON_FILTER, NAME, 0, SHORT },
	[DAISY_CMD_INSERT] = { daisy_nl_insert, CHANGING_EDITION, NAME, GENERATION | ENTRIES,
			       SHORT },
	[DAISY_CMD_REMOVE] = { daisy_nl_remove, CHANGING_EDITION, NAME, GENERATION | ENTRIES,
			       SHORT },
	[DAISY_CMD_LIVE_ADD] = { daisy_nl_live_add, ON_LOADED, NAME, GENERATION | ENTRIES, SHORT },
	[DAISY_CMD_LIVE_FORGET] = { daisy_nl_live_forget, ON_LOADED, NAME, GENERATION | ENTRIES,
				    SHORT },
	[DAISY_CMD_EXPLAIN] = { daisy_nl_explain, ON_EDITION, NAME | ENTRIES, GENERATION,
				WITH_KEY },
	[DAISY_CMD_SAMPLE_ADD] = { daisy_nl_sample_add, ON_LOADED, NAME, GENERATION | ENTRIES },
	[DAISY_CMD_SAMPLE_RESET] = { daisy_nl_sample_reset, ON_FILTER, NAME },
	[DAISY_CMD_PAUSE] = { daisy_nl_pause, ON_FILTER, NAME, PAUSE_MS },
	[DAISY_CMD_RESUME] = { daisy_nl_resume, ON_FILTER, NAME },
};

static const struct command dumps[__DAISY_CMD_COUNT] = {
	[DAISY_CMD_GET] = { NULL, UNLOCKED, 0, 0, DESCRIPTION, daisy_nl_get_next },
	[DAISY_CMD_READ] = { daisy_nl_read_start, ON_EDITION, NAME, GENERATION | OFFSET | SIZE,
			     SHORT, daisy_nl_read_next },
	[DAISY_CMD_LIVE_GET] = { daisy_nl_live_start, ON_FILTER, NAME, 0, WITH_KEY,
				 daisy_nl_live_next },
	[DAISY_CMD_SUMMARY] = { daisy_nl_summary_start, ON_FILTER, NAME, RESET, SHORT,
				daisy_nl_summary_next },
	[DAISY_CMD_SAMPLE_GET] = { daisy_nl_sample_start, ON_FILTER, NAME, GENERATION, SHORT,
				   daisy_nl_sample_next },
	[DAISY_CMD_LOG] = { daisy_nl_log_start, ON_FILTER, NAME, 0, SHORT, daisy_nl_log_next },
};

static struct genl_ops operations[__DAISY_CMD_COUNT - 1] __ro_after_init;

static struct genl_family family __ro_after_init = {
	.name = DAISY_GENL_NAME,
	.version = DAISY_GENL_VERSION,
	.maxattr = __DAISY_A_COUNT - 1,
	.policy = daisy_nl_policy,
	.netnsok = true,
	.parallel_ops = true,
	.ops = operations,
	.module = THIS_MODULE,
};

static int run_in_context(const struct command *command, struct daisy_request *request)
{
	int err;

	if (command->context == UNLOCKED)
		return command->run ? command->run(request) : 0;

	mutex_lock(&daisy_lock);
	err = daisy_nl_find_filter(request, command->context != ON_FILTER);
	if (!err && command->context >= ON_EDITION) {
		request->edition = daisy_filter_edition(request->filter);
		daisy_edition_get(request->edition);
		daisy_filter_get(request->filter);
	} else if (!err) {
		err = command->run(request);
		if (command->context == ON_LOADED)
			daisy_attachments_review_flows(request->filter);
	}
	mutex_unlock(&daisy_lock);
	if (!request->edition)
		return err;

	err = command->run(request);
	if (command->context == CHANGING_EDITION) {
		mutex_lock(&daisy_lock);
		daisy_attachments_review_flows(request->filter);
		mutex_unlock(&daisy_lock);
	}
	daisy_edition_put(request->edition);
	daisy_filter_put(request->filter);
	return err;
}

static int run(const struct command *command, struct daisy_request *request)
{
	int err = daisy_nl_expect(request->attrs, __DAISY_A_COUNT, command->required,
				  command->optional, request->extack);

	if (err)
		return err;
	daisy_places_watch(request->net);
	INIT_LIST_HEAD(&request->loose);
	err = run_in_context(command, request);
	/* Under the lock, the handler could not wait for room itself. */
	if (command->context == ON_LOADED && daisy_made_room(err, request->extack))
		err = run_in_context(command, request);
	daisy_attachments_free(&request->loose);
	return err;
}

static size_t reply_size(const struct command *command, struct net *net)
{
	return command->reply_size == DESCRIPTION ? daisy_nl_description_size(net) :
						    command->reply_size;
}

static int run_with_reply(const struct command *command, struct daisy_request *request,
			  struct genl_info *info)
{
	struct sk_buff *reply = genlmsg_new(reply_size(command, request->net), GFP_KERNEL);
	unsigned int empty;
	void *header;
	int err, sent;

	if (!reply)
		return -ENOMEM;
	header = genlmsg_put_reply(reply, info, &family, 0, info->genlhdr->cmd);
	empty = reply->len;
	request->reply = reply;

	err = header ? run(command, request) : -EMSGSIZE;
	if (reply->len == empty || err == -EMSGSIZE) {
		nlmsg_free(reply);
		return err;
	}
	genlmsg_end(reply, header);
	sent = genlmsg_reply(reply, info);
	return err ?: sent;
}

static int serve(struct sk_buff *skb, struct genl_info *info)
{
	const struct command *command = &requests[info->genlhdr->cmd];
	struct daisy_request request = {
		.net = genl_info_net(info),
		.socket = NETLINK_CB(skb).sk,
		.message = info->nlhdr,
		.attrs = info->attrs,
		.extack = info->extack,
	};
	int err = command->reply_size ? run_with_reply(command, &request, info) :
					run(command, &request);

	if (err == -ENOMEM && !info->extack->_msg)
		return daisy_refuse(info->extack, err, "the kernel is out of memory");
	return err;
}

static u8 command_of(const struct netlink_callback *cb)
{
	return ((const struct genlmsghdr *)nlmsg_data(cb->nlh))->cmd;
}

static struct daisy_dump *dump_of(const struct netlink_callback *cb)
{
	return (struct daisy_dump *)cb->args[0];
}

static int dump_done(struct netlink_callback *cb)
{
	struct daisy_dump *dump = dump_of(cb);

	if (dump->filter)
		daisy_filter_put(dump->filter);
	if (dump->edition)
		daisy_edition_put(dump->edition);
	daisy_summary_put(dump->summary);
	daisy_block_free(&dump->copy);
	kfree(dump);
	return 0;
}

static int dump_start(struct netlink_callback *cb)
{
	const struct command *command = &dumps[command_of(cb)];
	struct nlattr *attrs[__DAISY_A_COUNT];
	struct daisy_request request = {
		.net = sock_net(cb->skb->sk),
		.message = cb->nlh,
		.attrs = attrs,
		.extack = cb->extack,
	};
	int err;

	/* Each kernel keeps its own parse of a dump's attributes in another place. */
	err = nlmsg_parse(cb->nlh, GENL_HDRLEN, attrs, family.maxattr, family.policy, cb->extack);
	if (err)
		return err;
	request.dump = kzalloc(sizeof(*request.dump), GFP_KERNEL_ACCOUNT);
	if (!request.dump)
		return -ENOMEM;
	cb->args[0] = (long)request.dump;
	cb->min_dump_alloc = genlmsg_total_size(reply_size(command, request.net)) + NLMSG_HDRLEN;

	err = run(command, &request);
	if (err)
		dump_done(cb);
	return err;
}

static int dump_more(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct command *command = &dumps[command_of(cb)];
	int more;

	do {
		void *header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
					   &family, NLM_F_MULTI, command_of(cb));

		more = header ? command->next(skb, sock_net(cb->skb->sk), dump_of(cb)) : -EMSGSIZE;
		if (more > 0)
			genlmsg_end(skb, header);
		else
			genlmsg_cancel(skb, header);
	} while (more > 0);
	return more && skb->len ? skb->len : more;
}

int daisy_netlink_init(void)
{
	for (int cmd = DAISY_CMD_UNSPEC + 1; cmd < __DAISY_CMD_COUNT; cmd++) {
		struct genl_ops *operation = &operations[family.n_ops];

		if (!requests[cmd].run && !dumps[cmd].next)
			continue;
		family.n_ops++;
		operation->cmd = cmd;
		operation->flags = GENL_ADMIN_PERM;
		if (requests[cmd].run)
			operation->doit = serve;
		if (dumps[cmd].next) {
			operation->start = dump_start;
			operation->dumpit = dump_more;
			operation->done = dump_done;
		}
	}
	return genl_register_family(&family);
}

void daisy_netlink_exit(void)
{
	genl_unregister_family(&family);
}

MODULE_ALIAS_GENL_FAMILY(DAISY_GENL_NAME);
