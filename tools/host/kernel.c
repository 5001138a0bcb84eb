// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/report.h"
#include "host/kernel.h"
#include "libdaisy/stand_in.h"

static struct daisy_client *client;

void kernel_disconnect(void)
{
	daisy_client_free(client);
	client = NULL;
}

struct daisy_client *kernel(void)
{
	if (!client)
		client = daisy_client_new();
	if (!client) {
		report_error("out of memory");
		exit(2);
	}
	return client;
}

int kernel_check(int err)
{
	if (!err)
		return 0;
	return fail("%s%s", daisy_client_error(kernel()),
		    err == -ERANGE ? "; --force=rate overrides this" : "");
}

bool kernel_is_standby(void)
{
	return daisy_stand_in && daisy_stand_in->enter(kernel()) &&
	       !daisy_stand_in->leave(kernel(), 0);
}

int kernel_connect(void)
{
	return kernel_is_standby() ? 0 : daisy_client_connect(kernel());
}

bool kernel_is_outdated(void)
{
	return !kernel_is_standby() && daisy_client_module_is_outdated(kernel());
}

int filter_refuse_path(const char *name)
{
	if (!strchr(name, '/'))
		return 0;
	return fail("'%s' is a path, and no filter's name; for a file, write: --image %s", name,
		    name);
}

int filter_status_or_none(const char *name, struct daisy_status *status)
{
	int err = daisy_client_get(kernel(), name, status);

	if (err != -ENOENT)
		return kernel_check(err);
	memset(status, 0, sizeof(*status));
	snprintf(status->name, sizeof(status->name), "%s", name);
	return 0;
}

int filter_status(const char *name, struct daisy_status *status)
{
	int err = daisy_client_get(kernel(), name, status);

	if (err == -ENOENT)
		return fail("there is no filter named '%s'; 'daisyctl list' shows the filters, and "
			    "'daisyctl load %s SOURCE' makes one",
			    name, name);
	return kernel_check(err);
}

int filter_require_image(const struct daisy_status *status)
{
	if (status->image.generation)
		return 0;
	return fail("'%s' is an empty placeholder for a firewall rule; fill it with "
		    "'daisyctl load %s SOURCE'",
		    status->name, status->name);
}

int filter_status_loaded(const char *name, struct daisy_status *status)
{
	return filter_status(name, status) ?: filter_require_image(status);
}
