# SPDX-License-Identifier: GPL-2.0-only
#
# lists.sh runs the guests' daisyctl under a memory cap, which the sanitized one cannot bear.
ready-host: $(if $(filter lists,$(or $(T),lists)),ready-guests)
