// SPDX-License-Identifier: GPL-2.0-only
/* scatter FIRST COUNT: print part of one fixed order of all IPv4 addresses, which repeats none. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "query/port.h"

/* Each step can be undone, so the whole is a permutation. */
static u32 shuffle(u32 x)
{
	x *= 0x9e3779b1;
	x ^= x >> 15;
	x *= 0x85ebca77;
	return x ^ x >> 13;
}

/* printf() would take most of an emulated guest's time. */
static void put_octet(u8 octet, char next)
{
	if (octet >= 100)
		putchar_unlocked('0' + octet / 100);
	if (octet >= 10)
		putchar_unlocked('0' + octet / 10 % 10);
	putchar_unlocked('0' + octet % 10);
	putchar_unlocked(next);
}

int main(int argc, char **argv)
{
	u32 number, end;

	if (argc != 3)
		errx(2, "usage: scatter FIRST COUNT");
	number = strtoul(argv[1], NULL, 10);
	end = number + strtoul(argv[2], NULL, 10);
	for (; number != end; number++)
		for (int shift = 24; shift >= 0; shift -= 8)
			put_octet(shuffle(number) >> shift, shift ? '.' : '\n');
	return fflush(stdout);
}
