/* What the user asks of a disk: its partitions, each as WHAT[,KEY=VALUE]... */
#pragma once

#include <stdbool.h>

#include "base/arena.h"
#include "base/array.h"
#include "format/disk/gpt.h"

enum part_kind {
	PART_XFS,
	PART_FAT,
	PART_IMAGE, /* a ready one, copied as it is */
	PART_EMPTY,
	PART_VERITY, /* the hash tree of the partition before it */
};

/* Zeroed fields ask for the defaults. */
struct part_options {
	enum part_kind kind;
	const char *what; /* as the user gave it, for messages */
	const char *path; /* a normalized one in the tree, or the image's on the host; or NULL */
	bool is_raw;      /* the image is not decoded */
	uint64_t size;
	uint64_t grow_to;
	bool has_free;
	uint64_t free_bytes;
	double free_percent;
	const char *label;
	const char *type;
	bool has_uuid;
	struct uuid uuid; /* FAT's serial number is its first four bytes */
	bool is_uuid_random;
	bool has_partuuid;
	bool is_partuuid_random;
	struct uuid partuuid;
	bool verity;
};

struct part_list {
	ARRAY_OF(struct part_options);
};

/* Zeroed, it asks for a bare filesystem and no disk. */
struct disk_options {
	bool is_wanted;
	struct part_list parts; /* without any, the tree chooses them */
	const char *arch;       /* as in the names of partition types, or NULL */
	uint32_t sector_size;   /* or 0 for the device's, or else 512 */
	bool has_boot_code;
	uint8_t boot_code[MBR_BOOT_CODE_SIZE];
};

static inline bool holds_files(const struct part_options *part)
{
	return part->kind == PART_XFS || part->kind == PART_FAT;
}

/* Parses a partition, and adds it and the hash partition that it asks for. Texts go to the arena.
 */
int parts_add(struct part_list *parts, const char *text, struct arena *arena, struct error *error);

/* Reads the boot code from a file of at most 440 bytes, or from a whole boot sector. */
int disk_read_boot_code(struct disk_options *options, const char *path, struct error *error);
