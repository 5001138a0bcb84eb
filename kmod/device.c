// SPDX-License-Identifier: GPL-2.0-only
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <net/net_namespace.h>

#include "device.h"
#include "module.h"
#include "query/label.h"

/* A batch is copied in and answered this many keys at a time. */
#define ROUND_KEYS 256
/* A single key up to this size needs no allocation. */
#define SHORT_KEY 256

struct handle {
	struct net *net;
	bool bound;
	char name[DAISY_NAME_SIZE];
	struct list_head node; /* once it is bound */
};

/* What one ioctl asks. It holds both, through any page fault. */
struct subject {
	struct daisy_filter *filter;
	struct daisy_edition *edition;
};

struct round {
	struct daisy_key keys[ROUND_KEYS];
	u16 lengths[ROUND_KEYS];
	u16 scores[ROUND_KEYS];
	u16 answers[ROUND_KEYS];
	u8 bytes[DAISY_TEXT_MAX];
};

static LIST_HEAD(bound_handles); /* under daisy_lock */

u32 daisy_device_readers(const struct daisy_filter *filter)
{
	const struct handle *handle;
	u32 count = 0;

	list_for_each_entry(handle, &bound_handles, node)
		count += net_eq(handle->net, filter->net) && !strcmp(handle->name, filter->name);
	return count;
}

static int subject_get(struct subject *subject, struct net *net, const char *name)
{
	rcu_read_lock();
	subject->filter = daisy_filter_find(net, name);
	subject->edition = subject->filter ? rcu_dereference(subject->filter->edition) : NULL;
	if (subject->edition) {
		daisy_filter_get(subject->filter);
		daisy_edition_get(subject->edition);
	}
	rcu_read_unlock();

	if (subject->edition)
		return 0;
	return subject->filter ? -ENODATA : -ENOENT;
}

static void subject_put(const struct subject *subject)
{
	daisy_edition_put(subject->edition);
	daisy_filter_put(subject->filter);
}

static int bind_name(struct handle *handle, const struct daisy_ioc_bind __user *from)
{
	struct daisy_ioc_bind bind;
	struct subject subject;
	int err;

	if (copy_from_user(&bind, from, sizeof(bind)))
		return -EFAULT;
	if (!daisy_name_is_valid(bind.name, sizeof(bind.name)))
		return -EINVAL;
	/* Whoever is given a bound descriptor must not learn which other names exist. */
	if (READ_ONCE(handle->bound))
		return -EISCONN;
	err = subject_get(&subject, handle->net, bind.name);
	if (err)
		return err;
	subject_put(&subject);

	mutex_lock(&daisy_lock);
	if (handle->bound) {
		err = -EISCONN;
	} else {
		strscpy(handle->name, bind.name, sizeof(handle->name));
		list_add(&handle->node, &bound_handles);
		/* Pairs with device_ioctl(), which reads the name without the lock. */
		smp_store_release(&handle->bound, true);
	}
	mutex_unlock(&daisy_lock);
	return err;
}

static int tell_info(const struct subject *subject, void __user *to)
{
	const struct daisy_edition *edition = subject->edition;
	const struct daisy_image_header *header = edition->image.header;
	const struct daisy_ioc_info info = {
		.generation = edition->generation,
		.key_type = header->key_type,
		.model = header->model,
		.layout = header->layout,
	};

	return copy_to_user(to, &info, sizeof(info)) ? -EFAULT : 0;
}

static int tell_label(const struct subject *subject, void __user *argument)
{
	const struct daisy_edition *edition = subject->edition;
	struct daisy_ioc_label label;

	if (copy_from_user(&label, argument, sizeof(label)))
		return -EFAULT;
	if (label.reserved)
		return -EINVAL;
	if (label.generation != edition->generation)
		return -ESTALE;
	strscpy_pad(label.text, daisy_label_text(&edition->image, label.number),
		    sizeof(label.text));
	return copy_to_user(argument, &label, sizeof(label)) ? -EFAULT : 0;
}

static bool suits(const struct daisy_edition *edition, u32 key_type, bool scored)
{
	return key_type == edition->image.traits.key_type &&
	       scored == daisy_edition_needs_scores(edition);
}

static void overlay_live(const struct subject *subject, const struct daisy_key *keys, u32 count,
			 u16 *answers)
{
	rcu_read_lock();
	for (u32 i = 0; i < count; i++) {
		enum daisy_verdict verdict =
			daisy_filter_verdict(subject->filter, subject->edition, &keys[i]);

		if (verdict)
			answers[i] = daisy_verdict_answer(subject->edition, verdict);
	}
	rcu_read_unlock();
}

static void answer(const struct subject *subject, const struct daisy_key *keys, u32 count,
		   u16 *answers)
{
	struct daisy_filter *filter = subject->filter;
	u32 matches = 0;

	daisy_lookup_batch(&subject->edition->image, keys, count, answers);
	if (daisy_live_any(&filter->live))
		overlay_live(subject, keys, count, answers);

	rcu_read_lock();
	for (u32 i = 0; i < count; i++) {
		if (answers[i] && daisy_is_never_blocked(filter, subject->edition, &keys[i]))
			answers[i] = DAISY_ANSWER_MISS;
		matches += answers[i] != DAISY_ANSWER_MISS;
	}
	rcu_read_unlock();
	daisy_count(filter->counters, DAISY_LOOKUPS, count);
	daisy_count(filter->counters, DAISY_MATCHES, matches);
}

/* Unlike u64_to_user_ptr(), this does not cut a bad pointer down to a good one of 32 bits. */
static void __user *user_pointer(u64 address)
{
	return address == (uintptr_t)address ? u64_to_user_ptr(address) : NULL;
}

static int answer_one(const struct subject *subject, struct daisy_ioc_lookup *lookup, u8 *bytes)
{
	struct daisy_key key;

	if (copy_from_user(bytes, user_pointer(lookup->key), lookup->length))
		return -EFAULT;
	if (daisy_edition_read_key(subject->edition, &key, bytes, lookup->length))
		return -EINVAL;
	key.score = lookup->score;
	answer(subject, &key, 1, &lookup->answer);
	lookup->generation = subject->edition->generation;
	return 0;
}

static int look_up_one(const struct subject *subject, void __user *argument)
{
	struct daisy_ioc_lookup lookup;
	u8 short_key[SHORT_KEY], *bytes;
	int err;

	if (copy_from_user(&lookup, argument, sizeof(lookup)))
		return -EFAULT;
	if (lookup.flags & ~DAISY_LOOKUP_SCORED || (!lookup.flags && lookup.score) || lookup.pad ||
	    lookup.reserved || lookup.length > DAISY_TEXT_MAX)
		return -EINVAL;
	if (!suits(subject->edition, lookup.key_type, lookup.flags & DAISY_LOOKUP_SCORED))
		return -EPROTOTYPE;

	bytes = lookup.length <= SHORT_KEY ? short_key : kmalloc(lookup.length, GFP_KERNEL_ACCOUNT);
	if (!bytes)
		return -ENOMEM;
	err = answer_one(subject, &lookup, bytes);
	if (bytes != short_key)
		kfree(bytes);
	if (!err && copy_to_user(argument, &lookup, sizeof(lookup)))
		return -EFAULT;
	return err;
}

/* The place of the batch's next key in one of its arrays of __u16. */
static void __user *next_in(const struct daisy_ioc_batch *batch, u64 array)
{
	return user_pointer(array + batch->done * sizeof(u16));
}

/* Copy in up to @count keys from *@from, as many as fit. Returns their number. */
static int fetch_round(struct round *round, const struct daisy_ioc_batch *batch, u64 *from,
		       u32 count)
{
	u32 size = 0, taken;

	if (!batch->lengths)
		memset16(round->lengths, batch->length, count);
	else if (copy_from_user(round->lengths, next_in(batch, batch->lengths),
				count * sizeof(u16)))
		return -EFAULT;

	for (taken = 0; taken < count && size + round->lengths[taken] <= sizeof(round->bytes);)
		size += round->lengths[taken++];
	if (!taken)
		return -EINVAL;

	if (copy_from_user(round->bytes, user_pointer(*from), size))
		return -EFAULT;
	*from += size;
	if (batch->scores &&
	    copy_from_user(round->scores, next_in(batch, batch->scores), taken * sizeof(u16)))
		return -EFAULT;
	return taken;
}

/* Returns how many are good, before the first that is not. */
static u32 read_keys(const struct daisy_edition *edition, struct round *round, u32 count,
		     bool scored)
{
	bool addresses = edition->image.traits.key_type == DAISY_KEY_IP;
	u8 *bytes = round->bytes;

	for (u32 i = 0; i < count; i++) {
		struct daisy_key *key = &round->keys[i];
		u32 len = round->lengths[i];

		/* For an address, the calls would cost a tenth of the lookup. */
		if (addresses ? !daisy_address_read(key, bytes, len) :
				!!daisy_edition_read_key(edition, key, bytes, len))
			return i;
		if (scored)
			key->score = round->scores[i];
		bytes += len;
	}
	return count;
}

static int answer_batch(const struct subject *subject, struct daisy_ioc_batch *batch,
			struct round *round)
{
	u32 most = subject->edition->slow ? 1 : ROUND_KEYS;
	u64 from = batch->keys;

	while (batch->done < batch->count) {
		int count = fetch_round(round, batch, &from, min(most, batch->count - batch->done));
		u32 good;

		if (count < 0)
			return count;
		good = read_keys(subject->edition, round, count, batch->scores);
		answer(subject, round->keys, good, round->answers);
		if (copy_to_user(next_in(batch, batch->answers), round->answers,
				 good * sizeof(u16)))
			return -EFAULT;
		batch->done += good;
		if (good < count)
			return -EINVAL;
		if (fatal_signal_pending(current))
			return -EINTR;
		cond_resched();
	}
	return 0;
}

static int look_up_batch(const struct subject *subject, void __user *argument)
{
	struct daisy_ioc_batch batch;
	struct round *round;
	int err;

	if (copy_from_user(&batch, argument, sizeof(batch)))
		return -EFAULT;
	if (batch.reserved || (batch.lengths && batch.length) || batch.length > DAISY_TEXT_MAX)
		return -EINVAL;
	if (batch.count > DAISY_BATCH_MAX)
		return -E2BIG;
	if (!suits(subject->edition, batch.key_type, batch.scores))
		return -EPROTOTYPE;

	round = kvmalloc(sizeof(*round), GFP_KERNEL_ACCOUNT);
	if (!round)
		return -ENOMEM;
	batch.done = 0;
	batch.generation = subject->edition->generation;
	err = answer_batch(subject, &batch, round);
	kvfree(round);
	return copy_to_user(argument, &batch, sizeof(batch)) ? -EFAULT : err;
}

static long device_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	int (*serve)(const struct subject *subject, void __user *argument);
	struct handle *handle = file->private_data;
	struct subject subject;
	int err;

	switch (command) {
	case DAISY_IOC_BIND:
		return bind_name(handle, (void __user *)argument);
	case DAISY_IOC_INFO:
		serve = tell_info;
		break;
	case DAISY_IOC_LOOKUP:
		serve = look_up_one;
		break;
	case DAISY_IOC_BATCH:
		serve = look_up_batch;
		break;
	case DAISY_IOC_LABEL:
		serve = tell_label;
		break;
	default:
		return -ENOTTY;
	}

	/* Pairs with bind_name(). */
	if (!smp_load_acquire(&handle->bound))
		return -ENOTCONN;
	err = subject_get(&subject, handle->net, handle->name);
	if (err)
		return err;
	err = serve(&subject, (void __user *)argument);
	subject_put(&subject);
	return err;
}

static int device_open(struct inode *inode, struct file *file)
{
	struct handle *handle = kzalloc(sizeof(*handle), GFP_KERNEL_ACCOUNT);

	if (!handle)
		return -ENOMEM;
	handle->net = get_net(current->nsproxy->net_ns);
	file->private_data = handle;
	return nonseekable_open(inode, file);
}

static int device_release(struct inode *inode, struct file *file)
{
	struct handle *handle = file->private_data;

	if (handle->bound) {
		mutex_lock(&daisy_lock);
		list_del(&handle->node);
		mutex_unlock(&daisy_lock);
	}
	put_net(handle->net);
	kfree(handle);
	return 0;
}

static const struct file_operations device_operations = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "daisy",
	.fops = &device_operations,
	.mode = 0600,
};

int daisy_device_init(void)
{
	return misc_register(&device);
}

void daisy_device_exit(void)
{
	misc_deregister(&device);
}
