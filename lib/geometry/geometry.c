#include "geometry/geometry.h"

#include <inttypes.h>

#include "base/text.h"
#include "geometry/steps.h"

int geometry_fixed_size(const struct geometry_options *options, const struct topology *topology,
                        const struct geometry *prepared, uint64_t *bytes, struct error *error)
{
	const uint64_t given = data_size_given(options, prepared);

	if (topology->size && blocks_in(prepared, given) > blocks_in(prepared, topology->size))
		return fail_with(
			error, "a size of %s is too large; the destination holds %" PRIu64 " bytes",
			size_text(given).text, topology->size);
	*bytes = given ? given : topology->size;
	if (options->grow_to && options->grow_to < *bytes)
		return fail_usage(error, "--grow-to is %s, but the filesystem has %s already",
		                  size_text(options->grow_to).text, size_text(*bytes).text);

	/* What no tree could mend is refused before the sources are read. */
	struct geometry trial = *prepared;
	struct error refusal;

	if (*bytes == 0 || geometry_complete(options, topology, *bytes, &trial, &refusal) == 0 ||
	    refusal.kind == ERROR_TOO_SMALL)
		return 0;
	*error = refusal;
	return -1;
}

static int place_root(const struct geometry_options *options, struct geometry *geometry,
                      struct error *error)
{
	const uint64_t root = expected_root_chunk(geometry);
	const uint64_t usable =
		round_down(geometry->ag_blocks, max_u32(geometry->inode_alignment, 1));

	if (root + inode_chunk_blocks(geometry) > usable)
		return fail_as(error, small_ag_error(options),
		               "allocation groups of %s leave no room for the aligned root inode",
		               size_text(bytes_in(geometry, geometry->ag_blocks)).text);
	if (root_chunk_is_disputed(geometry))
		return fail_as(
			error, small_ag_error(options),
			"with %s blocks, allocation groups need %s, or versions of xfs_repair "
			"disagree about the root inode",
			size_text(geometry->block_size).text,
			size_text(bytes_in(geometry, undisputed_ag_blocks(geometry))).text);
	geometry->root_chunk = (uint32_t)root;
	return 0;
}

static int check_hints(const struct geometry_options *options, const struct geometry *geometry,
                       struct error *error)
{
	static const enum suboption hints[] = {D_EXTSZINHERIT, D_COWEXTSIZE};

	for (size_t i = 0; i < COUNT_OF(hints); i++)
		if (number_or(options, hints[i], 0) > geometry->ag_blocks / 2)
			return fail_option_as(error, small_ag_error(options), options, hints[i],
			                      "it is more than half an allocation group, %" PRIu32
			                      " blocks",
			                      geometry->ag_blocks / 2);
	if (bytes_in(geometry, geometry->ag_blocks) < options->least_ag_size)
		return fail_as(error, ERROR_TOO_SMALL,
		               "a file's size hint needs allocation groups of %s",
		               size_text(options->least_ag_size).text);
	return 0;
}

static int check_supported(const struct geometry *geometry, struct error *error)
{
	if (bytes_in(geometry, geometry->data_blocks) < SUPPORTED_FILESYSTEM_SIZE)
		return fail_as(error, ERROR_TOO_SMALL,
		               "the filesystem must have at least %s; --unsupported allows less",
		               size_text(SUPPORTED_FILESYSTEM_SIZE).text);
	if (bytes_in(geometry, geometry->log.blocks) < SUPPORTED_LOG_SIZE)
		return fail_usage(error, "the log must have at least %s; --unsupported allows less",
		                  size_text(SUPPORTED_LOG_SIZE).text);
	return 0;
}

static int divide_into_ags(const struct geometry_options *options, const struct topology *topology,
                           uint32_t most_ags, struct geometry *geometry, struct error *error)
{
	if (choose_ags(options, most_ags, geometry, error) < 0 ||
	    choose_log(options, topology, geometry, error) < 0 ||
	    place_root(options, geometry, error) < 0 || check_hints(options, geometry, error) < 0)
		return -1;

	const uint64_t bytes = bytes_in(geometry, geometry->data_blocks);

	geometry->inode_percent = (uint8_t)number_or(options, I_MAXPCT,
	                                             bytes < TiB        ? 25
	                                             : bytes < 50 * TiB ? 5
	                                                                : 1);
	return options->rules == RULES_MKFS ? check_supported(geometry, error) : 0;
}

int geometry_complete(const struct geometry_options *options, const struct topology *topology,
                      uint64_t bytes, struct geometry *geometry, struct error *error)
{
	const uint64_t least =
		options->rules == RULES_MKFS_UNSUPPORTED ? MIN_AG_SIZE : 2 * MIN_AG_SIZE;

	if (bytes < least)
		return fail_as(
			error, ERROR_TOO_SMALL, "the filesystem must have at least %s",
			size_text(options->rules == RULES_MKFS ? SUPPORTED_FILESYSTEM_SIZE : least)
				.text);
	geometry->data_blocks = blocks_in(geometry, min_u64(bytes, INT64_MAX));
	choose_stripes(options, topology, geometry);

	const struct geometry undivided = *geometry;
	int result = divide_into_ags(options, topology, MAX_AG_COUNT, geometry, error);

	/* If the usual AGs are too small for the log or a hint, a build tries fewer of them. */
	for (uint32_t most = 4; most >= 2; most /= 2) {
		if (result == 0 || error->kind != ERROR_TOO_SMALL || follows_mkfs(options))
			break;
		*geometry = undivided;
		result = divide_into_ags(options, topology, most, geometry, error);
	}
	return result;
}
