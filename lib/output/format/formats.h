/* The formats in which a volume can be written. Each works with any volume and any target. */
#pragma once

#include "xfspack.h"

#include "output/transfer.h"

struct output_format {
	enum xfspack_format value;
	const char *name;       /* for --format and messages */
	const char *suffix;     /* of file names that ask for it, or NULL */
	const char *magic;      /* what such a file starts with, or NULL */
	uint64_t largest;       /* volume */
	uint64_t size_unit;     /* it pads a volume to a multiple of this, unless that is 0 */
	bool has_small_sectors; /* a virtual machine sees sectors of 512 bytes */
	bool takes_zlib;
	bool takes_zstd;
	bool can_be_in_place;
	bool can_have_block_map;
	/* Wraps the volume in the format, and writes that as transfer_volume() would. */
	int (*write)(const struct transfer *transfer, struct volume *volume, struct error *error);
};

/* NULL if there is no such format. */
const struct output_format *format_by_value(enum xfspack_format value);

/*
 * Finds the format that a file's name promises, and leaves *format alone if it promises none. It
 * fails for a format that is not written.
 */
int format_by_suffix(const struct target *file, const struct output_format **format,
                     struct error *error);

/* Fails if there is no such method or level. */
int check_compression(struct compression_choice choice, struct error *error);

/* These fail if the format cannot be compressed so, or cannot hold a volume of that size. */
int format_check_compression(const struct output_format *format, struct compression_choice choice,
                             struct error *error);
int format_check_size(const struct output_format *format, uint64_t size, struct error *error);

/* Fails if a partition table would not be where it is looked for. */
int format_check_disk(const struct output_format *format, uint64_t size, uint32_t sector_size,
                      struct error *error);

/* Fails if the path is a disk image in any format but raw, whose offsets are not the disk's. */
int refuse_wrapped_disk(const char *path, struct error *error);
