// SPDX-License-Identifier: GPL-2.0-only
/*
 * An i386 program that asks the filter "f", which holds 192.0.2.7 and
 * 2001:db8::7, and exits with the number of the step that failed. It does
 * without libc, so that no 32-bit one need be installed.
 */
#include <asm/unistd.h>

#include "uapi/daisy.h"

static long call(long number, long a, long b, long c)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory");
	return number;
}

static int ask(void)
{
	static const __u8 keys[] = { 192, 0, 2, 7, 192, 0, 2, 8, 0x20, 1, 0x0d, 0xb8, [23] = 7 };
	static const __u16 lengths[] = { 4, 4, 16 };
	static struct daisy_ioc_bind bind = { "f" };
	static struct daisy_ioc_lookup lookup = { .length = 4 };
	static struct daisy_ioc_batch batch = { .count = 3 };
	static struct daisy_ioc_info info;
	static __u16 answers[3];
	long device = call(__NR_open, (long)DAISY_DEVICE, 0, 0);

	lookup.key = (unsigned long)keys;
	batch.keys = (unsigned long)keys;
	batch.lengths = (unsigned long)lengths;
	batch.answers = (unsigned long)answers;

	if (call(__NR_ioctl, device, DAISY_IOC_BIND, (long)&bind))
		return 1;
	if (call(__NR_ioctl, device, DAISY_IOC_INFO, (long)&info) || !info.generation)
		return 2;
	if (call(__NR_ioctl, device, DAISY_IOC_LOOKUP, (long)&lookup) || !lookup.answer ||
	    lookup.generation != info.generation)
		return 3;
	if (call(__NR_ioctl, device, DAISY_IOC_BATCH, (long)&batch) || batch.done != 3 ||
	    !answers[0] || answers[1] || !answers[2])
		return 4;
	return 0;
}

void start(void);

void start(void)
{
	call(__NR_exit, ask(), 0, 0);
}
