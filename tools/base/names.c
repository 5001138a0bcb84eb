// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"

const char *const key_type_names[DAISY_KEY_TYPES] = {
	[DAISY_KEY_IP] = "ip",
	[DAISY_KEY_DOMAIN] = "domain",
	[DAISY_KEY_TEXT] = "text",
	[DAISY_KEY_HEX] = "hex",
};

const char *const layout_names[DAISY_LAYOUTS] = {
	[DAISY_LAYOUT_BLOOM] = "bloom", [DAISY_LAYOUT_DAISY] = "daisy",
	[DAISY_LAYOUT_PLBF] = "plbf",	[DAISY_LAYOUT_RIBBON] = "ribbon",
	[DAISY_LAYOUT_EXACT] = "exact", [DAISY_LAYOUT_QUOTIENT] = "quotient",
	[DAISY_LAYOUT_MAP] = "map",	[DAISY_LAYOUT_NEAR] = "near",
};

const char *const model_names[DAISY_MODELS] = {
	[DAISY_MODEL_NONE] = "none",
	[DAISY_MODEL_PREFIX] = "prefix",
	[DAISY_MODEL_NGRAM] = "ngram",
	[DAISY_MODEL_CALLER] = "caller",
};
