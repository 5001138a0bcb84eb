#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The time that the Fast PLBF optimisers take.
exec bench-partition
