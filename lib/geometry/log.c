/*
 * Chooses the size and place of the log.
 *
 * A log cannot grow later, and Linux refuses one below a minimum (log_minimum.c). Above that, the
 * wanted size is that of mkfs.xfs: 1/2048 of the filesystem but at least 64 MiB, or just the
 * minimum in a filesystem under 300 MiB. --grow-to and -l concurrency can raise it.
 *
 * An internal log is one extent, by default in the middle AG, and starts at the first stripe
 * boundary after the AG's headers and B+tree roots. A default size shrinks to fit that AG, down to
 * the minimum; a size from -l size fits or fails. Under the rules of mkfs.xfs the log may all but
 * fill its AG. A build leaves more, for the kernel's reserves.
 */
#include <inttypes.h>

#include "base/text.h"
#include "geometry/steps.h"

enum {
	/* The blocks that mkfs.xfs leaves free in the log's AG: an AGFL and one more. */
	MKFS_SPARE_BLOCKS = 5,
	/* With rmapbt the AGFL needs more, so a default log leaves this many. */
	RMAP_SPARE_BLOCKS = 8,
	/* Enough for the AGFL and the per-AG reserves of an AG that holds only the log. */
	BUILD_SPARE_BLOCKS = 64,
};

/* What is asked of the log, in blocks. */
struct log_request {
	uint64_t minimum;
	uint64_t wanted;
	bool given;  /* by -l size, so it is never adjusted */
	bool needed; /* enlarge the image rather than shrink the log */
};

static uint64_t largest_log(const struct geometry *geometry)
{
	return min_u64(MAX_LOG_BLOCKS, blocks_in(geometry, MAX_LOG_SIZE));
}

uint64_t usual_log_blocks(const struct geometry *geometry, uint64_t bytes)
{
	if (bytes < SUPPORTED_FILESYSTEM_SIZE)
		return 0;
	return min_u64(blocks_in(geometry, max_u64(bytes / 2048, SUPPORTED_LOG_SIZE)),
	               largest_log(geometry));
}

/* Without --compat, the log of an image suits every Linux that knows the features. */
static struct release oldest_linux(const struct geometry_options *options,
                                   const struct geometry *geometry)
{
	const struct release named = options->oldest[COMPAT_LINUX];

	if (named.major || follows_mkfs(options))
		return named;
	return first_linux_with(&geometry->features);
}

static uint64_t blocks_for_atomic_writes(const struct geometry_options *options,
                                         const struct geometry *geometry)
{
	const uint64_t blocks = atomic_write_blocks(options, geometry);

	return blocks ? log_minimum_for_atomic_write(geometry, blocks) : 0;
}

static struct log_request make_request(const struct geometry_options *options,
                                       const struct topology *topology,
                                       const struct geometry *geometry)
{
	const struct log_minimum minimum = log_minimum(geometry, oldest_linux(options, geometry));
	const uint64_t bytes = bytes_in(geometry, geometry->data_blocks);
	const uint64_t for_growth = usual_log_blocks(geometry, options->grow_to);
	struct log_request request = {
		.minimum = max_u64(minimum.blocks, blocks_for_atomic_writes(options, geometry)),
		.wanted = blocks_in(geometry, bytes_given(options, L_SIZE, geometry)),
		.given = is_given(options, L_SIZE),
	};

	if (!options->zeroed_log ||
	    (!request.given && !follows_mkfs(options) && !geometry->log.external))
		request.minimum =
			max_u64(request.minimum, blocks_in(geometry, MIN_STAMPED_LOG_SIZE));
	if (request.given)
		return request;
	if (options->is_never_written) {
		request.wanted = min_u64(request.minimum, largest_log(geometry));
		return request;
	}
	request.wanted = usual_log_blocks(geometry, bytes);
	if (bytes >= GiB) {
		/* Room for one largest reservation per thread, and 50% more for background work. */
		const uint64_t threads =
			min_u64(threads_given(options, L_CONCURRENCY), MAX_LOG_BLOCKS);

		request.minimum = max_u64(request.minimum, blocks_in(geometry, 10 * MiB));
		request.wanted =
			max_u64(request.wanted,
		                blocks_in(geometry, minimum.largest_reservation * threads * 3 / 2));
	}
	/*
	 * --grow-to asks for the log of the final size. An automatic image grows to hold it; one of
	 * a fixed size gives it at most half of its blocks.
	 */
	request.needed = for_growth > request.wanted && !is_given(options, D_AGSIZE) &&
	                 !options->size && !is_given(options, D_SIZE) && !topology->size;
	request.wanted =
		max_u64(request.wanted, request.needed || geometry->log.external
	                                        ? for_growth
	                                        : min_u64(for_growth, geometry->data_blocks / 2));
	request.wanted = min_u64(max_u64(request.wanted, request.minimum), largest_log(geometry));
	return request;
}

/* Rounds the size up to whole stripe units, or down if that would pass `most`. */
static int align_size(const struct geometry_options *options, const struct geometry *geometry,
                      uint64_t unit, uint64_t most, uint64_t *blocks, struct error *error)
{
	const uint64_t above = round_up(*blocks, unit);

	if (above != *blocks && is_given(options, L_SIZE))
		return fail_option(error, options, L_SIZE,
		                   "it must be a multiple of the stripe unit, %s",
		                   size_text(bytes_in(geometry, unit)).text);
	*blocks = above <= min_u64(most, largest_log(geometry)) ? above : round_down(*blocks, unit);
	return 0;
}

static int check_size(const struct geometry *geometry, const struct log_request *request,
                      uint64_t blocks, struct error *error)
{
	if (blocks < request->minimum)
		return fail_usage(error,
		                  "a log of %" PRIu64
		                  " blocks is too small; this filesystem needs %" PRIu64 " (%s)",
		                  blocks, request->minimum,
		                  size_text(bytes_in(geometry, request->minimum)).text);
	if (blocks > largest_log(geometry))
		return fail_usage(error, "a log of %s is too large; give -l size of at most %s",
		                  size_text(bytes_in(geometry, blocks)).text,
		                  size_text_exact(bytes_in(geometry, largest_log(geometry))).text);
	return 0;
}

static int choose_external(const struct geometry_options *options, const struct topology *topology,
                           const struct log_request *request, struct geometry *geometry,
                           struct error *error)
{
	const uint64_t unit = max_u64(blocks_in(geometry, geometry->log.stripe_unit), 1);
	const uint64_t available = blocks_in(geometry, topology->log_device_size);
	const bool exists = topology->log_device_size > 0;
	uint64_t blocks = request->wanted;

	if (request->given && exists && blocks > available)
		return fail_option(error, options, L_SIZE, "%s holds only %" PRIu64 " bytes",
		                   options->log_device, topology->log_device_size);
	if (!request->given && follows_mkfs(options))
		blocks = available;
	else if (!request->given && exists)
		blocks = min_u64(available, largest_log(geometry));
	if (align_size(options, geometry, unit, exists ? available : UINT64_MAX, &blocks, error) <
	    0)
		return -1;
	if (check_size(geometry, request, blocks, error) < 0)
		return fail_in(error, "%s", options->log_device);
	geometry->log.blocks = (uint32_t)blocks;
	return 0;
}

/* The first block on a stripe boundary after the AG's headers and B+tree roots. */
static uint64_t aligned_start(const struct geometry_options *options,
                              const struct geometry *geometry, uint32_t ag, uint64_t unit)
{
	const uint64_t prelude = ag_prelude_blocks(geometry);

	if (follows_mkfs(options)) {
		/* mkfs.xfs aligns the fsbno, which has the AG number in its high bits. */
		const uint64_t base = encoded_block(geometry, image_block(geometry, ag, 0));

		return round_up(base + prelude, unit) - base;
	}
	return round_up(prelude, geometry->stripe_unit && geometry->stripe_unit % unit == 0
	                                 ? geometry->stripe_unit
	                                 : unit);
}

/* The most blocks that the log may take in the AG, which in AG 0 also holds the root inode. */
static uint64_t room_in(const struct geometry_options *options, const struct geometry *geometry,
                        uint32_t ag, uint64_t start)
{
	const uint64_t length = ag_length(geometry, ag);
	const uint64_t chunk = blocks_in(geometry, INODES_PER_CHUNK * geometry->inode_size);
	const uint64_t taken =
		(follows_mkfs(options) ? ag_prelude_blocks(geometry) + MKFS_SPARE_BLOCKS
	                               : start + BUILD_SPARE_BLOCKS) +
		(ag == 0 ? max_u64(4 * chunk, 2 * (uint64_t)geometry->stripe_unit) : 0);

	return length > taken ? length - taken : 0;
}

static int refuse_for_room(const struct geometry_options *options, const struct geometry *geometry,
                           uint64_t blocks, uint32_t ag, struct error *error)
{
	const bool is_short = ag_length(geometry, ag) < geometry->ag_blocks;
	const enum error_kind kind = is_short ? ERROR_TOO_SMALL : small_ag_error(options);

	return fail_as(error, kind,
	               "a log of %s does not fit in an allocation group of %s; raise %s",
	               size_text(bytes_in(geometry, blocks)).text,
	               size_text(bytes_in(geometry, ag_length(geometry, ag))).text,
	               kind == ERROR_USAGE ? "-d agsize" : "the size");
}

static int place_in(const struct geometry_options *options, const struct log_request *request,
                    uint32_t ag, struct geometry *geometry, struct error *error)
{
	struct log_geometry *log = &geometry->log;
	const uint64_t length = ag_length(geometry, ag);
	const uint64_t unit = log->stripe_unit ? blocks_in(geometry, log->stripe_unit)
	                                       : max_u32(geometry->stripe_unit, 1);
	const uint64_t start = aligned_start(options, geometry, ag, unit);
	const uint64_t room = room_in(options, geometry, ag, start);
	const uint64_t least =
		request->given || request->needed ? request->wanted : request->minimum;
	uint64_t blocks = request->given ? request->wanted : min_u64(request->wanted, room);

	if (!follows_mkfs(options)) /* a log of our choice leaves an eighth of its AG */
		blocks = max_u64(min_u64(blocks, length - length / 8), least);
	if (align_size(options, geometry, unit, room, &blocks, error) < 0)
		return -1;
	if (start + blocks > length && blocks > unit && !request->given)
		blocks -= unit;
	if (geometry->features.rmapbt && !request->given)
		blocks = min_u64(
			blocks,
			round_down(length - ag_prelude_blocks(geometry) - RMAP_SPARE_BLOCKS, unit));
	if (least > room || start + blocks > length ||
	    (blocks < request->minimum && !request->given))
		return refuse_for_room(options, geometry, round_up(least, unit), ag, error);
	if (check_size(geometry, request, blocks, error) < 0)
		return -1;
	log->ag = ag;
	log->start = (uint32_t)start;
	log->blocks = (uint32_t)blocks;
	/*
	 * xfs_repair ignores the log's alignment when it computes the place of the root inode. If
	 * the aligned log would cover that place, leave the log unaligned.
	 */
	if (ag == 0 && start + blocks > expected_root_chunk(geometry))
		log->start = ag_prelude_blocks(geometry);
	return 0;
}

static int refuse_ag_number(const struct geometry_options *options, const struct geometry *geometry,
                            struct error *error)
{
	const bool more_to_come = is_given(options, D_AGSIZE) ||
	                          (!is_given(options, D_AGCOUNT) &&
	                           options->values[L_AGNUM].number <
	                                   usual_ag_count(geometry, blocks_in(geometry, GiB)));

	return fail_option_as(error, more_to_come ? ERROR_TOO_SMALL : ERROR_USAGE, options, L_AGNUM,
	                      "the allocation groups are numbered from 0 to %" PRIu32,
	                      geometry->ag_count - 1);
}

int choose_log(const struct geometry_options *options, const struct topology *topology,
               struct geometry *geometry, struct error *error)
{
	const struct log_request request = make_request(options, topology, geometry);
	uint32_t ag = (uint32_t)number_or(options, L_AGNUM, geometry->ag_count / 2);

	if (blocks_for_atomic_writes(options, geometry) > largest_log(geometry))
		return fail_option(error, options, I_MAX_ATOMIC_WRITE,
		                   "it needs a larger log than XFS allows");
	if (request.minimum > largest_log(geometry))
		return fail_usage(error, "this filesystem needs a larger log than XFS allows; "
		                         "raise -r extsize");
	if (geometry->log.external)
		return choose_external(options, topology, &request, geometry, error);
	if (ag >= geometry->ag_count)
		return refuse_ag_number(options, geometry, error);
	/* With two AGs the middle one is the last, which may be short. Then try AG 0. */
	if (!is_given(options, L_AGNUM) && ag_length(geometry, ag) < geometry->ag_blocks &&
	    request.wanted > room_in(options, geometry, ag, ag_prelude_blocks(geometry)) &&
	    room_in(options, geometry, 0, 0) > room_in(options, geometry, ag, 0))
		ag = 0;
	return place_in(options, &request, ag, geometry, error);
}
