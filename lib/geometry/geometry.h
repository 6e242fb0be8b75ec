/* Chooses a geometry from the options, by the rules of mkfs.xfs. */
#pragma once

#include "base/error.h"
#include "base/monitor.h"
#include "format/geometry.h"
#include "geometry/mkfs/options.h"

/* The destination's size and I/O limits, in bytes. Zero means unknown. */
struct topology {
	uint64_t size;
	uint32_t logical_sector_size;
	uint32_t physical_sector_size;
	bool misaligned; /* it starts off a physical sector, or off a multiple of 4096 bytes */
	uint32_t stripe_unit;
	uint32_t stripe_width;
	uint64_t log_device_size;
	uint64_t realtime_device_size;
	uint32_t log_device_sector_size; /* the logical one */
	uint32_t realtime_stripe_width;
};

/* Checks the options against each other, and fills the fields that do not depend on the size. */
int geometry_prepare(const struct geometry_options *options, const struct topology *topology,
                     struct geometry *geometry, struct error *error);

/* Sets *bytes to the size that the options or the destination fix, or to 0 if it is automatic. */
int geometry_fixed_size(const struct geometry_options *options, const struct topology *topology,
                        const struct geometry *prepared, uint64_t *bytes, struct error *error);

/*
 * Completes a copy of a prepared geometry for a filesystem of at most `bytes`. It has no side
 * effects and is quick, because the planner tries many sizes. Where a larger size could succeed,
 * the error is ERROR_TOO_SMALL.
 */
int geometry_complete(const struct geometry_options *options, const struct topology *topology,
                      uint64_t bytes, struct geometry *geometry, struct error *error);

/* Warns about the final geometry, where it differs from the options or may cause trouble. */
void geometry_warn(const struct geometry_options *options, const struct topology *topology,
                   const struct geometry *geometry, const struct monitor *monitor);

/* How many AGs there will be once Linux has grown the filesystem to `bytes`. */
uint64_t geometry_ags_after_growth(const struct geometry *geometry, uint64_t bytes);

/*
 * The first Linux that accepts the size of this log, for a filesystem whose features need `oldest`.
 * The minimum rises and falls between releases, so this is the last release at which the log went
 * from refused to accepted, or `oldest` if it never did.
 *
 * Needs only the features, the log, the realtime section, and the sizes of blocks, sectors, inodes
 * and AGs.
 */
struct release geometry_first_linux_for_log(const struct geometry *geometry, struct release oldest);

/* Whether the user chose inode_percent, so that the planner must not raise it. */
static inline bool geometry_fixes_inode_percent(const struct geometry_options *options)
{
	return is_given(options, I_MAXPCT);
}
