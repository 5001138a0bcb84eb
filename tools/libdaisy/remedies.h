/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What to tell a user who cannot reach the module, by either door. */
#ifndef LIBDAISY_REMEDIES_H
#define LIBDAISY_REMEDIES_H

#define REMEDY_MODULE                                                                  \
	"the daisy module is not loaded: run \"modprobe daisy\" as root, and if that " \
	"fails, install daisy-dkms and this kernel's headers"
#define REMEDY_OLD_MODULE \
	"the running daisy module is older than daisyctl: run \"systemctl reload daisy\", or reboot"
#define REMEDY_NET_ADMIN                                                            \
	"permission denied: managing filters needs CAP_NET_ADMIN outside any user " \
	"namespace; run this as root, or with sudo"
#define REMEDY_DEVICE                                                                \
	"permission denied for /dev/daisy: open it as root, or give a group access " \
	"with a udev rule"

#endif
