// SPDX-License-Identifier: GPL-2.0-only
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/report.h"
#include "dnsbl/privileges.h"

int identity_find(const char *user, struct identity *identity)
{
	const struct passwd *account;

	*identity = (struct identity){ geteuid(), getegid() };
	if (!user && identity->user)
		return 0;
	user = user ?: "nobody";
	account = getpwnam(user);
	if (!account)
		return fail("there is no user '%s' to serve as; name one with --user", user);
	*identity = (struct identity){ account->pw_uid, account->pw_gid };
	return 0;
}

static int become(struct identity identity)
{
	if (identity.user == geteuid())
		return 0;
	return prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0) || setgroups(0, NULL) ||
	       setresgid(identity.group, identity.group, identity.group) ||
	       setresuid(identity.user, identity.user, identity.user);
}

static int shed_capabilities(bool keep_reading)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};
	u32 kept = 0;

	if (syscall(SYS_capget, &header, sets))
		return -1;
	/* Containers often have only the second. */
	if (keep_reading)
		kept = sets[0].permitted & BIT(CAP_DAC_READ_SEARCH) ?:
			       sets[0].permitted & BIT(CAP_DAC_OVERRIDE);
	memset(sets, 0, sizeof(sets));
	sets[0].permitted = kept;
	sets[0].effective = kept;
	return syscall(SYS_capset, &header, sets) ? -1 : 0;
}

int privileges_drop(struct identity identity, bool keep_reading)
{
	if (become(identity) || shed_capabilities(keep_reading) ||
	    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		return fail("cannot drop privileges and become user %u: %m; see --user",
			    (unsigned int)identity.user);
	return 0;
}
