/*
 * What the sources and options of a build would put on a disk. Sizes and derived UUIDs depend on
 * options that verify does not take, so of the table it has only what the user has named.
 */
#pragma once

#include "format/disk/gpt.h"
#include "medium/medium.h"
#include "tree/tree.h"

struct expected_part {
	const char *content;        /* "xfs", "vfat", "verity" or "empty" */
	const char *mount_point;    /* normalized */
	const struct tree *tree;    /* of a filesystem, or NULL */
	const struct medium *image; /* a ready one, in place of the above; or NULL */

	/* These are NULL or 0 if they were not named. */
	const char *type;
	const char *label;
	const char *uuid;
	const char *partuuid;
	uint64_t size;
};

struct expected_disk {
	uint32_t sector_size;     /* or 0 */
	const uint8_t *boot_code; /* or NULL */
	bool is_one_filesystem; /* the user has asked for no disk, so its only XFS partition will do
	                         */
	size_t part_count;
	struct expected_part parts[GPT_USUAL_ENTRIES];
};
