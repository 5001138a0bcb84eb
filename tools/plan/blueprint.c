// SPDX-License-Identifier: GPL-2.0-only
#include "plan/blueprint.h"
#include "plan/ranges.h"
#include "query/domain.h"
#include "uapi/daisy_standing.h"

#define PAGE 4096

/* An empty section is left out. */
static u64 section_bytes(u64 size)
{
	return size ? ALIGN(size, 8) + sizeof(struct daisy_section) : 0;
}

u64 standing_bytes(const struct own *own)
{
	const struct list *addresses = &own->addresses;

	return sizeof(struct daisy_standing_header) +
	       (addresses->count || list_ranges(addresses) ? ranges_bytes(addresses, true) : 0);
}

u64 contents_bytes(const struct contents *contents, const struct blueprint *blueprint)
{
	const struct list *list = contents->list, *exceptions = contents->exceptions;
	u64 bytes = section_bytes(contents->notes.size), labels = 0;

	for (size_t i = 0; i < list->label_count; i++)
		labels += strlen(list->labels[i]) + 1;
	bytes += section_bytes(labels);
	if (contents->relisted)
		bytes += section_bytes(contents->relisted->count * sizeof(__le64));

	if (blueprint_has_names(blueprint))
		return bytes;
	if (list->key_type != DAISY_KEY_IP)
		return bytes + section_bytes(exceptions->count * sizeof(__le64));
	if (contents->own)
		bytes += section_bytes(standing_bytes(contents->own));
	if (list_ranges(list) || blueprint->keys_are_ranges)
		bytes += section_bytes(ranges_bytes(list, blueprint->keys_are_ranges));
	if (exceptions->count || list_ranges(exceptions))
		bytes += section_bytes(ranges_bytes(exceptions, true));
	return bytes;
}

void blueprint_init(struct blueprint *blueprint, enum daisy_layout layout)
{
	*blueprint = (struct blueprint){ .layout = layout, .spill.store = DAISY_STORE_NEVER };
}

void blueprint_free(struct blueprint *blueprint)
{
	buffer_free(&blueprint->model);
	for (u32 i = 0; i < blueprint->store_count; i++) {
		buffer_free(&blueprint->stores[i].head);
		spill_free(&blueprint->stores[i].body);
	}
}

u32 blueprint_hold(struct blueprint *blueprint, const struct list *list, u32 capacity)
{
	blueprint->capacity = capacity;
	if (list->key_type != DAISY_KEY_DOMAIN)
		return 1;

	blueprint->scopes = capacity ? BIT(DAISY_SCOPE_TREE) : 0;
	blueprint->depth = capacity ? DAISY_DOMAIN_DEPTH_MAX : 0;
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key name = list_key(list, i);

		blueprint->scopes |= BIT(name.scope);
		blueprint->depth = max_t(u32, blueprint->depth, daisy_domain_labels(&name));
	}
	return daisy_tries_at_risk(blueprint->scopes, blueprint->depth);
}

u8 blueprint_add_store(struct blueprint *blueprint, u16 type, u64 bytes)
{
	assert(blueprint->store_count < DAISY_STORES_MAX);
	blueprint->stores[blueprint->store_count] =
		(struct store_plan){ .type = type, .bytes = bytes };
	return blueprint->store_count++;
}

u8 blueprint_add_class(struct blueprint *blueprint, u8 store, u8 probes)
{
	assert(blueprint->class_count < DAISY_CLASSES_MAX);
	blueprint->classes[blueprint->class_count] = (struct daisy_class){ store, probes };
	return blueprint->class_count++;
}

u64 store_offset(u64 end, u64 bytes)
{
	/* A large store may count on cache lines; a small one should not pay for that. */
	return bytes >= PAGE ? ALIGN(end, STORE_ALIGNMENT) : ALIGN(end, 8);
}

/* The encoder writes the stores first, so that their padding is known here. */
u64 blueprint_bytes(const struct blueprint *blueprint)
{
	u64 end = sizeof(struct daisy_image_header);

	for (u32 i = 0; i < blueprint->store_count; i++)
		end = store_offset(end, blueprint->stores[i].bytes) + blueprint->stores[i].bytes;

	return ALIGN(end, 8) + blueprint->store_count * sizeof(struct daisy_section) +
	       section_bytes((1 + blueprint->class_count) * sizeof(struct daisy_class)) +
	       section_bytes(blueprint->model.size) + blueprint->contents_bytes;
}
