// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>
#include <net/sock.h>

#include "../uapi/daisy_image.h"
#include "module.h"
#include "upload.h"

struct upload {
	struct list_head node;
	/* A reference. Its port ID would not do: another socket can take that over. */
	struct sock *socket;
	u64 token;
	struct daisy_block block;
	size_t received;
};

static DEFINE_MUTEX(uploads_lock);
static LIST_HEAD(uploads);
static u64 last_token;

/* Freeing 1 GiB takes long, and closing any generic netlink socket waits for the lock. */
static void upload_free(struct upload *upload)
{
	lockdep_assert_not_held(&uploads_lock);
	daisy_block_free(&upload->block);
	sock_put(upload->socket);
	kfree(upload);
}

static struct upload *upload_find(const struct sock *socket, u64 token,
				  struct netlink_ext_ack *extack)
{
	struct upload *upload;

	list_for_each_entry(upload, &uploads, node)
		if (upload->socket == socket && upload->token == token)
			return upload;
	return ERR_PTR(daisy_refuse(extack, -ESRCH, "this socket has no upload with that token"));
}

int daisy_upload_begin(struct sock *socket, u64 size, u64 *token, struct netlink_ext_ack *extack)
{
	struct upload *upload;
	int err;

	if (size < sizeof(struct daisy_image_header))
		return daisy_refuse(extack, -EINVAL, "an image is no smaller than its header");
	if (size > DAISY_IMAGE_MAX)
		return daisy_refuse(extack, -EFBIG, "an image is no larger than 1 GiB");

	upload = kzalloc(sizeof(*upload), GFP_KERNEL_ACCOUNT);
	if (!upload)
		return -ENOMEM;
	err = daisy_block_alloc(&upload->block, size, extack);
	if (err) {
		kfree(upload);
		return err;
	}
	sock_hold(socket);
	upload->socket = socket;

	mutex_lock(&uploads_lock);
	upload->token = ++last_token;
	*token = upload->token;
	list_add(&upload->node, &uploads);
	mutex_unlock(&uploads_lock);
	return 0;
}

/* With no gaps allowed, no byte of a complete image is left as it was allocated. */
static int append(struct upload *upload, u64 offset, const void *data, size_t size,
		  struct netlink_ext_ack *extack)
{
	if (offset != upload->received)
		return daisy_refuse(extack, -EINVAL, "the chunk does not follow the one before");
	if (size > upload->block.size - upload->received)
		return daisy_refuse(extack, -EINVAL, "the chunk goes past the size of the upload");
	memcpy(upload->block.data + upload->received, data, size);
	upload->received += size;
	return 0;
}

int daisy_upload_write(struct sock *socket, u64 token, u64 offset, const void *data, size_t size,
		       struct netlink_ext_ack *extack)
{
	struct upload *upload;
	int err;

	mutex_lock(&uploads_lock);
	upload = upload_find(socket, token, extack);
	err = PTR_ERR_OR_ZERO(upload) ?: append(upload, offset, data, size, extack);
	mutex_unlock(&uploads_lock);
	return err;
}

static int hand_over(struct upload *upload, struct daisy_block *block,
		     struct netlink_ext_ack *extack)
{
	if (upload->received != upload->block.size)
		return daisy_refuse(extack, -EINVAL, "the upload is not complete");
	*block = upload->block;
	upload->block.data = NULL;
	return 0;
}

int daisy_upload_finish(struct sock *socket, u64 token, struct daisy_block *block,
			struct netlink_ext_ack *extack)
{
	struct upload *upload;
	int err;

	mutex_lock(&uploads_lock);
	upload = upload_find(socket, token, extack);
	if (!IS_ERR(upload))
		list_del(&upload->node);
	mutex_unlock(&uploads_lock);
	if (IS_ERR(upload))
		return PTR_ERR(upload);

	err = block ? hand_over(upload, block, extack) : 0;
	upload_free(upload);
	return err;
}

int daisy_upload_abort(struct sock *socket, u64 token, struct netlink_ext_ack *extack)
{
	return daisy_upload_finish(socket, token, NULL, extack);
}

static void free_uploads(bool all)
{
	struct upload *upload, *next;
	LIST_HEAD(orphans);

	mutex_lock(&uploads_lock);
	list_for_each_entry_safe(upload, next, &uploads, node)
		if (all || sock_flag(upload->socket, SOCK_DEAD))
			list_move(&upload->node, &orphans);
	mutex_unlock(&uploads_lock);

	list_for_each_entry_safe(upload, next, &orphans, node)
		upload_free(upload);
}

/* A socket is marked dead before its closing is announced. */
static int socket_event(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *closed = data;

	if (event == NETLINK_URELEASE && closed->protocol == NETLINK_GENERIC)
		free_uploads(false);
	return NOTIFY_DONE;
}

static struct notifier_block socket_notifier = { .notifier_call = socket_event };

int daisy_uploads_init(void)
{
	return netlink_register_notifier(&socket_notifier);
}

void daisy_uploads_exit(void)
{
	netlink_unregister_notifier(&socket_notifier);
	free_uploads(true);
}
