/* A planned disk: its partitions, where each lies, and what it holds. */
#pragma once

#include <uuid.h>

#include "disk/options.h"
#include "disk/ready_image.h"
#include "disk/verity.h"
#include "fat/fat.h"
#include "plan/layout.h"

/* Partitions start at multiples of this, and the last ends at one. The tables lie in the rest. */
#define PART_ALIGNMENT MiB

struct part {
	struct part_options options; /* UUIDs that are derived get set when the disk is written */
	struct uuid type;
	char label[3 * GPT_NAME_UNITS + 1];
	le16 name[GPT_NAME_UNITS]; /* the same in UTF-16 */
	char filesystem_label[LABEL_SIZE + 1];
	struct span span;

	/* Only those for its kind are used. */
	struct tree tree;
	struct layout layout;
	struct fat_layout *fat;
	struct ready_image image;

	struct root_hash root_hash; /* of both partitions of a verity pair, once written */
};

struct disk {
	const struct disk_options *options;
	uint32_t sector_size;
	uint64_t size;
	bool has_guid; /* otherwise it is derived when the disk is written */
	struct uuid guid;
	struct part *parts;
	size_t part_count;
};

/* Gives the disk its partitions, with their types and labels. */
int disk_set_parts(struct disk *disk, const struct part_list *list, struct error *error);

/* Adds the partitions of a disk for which none is given: an ESP if the tree has one, and the root.
 */
int list_default_parts(struct part_list *list, const struct tree *tree, struct error *error);

/* Gives each partition its share of a sealed tree, which must outlive the disk. */
int disk_share_out(struct disk *disk, const struct tree *tree, struct error *error);

/* The bytes that a partition's volume has, and the size of the blocks that verity hashes in it. */
uint64_t part_volume_size(const struct part *part);
uint32_t verity_block_size(const struct geometry *geometry);
uint32_t part_verity_block_size(const struct part *part);

/* As blkid(8) prints them, but the type by its name if it has one. */
struct part_texts {
	const char *content;
	char type[UUID_STR_LEN];
	char uuid[UUID_STR_LEN];
	char partuuid[UUID_STR_LEN];
};

struct part_texts part_texts(const struct part *part);

/* Puts "partition 2 (/var)" before the error's message. Returns -1. */
int fail_in_part(struct error *error, const struct disk *disk, const struct part *part);

void disk_free(struct disk *disk);
