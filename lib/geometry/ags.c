/* Divides the data section into allocation groups (AGs). */
#include <inttypes.h>
#include <unistd.h>

#include "base/text.h"
#include "geometry/steps.h"

uint64_t threads_given(const struct geometry_options *options, enum suboption which)
{
	const uint64_t threads = number_or(options, which, 0);
	const long processors = threads == 1 ? sysconf(_SC_NPROCESSORS_ONLN) : 0;

	return processors > 0 ? (uint64_t)processors : threads;
}

/* One disk gets four AGs. A stripe set can work on more at once, so it gets up to 32. */
static uint64_t usual_ag_blocks(const struct geometry *geometry, uint64_t blocks)
{
	const uint64_t bytes = bytes_in(geometry, blocks);
	const uint64_t count = bytes < 32 * MiB                              ? 1
	                       : bytes < 64 * MiB                            ? 2
	                       : bytes < 128 * MiB || !geometry->stripe_unit ? 4
	                       : bytes <= 8 * GiB                            ? 8
	                       : bytes <= 512 * GiB                          ? 16
	                                                                     : 32;

	return min_u64(divide_up(blocks, count), blocks_in(geometry, MAX_AG_SIZE));
}

uint64_t usual_ag_count(const struct geometry *geometry, uint64_t blocks)
{
	return divide_up(blocks, usual_ag_blocks(geometry, blocks));
}

/*
 * For -d concurrency: one AG for each thread, as far as the AGs keep 4 GiB. Never fewer than usual.
 */
static uint64_t concurrent_ag_blocks(const struct geometry *geometry, uint64_t threads)
{
	const uint64_t blocks = geometry->data_blocks;
	const uint64_t usual = usual_ag_count(geometry, blocks);
	const uint64_t count = min_u64(threads, blocks / blocks_in(geometry, 4 * GiB));

	if (threads < usual || (count < threads && count <= usual))
		return usual_ag_blocks(geometry, blocks);
	return min_u64(blocks / count, blocks_in(geometry, MAX_AG_SIZE));
}

/*
 * For --grow-to. xfs_growfs adds AGs of the existing size, so aim at the usual AG size of the final
 * filesystem. The image limits that: it needs a second AG of the minimum size, and enough AGs for
 * -l agnum.
 */
static uint64_t growing_ag_blocks(const struct geometry_options *options,
                                  const struct geometry *geometry)
{
	const uint64_t blocks = geometry->data_blocks;
	const uint64_t final = max_u64(blocks_in(geometry, options->grow_to), blocks);
	const uint64_t share = min_u64(blocks - blocks_in(geometry, MIN_AG_SIZE),
	                               blocks / (number_or(options, L_AGNUM, 0) + 1));
	const uint64_t largest = round_down(share, max_u32(geometry->stripe_unit, 1));

	return min_u64(usual_ag_blocks(geometry, final), largest);
}

static bool ags_are_given(const struct geometry_options *options)
{
	return is_given(options, D_AGSIZE) || is_given(options, D_AGCOUNT);
}

static uint64_t wanted_ag_blocks(const struct geometry_options *options, uint32_t most,
                                 const struct geometry *geometry)
{
	const uint64_t threads = threads_given(options, D_CONCURRENCY);
	uint64_t blocks;

	if (is_given(options, D_AGSIZE))
		return blocks_in(geometry, bytes_given(options, D_AGSIZE, geometry));
	if (is_given(options, D_AGCOUNT))
		return divide_up(geometry->data_blocks, options->values[D_AGCOUNT].number);
	if (threads)
		blocks = concurrent_ag_blocks(geometry, threads);
	else if (options->grow_to)
		blocks = growing_ag_blocks(options, geometry);
	else
		blocks = usual_ag_blocks(geometry, geometry->data_blocks);
	blocks = max_u64(blocks, undisputed_ag_blocks(geometry));
	return max_u64(blocks, min_u64(divide_up(geometry->data_blocks, most),
	                               blocks_in(geometry, MAX_AG_SIZE)));
}

/* AGs start on a stripe unit. A disk's own atomic writes must also be aligned to their size. */
static uint64_t ag_alignment(const struct geometry_options *options,
                             const struct geometry *geometry, uint64_t wanted)
{
	const uint64_t atomic = atomic_write_blocks(options, geometry);
	uint64_t unit = max_u32(geometry->stripe_unit, 1);

	while (atomic && atomic < wanted && unit % atomic != 0)
		unit *= 2;
	return unit;
}

static uint64_t align_ag_size(const struct geometry_options *options,
                              const struct geometry *geometry, uint64_t wanted)
{
	const uint64_t unit = ag_alignment(options, geometry, wanted);
	const uint64_t width = geometry->stripe_width;
	const uint64_t least =
		max_u64(blocks_in(geometry, MIN_AG_SIZE), undisputed_ag_blocks(geometry));
	uint64_t blocks = round_up(wanted, unit);

	if (blocks > blocks_in(geometry, MAX_AG_SIZE))
		blocks = round_down(wanted, unit);
	/* If AGs were a multiple of the stripe width, one disk would get all their headers. */
	if (width && blocks % width == 0 && unit % width != 0 && blocks < geometry->data_blocks &&
	    !ags_are_given(options))
		return blocks >= least + unit ? blocks - unit : blocks + unit;
	return blocks;
}

static int check_ag_size(const struct geometry_options *options, const struct geometry *geometry,
                         uint64_t blocks, struct error *error)
{
	const uint64_t bytes = bytes_in(geometry, blocks);

	if (bytes < MIN_AG_SIZE)
		return fail_as(
			error, ERROR_TOO_SMALL,
			"allocation groups of %s are below the least size, %s; raise the size%s",
			size_text(bytes).text, size_text(MIN_AG_SIZE).text,
			is_given(options, D_AGCOUNT) ? ", or lower -d agcount" : "");
	if (bytes > MAX_AG_SIZE)
		return fail_usage(error, "allocation groups must be smaller than 1 TiB; %s",
		                  is_given(options, D_AGCOUNT) ? "raise -d agcount"
		                                               : "lower -d agsize");
	if (blocks <= atomic_write_blocks(options, geometry))
		return fail_option_as(error, small_ag_error(options), options, I_MAX_ATOMIC_WRITE,
		                      "it must be less than an allocation group, %s",
		                      size_text(bytes).text);
	if (blocks > geometry->data_blocks)
		return fail_as(error, ERROR_TOO_SMALL,
		               "an allocation group of %s does not fit in %s; raise the size",
		               size_text(bytes).text,
		               size_text(bytes_in(geometry, geometry->data_blocks)).text);
	return 0;
}

static int check_ag_count(const struct geometry_options *options, const struct geometry *geometry,
                          uint64_t count, struct error *error)
{
	if (count > MAX_AG_COUNT)
		return fail_usage(error, "%" PRIu64 " allocation groups pass the limit of %d; %s",
		                  count, MAX_AG_COUNT,
		                  is_given(options, D_AGCOUNT)  ? "lower -d agcount"
		                  : is_given(options, D_AGSIZE) ? "raise -d agsize"
		                                                : "lower the size");
	if (count < 2 && options->rules != RULES_MKFS_UNSUPPORTED)
		return fail_as(error, ERROR_TOO_SMALL,
		               "xfs_repair needs a second allocation group after the first of %s",
		               size_text(bytes_in(geometry, geometry->ag_blocks)).text);
	if (count != number_or(options, D_AGCOUNT, count) && !follows_mkfs(options))
		return fail_option_as(error, ERROR_TOO_SMALL, options, D_AGCOUNT,
		                      "only %" PRIu64 " allocation groups fit; raise the size",
		                      count);
	return 0;
}

int choose_ags(const struct geometry_options *options, uint32_t most, struct geometry *geometry,
               struct error *error)
{
	const uint64_t blocks =
		align_ag_size(options, geometry, wanted_ag_blocks(options, most, geometry));

	if (check_ag_size(options, geometry, blocks, error) < 0)
		return -1;
	if (geometry->data_blocks % blocks < blocks_in(geometry, MIN_AG_SIZE))
		geometry->data_blocks = round_down(geometry->data_blocks, blocks);
	geometry->ag_blocks = (uint32_t)blocks;

	const uint64_t count = divide_up(geometry->data_blocks, blocks);

	geometry->ag_count = (uint32_t)count;
	return check_ag_count(options, geometry, count, error);
}

uint64_t geometry_ags_after_growth(const struct geometry *geometry, uint64_t bytes)
{
	/* Linux leaves out a last AG that is shorter than this. */
	const uint64_t shortest = 64;
	const uint64_t blocks = max_u64(blocks_in(geometry, bytes), geometry->data_blocks);

	return blocks / geometry->ag_blocks + (blocks % geometry->ag_blocks >= shortest);
}
