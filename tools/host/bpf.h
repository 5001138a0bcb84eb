/* SPDX-License-Identifier: GPL-2.0-only */
/* Daisy's XDP program, through libbpf. Each call reports its own failure. */
#ifndef DAISY_HOST_BPF_H
#define DAISY_HOST_BPF_H

#include "query/port.h"

/* The kernel knows the program by this name. */
#define PROGRAM_NAME "daisy_judge"
#define PROGRAM_NAME_SIZE 16

/* Whether the module can be called at all. This one reports nothing. */
bool module_has_btf(void);

/* Returns its descriptor, or -1. */
int program_load(void);

/* Only on a device that has none; in the driver if that can, else with a note. */
int program_install(int program, unsigned int index, const char *device);

/* The copies in all namespaces, or 0 if that cannot be told. This one reports nothing. */
size_t program_count(void);

/* These take a program's identifier. Only that very one is removed. */
int program_name(u32 id, char name[PROGRAM_NAME_SIZE]);
int program_remove(u32 id, bool generic, unsigned int index, const char *device);

#endif
