// SPDX-License-Identifier: GPL-2.0-only
/* Images in and out: LOAD_BEGIN, LOAD_CHUNK, LOAD_ABORT and READ. */
#include "../upload.h"
#include "request.h"

static int put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, DAISY_A_IMAGE_PAD);
}

int daisy_nl_put_edition(struct sk_buff *skb, int type, const struct daisy_edition *edition)
{
	const struct daisy_image_header *header = edition->image.header;
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest || nla_put(skb, DAISY_A_IMAGE_HEADER, sizeof(*header), header) ||
	    put_u64(skb, DAISY_A_IMAGE_GENERATION, edition->generation) ||
	    put_u64(skb, DAISY_A_IMAGE_SIZE, edition->block.size) ||
	    put_u64(skb, DAISY_A_IMAGE_MEMORY, daisy_edition_memory(edition)) ||
	    put_u64(skb, DAISY_A_IMAGE_LOADED, edition->loaded) ||
	    put_u64(skb, DAISY_A_IMAGE_INSERTED, atomic64_read(&edition->inserted)) ||
	    put_u64(skb, DAISY_A_IMAGE_REMOVED, atomic64_read(&edition->removed)) ||
	    (edition->owner[0] && nla_put_string(skb, DAISY_A_IMAGE_OWNER, edition->owner)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static u64 token_of(const struct daisy_request *request)
{
	return nla_get_u64(request->attrs[DAISY_A_TOKEN]);
}

int daisy_nl_load_begin(struct daisy_request *request)
{
	u64 size = nla_get_u64(request->attrs[DAISY_A_SIZE]), token;
	int err = daisy_upload_begin(request->socket, size, &token, request->extack);

	return err ?: nla_put_u64_64bit(request->reply, DAISY_A_TOKEN, token, DAISY_A_PAD);
}

int daisy_nl_load_chunk(struct daisy_request *request)
{
	const struct nlattr *data = request->attrs[DAISY_A_DATA];

	return daisy_upload_write(request->socket, token_of(request),
				  nla_get_u64(request->attrs[DAISY_A_OFFSET]), nla_data(data),
				  nla_len(data), request->extack);
}

int daisy_nl_load_abort(struct daisy_request *request)
{
	return daisy_upload_abort(request->socket, token_of(request), request->extack);
}

/* An image that cannot change is read where it lies. */
int daisy_nl_read_start(struct daisy_request *request)
{
	struct daisy_edition *edition = request->edition;
	struct nlattr **attrs = request->attrs;
	struct daisy_dump *dump = request->dump;
	u64 whole = edition->block.size;
	u64 offset = attrs[DAISY_A_OFFSET] ? nla_get_u64(attrs[DAISY_A_OFFSET]) : 0;
	u64 size = attrs[DAISY_A_SIZE] ? nla_get_u64(attrs[DAISY_A_SIZE]) : whole - offset;
	int err;

	if (offset > whole || size > whole - offset)
		return daisy_refuse(request->extack, -EINVAL, "the range is not within the image");
	dump->cursor = offset;
	dump->end = offset + size;

	if (size && daisy_edition_can_change(edition)) {
		err = daisy_edition_copy(edition, &dump->copy, offset, size, request->extack);
		dump->data = dump->copy.data;
		return err;
	}
	daisy_edition_get(edition);
	dump->edition = edition;
	dump->data = edition->block.data + offset;
	return 0;
}

int daisy_nl_read_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	int size = min_t(u64, dump->end - dump->cursor, DAISY_CHUNK_MAX);

	if (!size)
		return 0;
	if (nla_put_u64_64bit(skb, DAISY_A_OFFSET, dump->cursor, DAISY_A_PAD))
		return -EMSGSIZE;
	size = min(size, round_down(skb_tailroom(skb), NLA_ALIGNTO) - NLA_HDRLEN);
	if (size <= 0 || nla_put(skb, DAISY_A_DATA, size, dump->data))
		return -EMSGSIZE;
	dump->data += size;
	dump->cursor += size;
	return 1;
}
