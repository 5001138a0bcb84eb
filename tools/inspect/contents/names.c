// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/names.h"
#include "base/memory.h"

struct decoder {
	/* By the symbol before and the bits that come next; 0 if no code starts so. */
	u8 symbols[DAISY_NAMES_SYMBOLS][BIT(DAISY_NAMES_CODE_MAX)];
	const struct daisy_names_header *header;
	struct daisy_spelling spelling;
};

static void invert_codes(struct decoder *decoder)
{
	for (u32 before = 0; before < DAISY_NAMES_SYMBOLS; before++) {
		for (u32 symbol = 1; symbol < DAISY_NAMES_SYMBOLS; symbol++) {
			u32 code = le16_to_cpu(decoder->header->codes[before][symbol]);
			u32 free_bits = DAISY_NAMES_CODE_MAX - daisy_code_length(code);

			if (code)
				memset(&decoder->symbols[before][code >> 4 << free_bits],
				       (int)symbol, BIT(free_bits));
		}
	}
}

static void take_tail(struct daisy_spelling *spelling, const struct daisy_names_cursor *cursor)
{
	for (u32 done = 0; done < cursor->tail; done += DAISY_PEEK_BITS) {
		u32 at = cursor->shared + done;
		u8 *to = spelling->bits + at / 8;

		put_unaligned_be64(daisy_high_bits(get_unaligned_be64(to), at % 8) |
					   daisy_peek(cursor->data, cursor->tail_at + done) >>
						   at % 8,
				   to);
	}
	spelling->length = cursor->shared + cursor->tail;
}

/* Returns the length of the name with its labels last to first, or 0 if there is none. */
static u32 decode(const struct decoder *decoder, u8 backwards[DAISY_DOMAIN_MAX])
{
	const struct daisy_spelling *spelling = &decoder->spelling;
	u32 at = 0, before = 0, len = 0;

	while (at < spelling->length && len < DAISY_DOMAIN_MAX) {
		u32 symbol = decoder->symbols[before][daisy_peek(spelling->bits, at) >>
						      (64 - DAISY_NAMES_CODE_MAX)];

		if (!symbol)
			return 0;
		at += daisy_code_length(le16_to_cpu(decoder->header->codes[before][symbol]));
		backwards[len++] = DAISY_NAMES_ALPHABET[symbol - 1];
		before = symbol;
	}
	return at == spelling->length ? len : 0;
}

static bool read_name(const struct decoder *decoder, u8 text[DAISY_DOMAIN_MAX],
		      struct daisy_key *name)
{
	u8 bytes[DAISY_DOMAIN_MAX];
	struct daisy_key backwards = daisy_key_bytes(bytes, decode(decoder, bytes));

	*name = daisy_key_bytes(text, backwards.len);
	for (u32 end = backwards.len;;) {
		u32 start = daisy_label_start(&backwards, end);

		text = mempcpy(text, bytes + start, end - start);
		if (start == end || !start)
			return start < end;
		*text++ = '.';
		end = start - 1;
	}
}

static bool is_wanted(__le16 answer, bool exceptions)
{
	return answer && (le16_to_cpu(answer) == DAISY_NAMES_EXCEPTED) == exceptions;
}

/* DAISY_SCOPES if none. */
static enum daisy_scope scope_of(const struct daisy_meaning *meaning, bool exceptions)
{
	if (is_wanted(meaning->self, exceptions))
		return is_wanted(meaning->below, exceptions) ? DAISY_SCOPE_TREE : DAISY_SCOPE_SELF;
	return is_wanted(meaning->below, exceptions) ? DAISY_SCOPE_BELOW : DAISY_SCOPES;
}

bool names_visit(const struct daisy_names *names, bool exceptions, key_visitor *visit,
		 void *context)
{
	struct decoder *decoder = xcalloc(1, sizeof(*decoder));
	u8 text[DAISY_DOMAIN_MAX];
	struct daisy_key name;
	bool is_sound = true;

	decoder->header = names->header;
	invert_codes(decoder);
	for (u32 block = 0; is_sound && block < names->blocks; block++) {
		struct daisy_names_cursor cursor = daisy_names_block(names, block);

		put_unaligned_be64(le64_to_cpu(names->leads[block]), decoder->spelling.bits);
		while (is_sound && daisy_names_next(&cursor)) {
			take_tail(&decoder->spelling, &cursor);
			is_sound = read_name(decoder, text, &name);
			name.scope = scope_of(&names->meanings[daisy_names_meaning(&cursor)],
					      exceptions);
			if (is_sound && name.scope < DAISY_SCOPES)
				visit(&name, context);
		}
	}
	free(decoder);
	return is_sound;
}
