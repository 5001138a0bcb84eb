// SPDX-License-Identifier: GPL-2.0-only
/* LOAD_COMMIT and CONFIRM. */
#include "../control/commit.h"
#include "../control/undo.h"
#include "../upload.h"
#include "request.h"

static int read_image(const struct daisy_request *request, struct daisy_transaction *transaction)
{
	const struct nlattr *token = request->attrs[DAISY_A_TOKEN];
	const struct nlattr *owner = request->attrs[DAISY_A_OWNER];
	struct daisy_edition *edition;
	struct daisy_block block;
	int err;

	if (!token)
		return owner ? daisy_refuse(request->extack, -EINVAL, "an owner needs an image") :
			       0;
	err = daisy_upload_finish(request->socket, nla_get_u64(token), &block, request->extack);
	if (err)
		return err;
	edition = daisy_edition_create(&block, request->extack);
	if (IS_ERR(edition))
		return PTR_ERR(edition);
	if (owner)
		nla_strscpy(edition->owner, owner, sizeof(edition->owner));
	transaction->edition = edition;
	return 0;
}

static int read_attachments(const struct daisy_request *request,
			    struct daisy_transaction *transaction)
{
	struct daisy_policy policy;
	const struct nlattr *attr;
	int left, err, count = 0;

	nlmsg_for_each_attr(attr, request->message, GENL_HDRLEN, left) {
		if (nla_type(attr) != DAISY_A_ATTACHMENT)
			continue;
		if (!transaction->sets_attachments)
			return daisy_refuse(request->extack, -EINVAL,
					    "attachments come only as a complete set");
		if (++count > DAISY_ATTACHMENTS_MAX)
			return daisy_refuse(request->extack, -ENOSPC,
					    "a filter has at most 64 attachments");
		err = daisy_nl_read_policy(request, attr, &policy);
		err = err   ?:
			      daisy_attachment_create(request->net, &policy, &transaction->wanted,
						      request->extack);
		if (err)
			return err;
	}
	return 0;
}

/* Sets request->filter, which only a commit with an image can do without. */
static int check_target(struct daisy_request *request, const struct daisy_transaction *transaction)
{
	const struct nlattr *revision = request->attrs[DAISY_A_REVISION];
	int err;

	request->filter = daisy_filter_find(request->net, transaction->name);
	err = transaction->edition ? daisy_nl_check_generation(request, request->filter) :
				     daisy_nl_find_filter(request, true);
	if (err || !revision ||
	    (request->filter && nla_get_u64(revision) == request->filter->revision))
		return err;
	return daisy_refuse(request->extack, -ESTALE,
			    "the filter's attachments changed meanwhile; try again");
}

/* The reply has room for both images, so nothing fails after the commit. */
static int commit_and_reply(struct daisy_request *request, struct daisy_transaction *transaction)
{
	struct daisy_edition *old = request->filter ? daisy_filter_edition(request->filter) : NULL;
	struct daisy_edition *image = transaction->edition;
	int err;

	if (old)
		daisy_edition_get(old);
	err = daisy_commit(transaction);
	if (!err) {
		transaction->edition = NULL;
		err = daisy_nl_put_edition(request->reply, DAISY_A_IMAGE, image ?: old);
	}
	if (!err && image && old)
		err = daisy_nl_put_edition(request->reply, DAISY_A_REPLACED, old);
	if (old)
		daisy_edition_put(old);
	return err;
}

static int try_commit(struct daisy_request *request, struct daisy_transaction *transaction)
{
	int err;

	mutex_lock(&daisy_lock);
	err = check_target(request, transaction) ?: commit_and_reply(request, transaction);
	mutex_unlock(&daisy_lock);
	return err;
}

int daisy_nl_load_commit(struct daisy_request *request)
{
	struct daisy_transaction transaction = {
		.net = request->net,
		.name = daisy_nl_name(request),
		.sets_attachments = request->attrs[DAISY_A_ATTACHMENTS],
		.wanted = LIST_HEAD_INIT(transaction.wanted),
		.removed = LIST_HEAD_INIT(transaction.removed),
		.force = daisy_nl_u32(request->attrs[DAISY_A_FORCE]),
		.confirm_ms = daisy_nl_u32(request->attrs[DAISY_A_CONFIRM_MS]),
		.extack = request->extack,
	};
	/* The image first, so that any refusal spends the token. */
	int err = read_image(request, &transaction) ?: PTR_ERR_OR_ZERO(transaction.name);

	err = err ?: read_attachments(request, &transaction);
	if (!err) {
		err = try_commit(request, &transaction);
		if (daisy_made_room(err, request->extack))
			err = try_commit(request, &transaction);
	}
	list_splice(&transaction.wanted, &transaction.removed);
	daisy_attachments_free(&transaction.removed);
	if (transaction.edition)
		daisy_edition_retire(transaction.edition);
	return err;
}

int daisy_nl_confirm(struct daisy_request *request)
{
	return daisy_nl_reply_count(request, daisy_undo_confirm(request->filter, &request->loose));
}
