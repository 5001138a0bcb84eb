// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "spelling.h"

/* clang-format off */
const u8 daisy_symbols[U8_MAX + 1] = {
	['-'] = 1, 2,
	['0'] = 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
	['_'] = 13,
	['a'] = 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26,
	['n'] = 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39,
};
/* clang-format on */

struct pen {
	u8 *to;
	u64 pending; /* its low @held bits */
	u32 held;
	const __le16 *codes; /* of what may follow the last symbol */
};

static __always_inline bool put_byte(struct pen *pen, const struct daisy_names_header *header,
				     u8 byte)
{
	u32 symbol = daisy_symbols[byte], code = le16_to_cpu(pen->codes[symbol]);

	if (unlikely(!code))
		return false;
	pen->codes = header->codes[symbol];
	pen->pending = pen->pending << daisy_code_length(code) | code >> 4;
	pen->held += daisy_code_length(code);
	if (unlikely(pen->held > 64 - DAISY_NAMES_CODE_MAX - 1)) {
		put_unaligned_be64(pen->pending << (64 - pen->held), pen->to);
		pen->to += pen->held / 8;
		pen->held %= 8;
	}
	return true;
}

u32 daisy_spell(struct daisy_spelling *spelling, const struct daisy_names_header *header,
		const struct daisy_key *name)
{
	struct pen pen = { .to = spelling->bits, .codes = header->codes[0] };
	const struct daisy_key copy = *name;
	u32 end = name->len, labels = 0;

	spelling->length = 0;
	for (;;) {
		u32 start = daisy_label_start(&copy, end);
		const u8 *at = copy.bytes + start, *stop = copy.bytes + end;

		if (start == end || copy.len - start > DAISY_DOMAIN_MAX)
			break;
		while (at < stop && put_byte(&pen, header, *at))
			at++;
		if (at < stop)
			break;
		spelling->length = 8 * (pen.to - spelling->bits) + pen.held;
		spelling->lengths[labels++] = spelling->length;
		if (!start || !put_byte(&pen, header, '.'))
			break;
		end = start - 1;
	}
	put_unaligned_be64(pen.pending << 1 << (63 - pen.held), pen.to);
	put_unaligned_be64(0, pen.to + sizeof(u64));
	return labels;
}
