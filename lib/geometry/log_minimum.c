/*
 * The smallest log that Linux mounts, as xfs_log_calc_minimum_size() computes it: three times the
 * largest transaction reservation, with record headers and padding.
 *
 * The figure is part of the format in all but name, yet it has changed a few times, in both
 * directions. A log for a range of kernels must therefore satisfy each era in that range.
 */
#include "geometry/reservations.h"
#include "geometry/steps.h"

enum {
	OP_HEADER = 12,           /* struct xlog_op_header */
	TRANSACTION_HEADERS = 40, /* two of those and the transaction header */
	MIN_LOG_FACTOR = 3,
};

static const struct release era_starts[] = {
	[ERA_INODE_CHUNKS] = {4, 16},
	[ERA_REALTIME] = {5, 5},
	[ERA_WHITEOUTS] = {6, 1},
	[ERA_ATOMIC_WRITES] = {6, 16},
};

/* A log res with the headers of the log records that carry it, and of its commit record. */
static uint64_t unit_res(uint64_t log_res, uint64_t record_size)
{
	const uint64_t header = record_size / 64;
	const uint64_t body = log_res + TRANSACTION_HEADERS;
	const uint64_t records = divide_up(body, record_size - header - OP_HEADER);

	return body + records * (OP_HEADER + header) + header;
}

static uint64_t minimum_blocks(const struct geometry *geometry, struct reservation largest,
                               uint64_t record_size)
{
	const uint64_t stripe = geometry->log.stripe_unit;
	const uint64_t padding = stripe ? stripe : BASIC_BLOCK_SIZE;
	const uint64_t unit = unit_res(largest.log_res, record_size);
	const uint64_t chain = round_up((unit + 2 * padding) * largest.log_count, padding);
	const uint64_t slack = 2 * (stripe ? stripe : MAX_LOG_STRIPE_UNIT);

	return divide_up(MIN_LOG_FACTOR * (chain + slack), geometry->block_size);
}

/* The size of Linux's log buffers (iclogs), unless the mount option logbsize is given. */
static uint64_t default_record_size(const struct geometry *geometry)
{
	return max_u64(geometry->log.stripe_unit, 32 * KiB);
}

/* mkfs.xfs assumes the largest log buffers, and Linux those that it uses. */
static uint64_t accepted_blocks(const struct geometry *geometry, struct reservation largest)
{
	return max_u64(minimum_blocks(geometry, largest, MAX_LOG_STRIPE_UNIT),
	               minimum_blocks(geometry, largest, default_record_size(geometry)));
}

static enum era era_of(struct release version)
{
	enum era era = ERA_NEWEST;

	while (is_older(version, era_starts[era]))
		era--;
	return era;
}

struct log_minimum log_minimum(const struct geometry *geometry, struct release oldest)
{
	struct log_minimum minimum = {.blocks = MIN_LOG_BLOCKS};

	for (enum era era = oldest.major ? era_of(oldest) : ERA_NEWEST; era <= ERA_NEWEST; era++) {
		const struct reservation largest = largest_reservation(geometry, era);

		minimum.blocks = max_u64(minimum.blocks, accepted_blocks(geometry, largest));
		minimum.largest_reservation = reserved_bytes(largest);
	}
	return minimum;
}

uint64_t log_minimum_for_atomic_write(const struct geometry *geometry, uint64_t blocks)
{
	return accepted_blocks(geometry, atomic_write_reservation(geometry, blocks));
}

struct release geometry_first_linux_for_log(const struct geometry *geometry, struct release oldest)
{
	bool refused_before = false;

	for (enum era era = era_of(oldest); era <= ERA_NEWEST; era++) {
		const bool refused = geometry->log.blocks <
		                     minimum_blocks(geometry, largest_reservation(geometry, era),
		                                    default_record_size(geometry));

		if (refused_before && !refused)
			oldest = era_starts[era];
		refused_before = refused;
	}
	return oldest;
}
