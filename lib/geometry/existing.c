#include "geometry/existing.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/text.h"
#include "geometry/steps.h"

enum {
	QUOTA_CHOICES = QUOTA_USER_ACCOUNTED | QUOTA_USER_ENFORCED | QUOTA_GROUP_ACCOUNTED |
	                QUOTA_GROUP_ENFORCED | QUOTA_PROJECT_ACCOUNTED | QUOTA_PROJECT_ENFORCED,
};

static struct features features_of(const struct disk_superblock *super)
{
	const uint32_t ro_compat = from_be32(super->ro_compat_features);
	const uint32_t incompat = from_be32(super->incompat_features);

	return (struct features){
		.finobt = ro_compat & RO_COMPAT_FINOBT,
		.sparse_inodes = incompat & INCOMPAT_SPARSE_INODES,
		.reflink = ro_compat & RO_COMPAT_REFLINK,
		.rmapbt = ro_compat & RO_COMPAT_RMAPBT,
		.bigtime = incompat & INCOMPAT_BIGTIME,
		.inobtcount = ro_compat & RO_COMPAT_INOBTCOUNT,
		.nrext64 = incompat & INCOMPAT_NREXT64,
		.exchange = incompat & INCOMPAT_EXCHANGE,
		.parent = incompat & INCOMPAT_PARENT,
		.metadir = incompat & INCOMPAT_METADIR,
	};
}

static struct log_geometry log_of(const struct disk_superblock *super)
{
	const uint64_t start = from_be64(super->log_start);
	const uint32_t stripe_unit = from_be32(super->log_stripe_unit);

	return (struct log_geometry){
		.external = start == 0,
		.ag = (uint32_t)(start >> super->ag_blocks_log),
		.start = (uint32_t)(start % (UINT64_C(1) << super->ag_blocks_log)),
		.blocks = from_be32(super->log_blocks),
		.sector_size = max_u32(from_be16(super->log_sector_size), BASIC_BLOCK_SIZE),
		.stripe_unit = stripe_unit > 1 ? stripe_unit : 0,
	};
}

static struct inheritance inheritance_of(const struct disk_inode *root)
{
	const uint16_t flags = from_be16(root->flags);
	const uint64_t flags2 = from_be64(root->flags2);
	const uint32_t project =
		(uint32_t)from_be16(root->project_high) << 16 | from_be16(root->project_low);

	return (struct inheritance){
		.extent_size_hint =
			flags & INODE_INHERIT_EXTENT_SIZE ? from_be32(root->extent_size_hint) : 0,
		.cow_extent_size_hint =
			flags2 & INODE2_COW_EXTENT_SIZE ? from_be32(root->cow_extent_size_hint) : 0,
		.project = flags & INODE_INHERIT_PROJECT ? project : 0,
		.has_project = flags & INODE_INHERIT_PROJECT,
		.realtime = flags & INODE_INHERIT_REALTIME,
		.dax = flags2 & INODE2_DAX,
	};
}

static const char *unwritable_feature(const struct disk_superblock *super,
                                      const struct geometry *geometry)
{
	const uint64_t root = first_inode_in(geometry, geometry->root_chunk);

	if (from_be16(super->version) & VERSION_ASCII_CI)
		return "case-insensitive names (-n version=ci)";
	if (geometry->realtime.blocks && (geometry->features.reflink || geometry->features.rmapbt))
		return "a realtime section with reflink or rmapbt";
	if (geometry->log.stripe_unit && !is_power_of_two(geometry->log.stripe_unit))
		return "a log stripe unit that is not a power of two";
	if (from_be64(super->root_inode) != root ||
	    from_be64(super->realtime_bitmap_inode) != root + 1 ||
	    from_be64(super->realtime_summary_inode) != root + 2)
		return "realtime inodes that do not follow the root";
	return NULL;
}

struct geometry geometry_of_superblock(const struct disk_superblock *super)
{
	return (struct geometry){
		.features = features_of(super),
		.block_size = from_be32(super->block_size),
		.sector_size = from_be16(super->sector_size),
		.inode_size = from_be16(super->inode_size),
		.directory_block_size = from_be32(super->block_size) << super->directory_block_log,
		.inode_alignment = from_be32(super->inode_alignment),
		.sparse_inode_alignment = from_be32(super->sparse_inode_alignment),
		.quota_flags = from_be16(super->quota_flags) & QUOTA_CHOICES,
		.data_blocks = from_be64(super->data_blocks),
		.ag_count = from_be32(super->ag_count),
		.ag_blocks = from_be32(super->ag_blocks),
		.stripe_unit = from_be32(super->stripe_unit),
		.stripe_width = from_be32(super->stripe_width),
		.inode_percent = super->inode_percent,
		.root_chunk =
			(uint32_t)(from_be64(super->root_inode) >> super->inodes_per_block_log),
		.log = log_of(super),
		.realtime = {.blocks = from_be64(super->realtime_blocks),
	                     .extents = from_be64(super->realtime_extents),
	                     .extent_blocks = from_be32(super->realtime_extent_blocks),
	                     .bitmap_blocks = from_be32(super->realtime_bitmap_blocks)},
	};
}

int geometry_of_existing(const struct disk_superblock *super, const struct disk_inode *root,
                         struct geometry *geometry, struct error *error)
{
	*geometry = geometry_of_superblock(super);
	geometry->inheritance = inheritance_of(root);

	if (geometry->features.metadir)
		return fail_with(error, "it has metadir, which --base does not update");

	const char *feature = unwritable_feature(super, geometry);

	return feature ? fail_with(error, "it has %s, which xfspack does not write", feature) : 0;
}

static bool quota_is(const struct geometry *geometry, unsigned accounted, unsigned enforced,
                     bool enforce)
{
	return (geometry->quota_flags & (accounted | enforced)) ==
	       (enforce ? accounted | enforced : accounted);
}

/* The value that a sub-option has in the existing geometry. */
struct fact {
	enum suboption option;
	uint64_t value;
	bool is_default; /* it stands in for the option if that is not given */
};

struct facts {
	struct fact items[SUBOPTION_COUNT]; /* up to the first with SUBOPTION_COUNT */
};

static struct facts facts_of(const struct geometry *geometry)
{
	const struct features *features = &geometry->features;
	const struct inheritance *inherited = &geometry->inheritance;
	const struct log_geometry *log = &geometry->log;
	const uint64_t stripe_unit = bytes_in(geometry, geometry->stripe_unit);

	return (struct facts){{
		{B_SIZE, geometry->block_size, true},
		{S_SIZE, geometry->sector_size, true},
		{S_SECTSIZE, geometry->sector_size, false},
		{D_SECTSIZE, geometry->sector_size, false},
		{I_SIZE, geometry->inode_size, true},
		{I_PERBLOCK, inodes_per_block(geometry), false},
		{N_SIZE, geometry->directory_block_size, true},
		{M_FINOBT, features->finobt, true},
		{I_SPARSE, features->sparse_inodes, true},
		{M_REFLINK, features->reflink, true},
		{M_RMAPBT, features->rmapbt, true},
		{M_BIGTIME, features->bigtime, true},
		{M_INOBTCOUNT, features->inobtcount, true},
		{I_NREXT64, features->nrext64, true},
		{I_EXCHANGE, features->exchange, true},
		{N_PARENT, features->parent, true},
		{M_METADIR, features->metadir, true},
		{D_AGCOUNT, geometry->ag_count, false},
		{D_AGSIZE, bytes_in(geometry, geometry->ag_blocks), false},
		{D_SU, stripe_unit, false},
		{D_SW, stripe_unit ? geometry->stripe_width / geometry->stripe_unit : 0, false},
		{D_SUNIT, stripe_unit / BASIC_BLOCK_SIZE, false},
		{D_SWIDTH, bytes_in(geometry, geometry->stripe_width) / BASIC_BLOCK_SIZE, false},
		{D_NOALIGN, stripe_unit == 0, false},
		{D_EXTSZINHERIT, inherited->extent_size_hint, false},
		{D_COWEXTSIZE, inherited->cow_extent_size_hint, false},
		{D_PROJINHERIT, inherited->project, false},
		{D_RTINHERIT, inherited->realtime, false},
		{D_DAXINHERIT, inherited->dax, false},
		{L_AGNUM, log->ag, false},
		{L_SIZE, bytes_in(geometry, log->blocks), true},
		{L_SECTSIZE, log->sector_size, true},
		{L_SU, log->stripe_unit, false},
		{L_SUNIT, log->stripe_unit / BASIC_BLOCK_SIZE, false},
		{R_SIZE, bytes_in(geometry, geometry->realtime.blocks),
	         geometry->realtime.blocks > 0},
		{R_EXTSIZE, bytes_in(geometry, geometry->realtime.extent_blocks), true},
		{M_UQUOTA, quota_is(geometry, QUOTA_USER_ACCOUNTED, QUOTA_USER_ENFORCED, true),
	         false},
		{M_GQUOTA, quota_is(geometry, QUOTA_GROUP_ACCOUNTED, QUOTA_GROUP_ENFORCED, true),
	         false},
		{M_PQUOTA,
	         quota_is(geometry, QUOTA_PROJECT_ACCOUNTED, QUOTA_PROJECT_ENFORCED, true), false},
		{M_UQNOENFORCE,
	         quota_is(geometry, QUOTA_USER_ACCOUNTED, QUOTA_USER_ENFORCED, false), false},
		{M_GQNOENFORCE,
	         quota_is(geometry, QUOTA_GROUP_ACCOUNTED, QUOTA_GROUP_ENFORCED, false), false},
		{M_PQNOENFORCE,
	         quota_is(geometry, QUOTA_PROJECT_ACCOUNTED, QUOTA_PROJECT_ENFORCED, false), false},
		{SUBOPTION_COUNT, 0, false},
	}};
}

static int check_fact(const struct geometry_options *options, const struct geometry *existing,
                      const struct fact *fact, struct error *error)
{
	const uint64_t given = suboption_specs[fact->option].kind == VALUE_SIZE
	                               ? bytes_given(options, fact->option, existing)
	                               : options->values[fact->option].number;
	/* These two are rounded when they are applied. */
	const uint64_t slack = fact->option == D_AGSIZE
	                               ? 2 * bytes_in(existing, existing->stripe_unit)
	                       : fact->option == R_SIZE ? existing->block_size - 1
	                                                : 0;

	if (!is_given(options, fact->option) ||
	    max_u64(given, fact->value) - min_u64(given, fact->value) <= slack)
		return 0;
	return fail_option(error, options, fact->option,
	                   "the base has %s=%" PRIu64 "; leave out this option, or --base",
	                   suboption_specs[fact->option].name, fact->value);
}

static int check_sections(const struct geometry_options *options, const struct geometry *existing,
                          struct error *error)
{
	static const enum suboption shaping[] = {D_CONCURRENCY, L_CONCURRENCY, I_MAX_ATOMIC_WRITE};

	for (size_t i = 0; i < COUNT_OF(shaping); i++)
		if (is_on(options, shaping[i]))
			return fail_option(error, options, shaping[i],
			                   "the base fixes the AGs and the log; leave out this "
			                   "option, or --base");
	if (existing->log.external != (options->log_device != NULL))
		return fail_usage(
			error,
			existing->log.external
				? "the base has an external log; give -l logdev=PATH"
				: "the base has an internal log; leave out -l logdev, or --base");
	if ((existing->realtime.blocks > 0) != (options->realtime_device != NULL))
		return fail_usage(error,
		                  existing->realtime.blocks > 0
		                          ? "the base has a realtime section; give -r rtdev=PATH"
		                          : "the base has no realtime section; leave out -r rtdev, "
		                            "or --base");
	return 0;
}

static int check_log_for_linux(const struct geometry_options *options,
                               const struct geometry *existing, struct error *error)
{
	const struct release oldest = options->oldest[COMPAT_LINUX];

	if (!oldest.major)
		return 0;

	const struct release first = geometry_first_linux_for_log(existing, oldest);

	if (!is_older(oldest, first))
		return 0;
	return fail_usage(error, "the base's log needs Linux %d.%d, but --compat names %d.%d",
	                  first.major, first.minor, oldest.major, oldest.minor);
}

/* The options that would have made the geometry go through the usual checks. */
int geometry_adopt(const struct geometry_options *options, const struct topology *topology,
                   struct geometry *existing, struct error *error)
{
	const struct facts facts = facts_of(existing);
	struct geometry_options completed = *options;
	char texts[SUBOPTION_COUNT][sizeof("18446744073709551615, as in the base")];
	struct geometry prepared;

	existing->sector_unit = is_given(options, S_SIZE) || is_given(options, S_SECTSIZE) ||
	                                        is_given(options, D_SECTSIZE)
	                                ? existing->sector_size
	                                : max_u32(max_u32(topology->logical_sector_size,
	                                                  topology->physical_sector_size),
	                                          MIN_SECTOR_SIZE);
	if (check_sections(options, existing, error) < 0)
		return -1;
	if (existing->sector_size < topology->logical_sector_size)
		return fail_usage(error,
		                  "the base has sectors of %" PRIu32
		                  " bytes, smaller than the device's %" PRIu32,
		                  existing->sector_size, topology->logical_sector_size);
	for (const struct fact *fact = facts.items; fact->option != SUBOPTION_COUNT; fact++) {
		if (check_fact(options, existing, fact, error) < 0)
			return -1;
		if (!fact->is_default || is_given(options, fact->option))
			continue;
		snprintf(texts[fact->option], sizeof(*texts), "%" PRIu64 ", as in the base",
		         fact->value);
		completed.values[fact->option] = (struct suboption_value){
			.text = texts[fact->option], .number = fact->value};
	}
	if (geometry_prepare(&completed, topology, &prepared, error) < 0)
		return -1;
	existing->overrides = prepared.inheritance;
	existing->inode_percent = (uint8_t)number_or(options, I_MAXPCT, existing->inode_percent);
	return check_log_for_linux(options, existing, error);
}

/* A plain build drops a last AG that is too short for mkfs.xfs, though xfs_growfs would add it. */
static bool was_made_for(const struct geometry_options *options, const struct topology *topology,
                         const struct geometry *existing, uint64_t bytes)
{
	struct geometry plain = *existing;
	struct error ignored = {0};

	return geometry_complete(options, topology, bytes, &plain, &ignored) == 0 &&
	       plain.data_blocks == existing->data_blocks && plain.ag_blocks == existing->ag_blocks;
}

int geometry_fixed_growth(const struct geometry_options *options, const struct topology *topology,
                          const struct geometry *existing, uint64_t *bytes, struct error *error)
{
	const uint64_t size = bytes_in(existing, existing->data_blocks);

	if (geometry_fixed_size(options, topology, existing, bytes, error) < 0)
		return -1;
	if (*bytes && *bytes < size)
		return fail_as(error, ERROR_TOO_SMALL,
		               "the base has %s and cannot shrink, but %s %s",
		               size_text_exact(size).text,
		               *bytes == topology->size ? "the destination has" : "--size is",
		               size_text_exact(*bytes).text);
	if (*bytes && was_made_for(options, topology, existing, *bytes))
		*bytes = size;
	return 0;
}

int geometry_grow(struct geometry *geometry, uint64_t bytes, struct error *error)
{
	const uint64_t ags = geometry_ags_after_growth(geometry, bytes);

	if (ags > MAX_AG_COUNT)
		return fail_usage(error,
		                  "%s would take more than %d allocation groups of the base's size",
		                  size_text(bytes).text, MAX_AG_COUNT);
	geometry->ag_count = (uint32_t)ags;
	geometry->data_blocks = min_u64(blocks_in(geometry, bytes), ags * geometry->ag_blocks);
	return 0;
}
