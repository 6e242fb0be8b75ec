/*
 * The steps that choose a geometry. Each fills its own fields, and may use those of earlier steps.
 */
#pragma once

#include "geometry/bounds.h"
#include "geometry/geometry.h"
#include "geometry/mkfs/suboptions.h"

/* Needs the block size. */
int choose_features(const struct geometry_options *options, struct geometry *geometry,
                    struct error *error);

/* The oldest Linux that supports all of these features. */
struct release first_linux_with(const struct features *chosen);

/* Checks the stripe options, which do not depend on the size. */
int check_stripes(const struct geometry_options *options, const struct geometry *geometry,
                  struct error *error);
/* Sets the stripes of the data section and of the log. Needs data_blocks. */
void choose_stripes(const struct geometry_options *options, const struct topology *topology,
                    struct geometry *geometry);
/* Whether the device reports a stripe that XFS could record. */
bool device_is_striped(const struct topology *topology);

/*
 * Divides data_blocks into AGs, and drops a remainder that is too short to be an AG. Unless the
 * options fix the AGs, it makes at most `most` of them.
 */
int choose_ags(const struct geometry_options *options, uint32_t most, struct geometry *geometry,
               struct error *error);
/* How many AGs mkfs.xfs would make for this many blocks. */
uint64_t usual_ag_count(const struct geometry *geometry, uint64_t blocks);

/* Sets the size and place of the log. Needs the AGs. */
int choose_log(const struct geometry_options *options, const struct topology *topology,
               struct geometry *geometry, struct error *error);
/* The blocks that mkfs.xfs gives the log of a filesystem of this size, if nothing limits it. */
uint64_t usual_log_blocks(const struct geometry *geometry, uint64_t bytes);

struct log_minimum {
	uint64_t blocks;              /* Linux does not mount a filesystem with a smaller log */
	uint64_t largest_reservation; /* in bytes: its log res times its log count */
};

/*
 * The minimum that satisfies every Linux from `oldest` on, or only the newest if `oldest` is zero.
 * Needs the AGs and the log stripe unit.
 */
struct log_minimum log_minimum(const struct geometry *geometry, struct release oldest);
/* The log blocks that Linux needs for the mount option max_atomic_write, if that has `blocks`. */
uint64_t log_minimum_for_atomic_write(const struct geometry *geometry, uint64_t blocks);

/* The blocks at the start of each AG that mkfs.xfs fills with headers and B+tree roots. */
uint32_t ag_prelude_blocks(const struct geometry *geometry);
/* Where xfs_repair looks for the root inode. Needs the log. */
uint64_t expected_root_chunk(const struct geometry *geometry);
/* Whether xfs_repair 6.7 and later expect the root inode elsewhere than earlier versions do. */
bool root_chunk_is_disputed(const struct geometry *geometry);
/* The smallest AG size at which all versions of xfs_repair agree on the root inode. */
uint32_t undisputed_ag_blocks(const struct geometry *geometry);

static inline uint64_t blocks_in(const struct geometry *geometry, uint64_t bytes)
{
	return bytes / geometry->block_size;
}

/* What --size or -d size says, or 0. */
static inline uint64_t data_size_given(const struct geometry_options *options,
                                       const struct geometry *geometry)
{
	return options->size ? options->size : bytes_given(options, D_SIZE, geometry);
}

static inline uint64_t bytes_in(const struct geometry *geometry, uint64_t blocks)
{
	return blocks * geometry->block_size;
}

/* The blocks of -i max_atomic_write, or 0. */
static inline uint64_t atomic_write_blocks(const struct geometry_options *options,
                                           const struct geometry *geometry)
{
	return blocks_in(geometry, bytes_given(options, I_MAX_ATOMIC_WRITE, geometry));
}

/* The kind of error for an AG that is too small: a larger image helps unless -d agsize fixes it. */
static inline enum error_kind small_ag_error(const struct geometry_options *options)
{
	return is_given(options, D_AGSIZE) ? ERROR_USAGE : ERROR_TOO_SMALL;
}

/* In bytes, or 0. */
static inline uint64_t sector_size_given(const struct geometry_options *options)
{
	return number_or(options, S_SIZE,
	                 number_or(options, S_SECTSIZE, number_or(options, D_SECTSIZE, 0)));
}

/* The model's block size counts only if the other options and the destination allow it. */
uint32_t choose_block_size(const struct geometry_options *options, const struct topology *topology);

/* The number of threads in a concurrency sub-option, or 0. */
uint64_t threads_given(const struct geometry_options *options, enum suboption which);
