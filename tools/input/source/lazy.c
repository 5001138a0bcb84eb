// SPDX-License-Identifier: GPL-2.0-only
#include <dlfcn.h>

#include "base/report.h"
#include "input/source/lazy.h"

int lazy_open(const char *const *files, const char *const *names, void *table, const char *purpose)
{
	void *library = NULL;

	for (size_t i = 0; files[i] && !library; i++)
		library = dlopen(files[i], RTLD_LAZY);
	if (!library)
		return fail("%s needs %s; install it (%s)", purpose, *files, dlerror());

	for (size_t i = 0; names[i]; i++) {
		void *address = dlsym(library, names[i]);

		if (!address)
			return fail("%s needs %s() of %s; install a newer one", purpose, names[i],
				    *files);
		memcpy((void **)table + i, &address, sizeof(address));
	}
	return 0;
}
