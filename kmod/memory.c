// SPDX-License-Identifier: GPL-2.0-only
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "memory.h"
#include "module.h"

/* A huge page on x86 and on arm64 with small pages. */
#define HUGE_SIZE SZ_2M
/* Rounding up to huge pages may waste one part in this many. */
#define HUGE_WASTE 22
/* What is left to the rest of the system: one part in this many of RAM, within limits. */
#define HEADROOM_SHARE 16
#define HEADROOM_MIN SZ_8M /* so that daisyctl can still run, and undo it */
#define HEADROOM_MAX SZ_32M

static unsigned int quota_mb;
module_param(quota_mb, uint, 0644);
MODULE_PARM_DESC(quota_mb, "MiB for all images, uploads and live entries (default: half of RAM)");

static atomic64_t used;

static const char machine_is_full[] = "this machine has too little free memory for that";

/* Or two images could each be promised the same free pages. */
static DEFINE_MUTEX(block_lock);

static int used_get(char *buffer, const struct kernel_param *param)
{
	return sysfs_emit(buffer, "%lld\n", atomic64_read(&used));
}

static int used_set(const char *text, const struct kernel_param *param)
{
	return -EPERM;
}

static const struct kernel_param_ops used_ops = { .get = used_get, .set = used_set };
module_param_cb(used_bytes, &used_ops, NULL, 0444);
MODULE_PARM_DESC(used_bytes, "Bytes of the quota in use (read only)");

int daisy_memory_init(void)
{
	if (!quota_mb)
		quota_mb = totalram_pages() / 2 / (SZ_1M / PAGE_SIZE);
	return 0;
}

void daisy_memory_exit(void)
{
	WARN_ON(atomic64_read(&used));
}

/*
 * No allocation flag is enough to keep the OOM killer asleep: page tables ignore
 * it, and whoever allocates after we took the last page does not pass it.
 */
static bool system_can_spare(size_t bytes)
{
	unsigned long headroom = clamp_t(unsigned long, totalram_pages() / HEADROOM_SHARE,
					 HEADROOM_MIN / PAGE_SIZE, HEADROOM_MAX / PAGE_SIZE);

	return DIV_ROUND_UP(bytes, PAGE_SIZE) + headroom <= si_mem_available();
}

int daisy_charge(size_t bytes, struct netlink_ext_ack *extack)
{
	s64 before = atomic64_read(&used), after;

	do {
		after = before + bytes;
		if (after > (s64)READ_ONCE(quota_mb) * SZ_1M)
			return daisy_refuse(extack, -EDQUOT,
					    "the memory quota is used up; raise /sys/module/daisy/parameters/quota_mb");
		/* Small charges look once in each MiB. */
		if ((before ^ after) >= SZ_1M && !system_can_spare(bytes))
			return daisy_refuse(extack, -ENOMEM, machine_is_full);
	} while (!atomic64_try_cmpxchg(&used, &before, after));
	return 0;
}

void daisy_uncharge(size_t bytes)
{
	atomic64_sub(bytes, &used);
}

bool daisy_made_room(int err, struct netlink_ext_ack *extack)
{
	if (err != -EDQUOT && !(err && extack && extack->_msg == machine_is_full))
		return false;
	daisy_wait_for_frees();
	daisy_refuse(extack, 0, NULL);
	return true;
}

int daisy_charge_patiently(size_t bytes, struct netlink_ext_ack *extack)
{
	int err = daisy_charge(bytes, extack);

	return daisy_made_room(err, extack) ? daisy_charge(bytes, extack) : err;
}

static bool suits_huge_pages(size_t size)
{
	return size >= HUGE_SIZE && ALIGN(size, HUGE_SIZE) - size <= size / HUGE_WASTE;
}

/*
 * Lookups land all over an image, so with small pages nearly each one misses
 * the TLB too. Contiguous pages lie in the direct map, which has huge pages
 * already and wastes nothing; they are to be had up to 4 MiB or so. Beyond
 * that, ask for a huge mapping if its last page would not be too empty.
 */
static void *alloc_pages_for(size_t size)
{
	const gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_NOWARN;
	void *data = NULL;

	if (size <= MAX_ORDER_NR_PAGES * PAGE_SIZE)
		data = alloc_pages_exact(size, gfp | __GFP_NORETRY);
	if (data)
		return data;
	if (suits_huge_pages(size))
		return vmalloc_huge(size, gfp | DAISY_VMALLOC_MAY_FAIL);
	return __vmalloc(size, gfp | DAISY_VMALLOC_MAY_FAIL);
}

static int block_alloc(struct daisy_block *block, size_t size, struct netlink_ext_ack *extack)
{
	size_t charged = ALIGN(size, suits_huge_pages(size) ? HUGE_SIZE : PAGE_SIZE);
	u8 *data;
	int err;

	/* vmalloc keeps a pointer to each page. */
	charged += charged / PAGE_SIZE * sizeof(struct page *);
	err = daisy_charge(charged, extack);
	if (err)
		return err;

	data = alloc_pages_for(size);
	if (!data) {
		daisy_uncharge(charged);
		return daisy_refuse(extack, -ENOMEM, "the kernel has no memory for the image");
	}
	*block = (struct daisy_block){ .data = data, .size = size, .charged = charged };
	return 0;
}

int daisy_block_alloc(struct daisy_block *block, size_t size, struct netlink_ext_ack *extack)
{
	int err = mutex_lock_killable(&block_lock);

	if (err)
		return err;
	err = block_alloc(block, size, extack);
	if (daisy_made_room(err, extack))
		err = block_alloc(block, size, extack);
	mutex_unlock(&block_lock);
	return err;
}

void daisy_block_free(struct daisy_block *block)
{
	if (!block->data)
		return;
	if (is_vmalloc_addr(block->data))
		vfree(block->data);
	else
		free_pages_exact(block->data, block->size);
	daisy_uncharge(block->charged);
	block->data = NULL;
}
