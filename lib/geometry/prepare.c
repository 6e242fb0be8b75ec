/* The part of a geometry that does not depend on the size. */
#include <inttypes.h>

#include "base/text.h"
#include "geometry/steps.h"

/* mkfs.xfs creates a file only if its size is given too. */
static int check_new_files(const struct geometry_options *options, struct error *error)
{
	static const enum suboption pairs[][2] = {
		{D_FILE, D_SIZE}, {L_FILE, L_SIZE}, {R_FILE, R_SIZE}};

	for (size_t i = 0; i < COUNT_OF(pairs); i++)
		if (is_on(options, pairs[i][0]) && !is_given(options, pairs[i][1]))
			return fail_option(error, options, pairs[i][0], "it needs -%c size",
			                   suboption_specs[pairs[i][1]].letter);
	return 0;
}

static int check_command(const struct geometry_options *options, struct error *error)
{
	static const enum suboption only_for_mkfs[] = {D_FILE, D_NAME, P_ATIME, P_FILE,
	                                               P_SLASHES_ARE_SPACES};
	static const enum suboption threads[] = {D_CONCURRENCY, L_CONCURRENCY};

	if (options->size && is_given(options, D_SIZE))
		return fail_option(error, options, D_SIZE,
		                   "it conflicts with --size; give only one of them");
	if (follows_mkfs(options))
		return check_new_files(options, error);
	for (size_t i = 0; i < COUNT_OF(only_for_mkfs); i++)
		if (is_given(options, only_for_mkfs[i]))
			return fail_option(error, options, only_for_mkfs[i],
			                   "only mkfs.xfspack takes it; use -o and a SOURCE");
	for (size_t i = 0; i < COUNT_OF(threads); i++)
		if (number_or(options, threads[i], 0) == 1)
			return fail_option(
				error, options, threads[i],
				"the image would depend on this machine; give 2 or more");
	if (number_or(options, D_AGCOUNT, 0) == 1)
		return fail_option(error, options, D_AGCOUNT,
		                   "xfs_repair needs a second superblock; give 2 or more");
	return 0;
}

/*
 * An image may end up on a 4Kn disk or under dm-verity, so a build prefers 4096-byte sectors.
 * mkfs.xfs considers only the device that it formats.
 */
static uint32_t portable_sector_size(const struct geometry_options *options,
                                     const struct geometry *geometry, uint32_t native)
{
	if (follows_mkfs(options) || geometry->block_size < PORTABLE_SECTOR_SIZE)
		return native;
	return max_u32(native, PORTABLE_SECTOR_SIZE);
}

static int choose_sector_size(const struct geometry_options *options,
                              const struct topology *topology, struct geometry *geometry,
                              struct error *error)
{
	const uint32_t logical = max_u32(topology->logical_sector_size, MIN_SECTOR_SIZE);
	const uint32_t physical = max_u32(topology->physical_sector_size, logical);
	const bool physical_fits = physical <= min_u32(geometry->block_size, MAX_SECTOR_SIZE);
	const uint32_t native = physical_fits ? physical : logical;
	const uint32_t usual =
		topology->misaligned ? native : portable_sector_size(options, geometry, native);
	const uint64_t given = sector_size_given(options);
	const uint32_t kept = options->model ? options->model->sector_size : 0;
	const uint64_t size = given                                             ? given
	                      : kept >= logical && kept <= geometry->block_size ? kept
	                                                                        : usual;

	if (size > MAX_SECTOR_SIZE || !is_power_of_two(size))
		return fail_with(error, "XFS cannot use the device's sectors of %" PRIu64 " bytes",
		                 size);
	if (size > geometry->block_size)
		return fail_usage(error,
		                  "blocks of %" PRIu32 " bytes are smaller than sectors of %" PRIu64
		                  "; raise -b size",
		                  geometry->block_size, size);
	if (size < logical)
		return fail_usage(error,
		                  "sectors of %" PRIu64
		                  " bytes are smaller than the device's %" PRIu32 "; raise -s size",
		                  size, logical);
	geometry->sector_size = (uint32_t)size;
	/* Sizes in sectors come from partition tools, so "s" ignores our 4096-byte default. */
	geometry->sector_unit = given ? (uint32_t)given : native;
	return 0;
}

static int choose_inode_size(const struct geometry_options *options, struct geometry *geometry,
                             struct error *error)
{
	const enum suboption which = is_given(options, I_PERBLOCK) ? I_PERBLOCK : I_SIZE;
	const uint64_t largest = min_u64(geometry->block_size / 2, MAX_INODE_SIZE);
	const uint64_t usual = options->model ? min_u64(options->model->inode_size,
	                                                max_u64(largest, MIN_INODE_SIZE))
	                                      : MIN_INODE_SIZE;
	const uint64_t size = which == I_PERBLOCK
	                              ? geometry->block_size / options->values[I_PERBLOCK].number
	                              : number_or(options, I_SIZE, usual);

	if (size < MIN_INODE_SIZE || size > largest)
		return fail_option(error, options, which,
		                   "with blocks of %" PRIu32
		                   " bytes, inodes have from %d to %" PRIu64,
		                   geometry->block_size, MIN_INODE_SIZE, largest);
	geometry->inode_size = (uint32_t)size;

	/* Linux reads and writes inodes in clusters of half a chunk. */
	const uint32_t chunk = (uint32_t)blocks_in(geometry, INODES_PER_CHUNK * size);
	const uint32_t cluster = chunk / 2;

	geometry->inode_alignment = geometry->features.sparse_inodes ? chunk : cluster;
	geometry->sparse_inode_alignment = geometry->features.sparse_inodes ? cluster : 0;
	return 0;
}

static int choose_directory_block_size(const struct geometry_options *options,
                                       struct geometry *geometry, struct error *error)
{
	const uint32_t given = (uint32_t)bytes_given(options, N_SIZE, geometry);
	const uint32_t usual =
		options->model ? options->model->directory_block_size : MIN_DIRECTORY_BLOCK_SIZE;

	if (given && given < geometry->block_size)
		return fail_option(error, options, N_SIZE,
		                   "it must be at least the block size, %" PRIu32,
		                   geometry->block_size);
	geometry->directory_block_size = given ? given : max_u32(geometry->block_size, usual);
	return 0;
}

static int check_lengths(const struct geometry_options *options, const struct geometry *geometry,
                         struct error *error)
{
	static const enum suboption in_sectors[] = {D_SIZE, L_SIZE, R_SIZE};
	static const enum suboption in_blocks[] = {D_AGSIZE, R_EXTSIZE};

	for (size_t i = 0; i < COUNT_OF(in_sectors) && follows_mkfs(options); i++)
		if (bytes_given(options, in_sectors[i], geometry) % BASIC_BLOCK_SIZE)
			return fail_option(error, options, in_sectors[i],
			                   "it must be a multiple of %d", BASIC_BLOCK_SIZE);
	for (size_t i = 0; i < COUNT_OF(in_blocks); i++)
		if (bytes_given(options, in_blocks[i], geometry) % geometry->block_size)
			return fail_option(error, options, in_blocks[i],
			                   "it must be a multiple of the block size, %" PRIu32,
			                   geometry->block_size);
	return 0;
}

static int prepare_log(const struct geometry_options *options, const struct topology *topology,
                       struct geometry *geometry, struct error *error)
{
	struct log_geometry *log = &geometry->log;
	const bool striped = is_given(options, L_SU) || is_given(options, L_SUNIT);
	const uint32_t native = max_u32(topology->log_device_sector_size, MIN_SECTOR_SIZE);

	log->external = options->log_device != NULL;
	log->as_from_mkfs = follows_mkfs(options) && options->zeroed_log;
	log->sector_size = (uint32_t)number_or(
		options, L_SECTSIZE,
		log->external && !is_given(options, S_SIZE) && !is_given(options, S_SECTSIZE)
			? portable_sector_size(options, geometry, native)
			: geometry->sector_size);
	if (!log->external && !number_or(options, L_INTERNAL, 1))
		return fail_option(error, options, L_INTERNAL, "give -l logdev=PATH instead");
	if (!log->external && is_on(options, L_FILE))
		return fail_option(error, options, L_FILE, "it needs -l name=PATH");
	if (!log->external && log->sector_size != geometry->sector_size)
		return fail_option(error, options, L_SECTSIZE,
		                   "an internal log has the filesystem's sectors; use -s size");
	if (log->sector_size > geometry->block_size)
		return fail_usage(error,
		                  "blocks of %" PRIu32 " bytes are smaller than the log's "
		                  "sectors of %" PRIu32 "; raise -b size",
		                  geometry->block_size, log->sector_size);
	if (log->sector_size < native)
		return fail_usage(error,
		                  "%s: log sectors of %" PRIu32
		                  " bytes are smaller than the device's %" PRIu32
		                  "; raise -s size or -l sectsize",
		                  options->log_device, log->sector_size, native);
	/* For mkfs.xfs a stripe unit implies version 2, whatever else was said. */
	if (number_or(options, L_VERSION, 2) != 2 &&
	    !(follows_mkfs(options) && striped && log->sector_size == MIN_SECTOR_SIZE))
		return fail_option(error, options, L_VERSION,
		                   "version 5 filesystems always have version 2");
	if (is_given(options, L_SIZE) && (follows_mkfs(options) || !options->zeroed_log) &&
	    bytes_given(options, L_SIZE, geometry) < MIN_STAMPED_LOG_SIZE)
		return fail_option(error, options, L_SIZE, "it must be at least %s",
		                   size_text(MIN_STAMPED_LOG_SIZE).text);
	return 0;
}

static uint64_t realtime_extent_size(const struct geometry_options *options,
                                     const struct topology *topology,
                                     const struct geometry *geometry)
{
	const uint32_t width = topology->realtime_stripe_width;

	if (is_given(options, R_EXTSIZE))
		return bytes_given(options, R_EXTSIZE, geometry);
	if (!is_on(options, R_NOALIGN) && width > MIN_REALTIME_EXTENT_SIZE &&
	    width <= MAX_REALTIME_EXTENT_SIZE && width % geometry->block_size == 0)
		return width;
	return max_u64(geometry->block_size, MIN_REALTIME_EXTENT_SIZE);
}

static int choose_realtime(const struct geometry_options *options, const struct topology *topology,
                           struct geometry *geometry, struct error *error)
{
	struct realtime_geometry *realtime = &geometry->realtime;
	const uint64_t available = topology->realtime_device_size;
	const uint64_t size =
		is_given(options, R_SIZE) ? bytes_given(options, R_SIZE, geometry) : available;

	realtime->extent_blocks =
		(uint32_t)blocks_in(geometry, realtime_extent_size(options, topology, geometry));
	if (!options->realtime_device && (is_given(options, R_SIZE) || is_on(options, R_FILE)))
		return fail_option(error, options, is_given(options, R_SIZE) ? R_SIZE : R_FILE,
		                   "it needs -r rtdev=PATH");
	if (!options->realtime_device)
		return 0;
	realtime->blocks = blocks_in(geometry, size);
	realtime->extents = realtime->blocks / realtime->extent_blocks;
	if (available && realtime->blocks > blocks_in(geometry, available))
		return fail_option(error, options, R_SIZE, "%s holds only %" PRIu64 " bytes",
		                   options->realtime_device, available);
	if (realtime->extents == 0)
		return fail_usage(error,
		                  "%s: the realtime section is smaller than one extent; "
		                  "give -r size",
		                  options->realtime_device);

	const uint64_t bitmap = divide_up(realtime->extents, bytes_in(geometry, 8));

	if (bitmap > UINT32_MAX)
		return fail_usage(error, "%s: too many realtime extents; raise -r extsize",
		                  options->realtime_device);
	realtime->bitmap_blocks = (uint32_t)bitmap;
	return 0;
}

static int choose_inheritance(const struct geometry_options *options, struct geometry *geometry,
                              struct error *error)
{
	const struct inheritance inheritance = {
		.extent_size_hint = (uint32_t)number_or(options, D_EXTSZINHERIT, 0),
		.cow_extent_size_hint = (uint32_t)number_or(options, D_COWEXTSIZE, 0),
		.project = (uint32_t)number_or(options, D_PROJINHERIT, 0),
		.has_project = is_given(options, D_PROJINHERIT),
		.realtime = is_on(options, D_RTINHERIT),
		.dax = is_on(options, D_DAXINHERIT),
	};

	if (inheritance.realtime && inheritance.extent_size_hint % geometry->realtime.extent_blocks)
		return fail_option(error, options, D_EXTSZINHERIT,
		                   "it must be a multiple of the realtime extent, %" PRIu32
		                   " blocks",
		                   geometry->realtime.extent_blocks);
	geometry->inheritance = geometry->overrides = inheritance;
	return 0;
}

static uint16_t quota_flags(const struct geometry_options *options)
{
	static const struct {
		enum suboption option;
		uint16_t flags;
	} quotas[] = {
		{M_UQUOTA, QUOTA_USER_ACCOUNTED | QUOTA_USER_ENFORCED},
		{M_GQUOTA, QUOTA_GROUP_ACCOUNTED | QUOTA_GROUP_ENFORCED},
		{M_PQUOTA, QUOTA_PROJECT_ACCOUNTED | QUOTA_PROJECT_ENFORCED},
		{M_UQNOENFORCE, QUOTA_USER_ACCOUNTED},
		{M_GQNOENFORCE, QUOTA_GROUP_ACCOUNTED},
		{M_PQNOENFORCE, QUOTA_PROJECT_ACCOUNTED},
	};
	uint16_t flags = options->model ? options->model->quota_flags : 0;

	for (size_t i = 0; i < COUNT_OF(quotas); i++)
		if (is_given(options, quotas[i].option))
			flags &= (uint16_t)~quotas[i % QUOTA_KINDS].flags;
	for (size_t i = 0; i < COUNT_OF(quotas); i++)
		if (is_on(options, quotas[i].option))
			flags |= quotas[i].flags;
	return flags;
}

int geometry_prepare(const struct geometry_options *options, const struct topology *topology,
                     struct geometry *geometry, struct error *error)
{
	*geometry = (struct geometry){
		.block_size = choose_block_size(options, topology),
		.quota_flags = quota_flags(options),
	};
	if (check_command(options, error) < 0 ||
	    choose_sector_size(options, topology, geometry, error) < 0 ||
	    suboptions_check_units(options, geometry, error) < 0 ||
	    check_lengths(options, geometry, error) < 0 ||
	    choose_features(options, geometry, error) < 0 ||
	    choose_inode_size(options, geometry, error) < 0 ||
	    choose_directory_block_size(options, geometry, error) < 0 ||
	    prepare_log(options, topology, geometry, error) < 0 ||
	    choose_realtime(options, topology, geometry, error) < 0 ||
	    choose_inheritance(options, geometry, error) < 0)
		return -1;
	return check_stripes(options, geometry, error);
}
