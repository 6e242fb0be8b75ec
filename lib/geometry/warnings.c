/* Tells the user where the geometry differs from what was asked, or will cause trouble. */
#include <inttypes.h>

#include "base/text.h"
#include "geometry/steps.h"

enum {
	/* Mounting reads the headers of every AG, and no extent spans two. */
	MANY_AGS = 256
};

static void warn_of_rounding(const struct geometry_options *options,
                             const struct geometry *geometry, const struct monitor *monitor)
{
	static const enum suboption lengths[] = {D_SIZE, L_SIZE, R_SIZE};
	const uint64_t ag_size = bytes_given(options, D_AGSIZE, geometry);

	for (size_t i = 0; i < COUNT_OF(lengths); i++)
		if (bytes_given(options, lengths[i], geometry) % geometry->block_size)
			monitor_warn(monitor, "-%c size=%s is rounded down to whole blocks",
			             suboption_specs[lengths[i]].letter,
			             options->values[lengths[i]].text);
	if (ag_size && ag_size != bytes_in(geometry, geometry->ag_blocks))
		monitor_warn(monitor, "-d agsize is rounded to whole %s, %" PRIu32 " blocks",
		             is_given(options, I_MAX_ATOMIC_WRITE) ? "atomic writes"
		                                                   : "stripe units",
		             geometry->ag_blocks);
	if (number_or(options, D_AGCOUNT, geometry->ag_count) != geometry->ag_count)
		monitor_warn(monitor,
		             "-d agcount is lowered to %" PRIu32
		             ", because the last allocation group would be too small",
		             geometry->ag_count);
	if (number_or(options, L_VERSION, 2) != 2)
		monitor_warn(monitor, "-l version is raised to 2, which a log stripe unit needs");
}

/* mkfs.xfs leaves out the same short last AG, and shows that only in the geometry it prints. */
static void warn_of_unused_end(const struct geometry_options *options,
                               const struct topology *topology, const struct geometry *geometry,
                               const struct monitor *monitor)
{
	const uint64_t given = data_size_given(options, geometry);
	const uint64_t offered = given ? given : topology->size;
	const uint64_t used = bytes_in(geometry, geometry->data_blocks);

	if (!follows_mkfs(options) && offered >= used + max_u64(MiB, offered / 1000))
		monitor_warn(
			monitor,
			"the last %s of %s stay unused, since they are too short for an allocation "
			"group; another size, -d agcount or -d agsize can avoid that",
			size_text(offered - used).text, size_text(offered).text);
}

static void warn_of_stripes(const struct geometry_options *options, const struct topology *topology,
                            const struct geometry *geometry, const struct monitor *monitor)
{
	const uint64_t unit = bytes_in(geometry, geometry->stripe_unit);
	const uint64_t width = bytes_in(geometry, geometry->stripe_width);
	const bool chosen =
		is_on(options, D_NOALIGN) || is_given(options, D_SU) || is_given(options, D_SUNIT);

	if (device_is_striped(topology) && (unit || !chosen) &&
	    (unit != topology->stripe_unit || width != topology->stripe_width))
		monitor_warn(monitor, "the device's stripe unit of %s and width of %s are not used",
		             size_text(topology->stripe_unit).text,
		             size_text(topology->stripe_width).text);
	if (width != unit && geometry->ag_count > 1 &&
	    geometry->ag_blocks % geometry->stripe_width == 0)
		monitor_warn(monitor,
		             "all allocation groups start on the same disk; "
		             "-d agsize=%" PRIu32 "b would spread them",
		             geometry->ag_blocks - geometry->stripe_unit);
}

static void warn_of_growth(uint64_t grow_to, const struct geometry *geometry,
                           const struct monitor *monitor)
{
	const uint64_t ags = geometry_ags_after_growth(geometry, grow_to);
	const uint64_t log = usual_log_blocks(geometry, grow_to);
	const uint64_t rounding = max_u64(blocks_in(geometry, geometry->log.stripe_unit), 1);

	if (blocks_in(geometry, grow_to) < geometry->data_blocks) {
		monitor_warn(monitor, "the filesystem is larger than --grow-to already");
		return;
	}
	if (ags > MANY_AGS && ags > 2 * usual_ag_count(geometry, blocks_in(geometry, grow_to)))
		monitor_warn(monitor,
		             "grown to %s it will have %" PRIu64 " allocation groups, which "
		             "slows mounting and fragments files; a larger --size gives fewer",
		             size_text(grow_to).text, ags);
	if (geometry->log.blocks + rounding <= log)
		monitor_warn(monitor,
		             "the log has %s and cannot grow; a filesystem of %s usually has %s",
		             size_text(bytes_in(geometry, geometry->log.blocks)).text,
		             size_text(grow_to).text, size_text(bytes_in(geometry, log)).text);
}

static void warn_of_autofsck(const struct geometry_options *options,
                             const struct features *features, const struct monitor *monitor)
{
	if (!features->rmapbt || !features->parent)
		monitor_warn(monitor, "-m autofsck=%s can do less without %s",
		             geometry_options_autofsck(options),
		             features->rmapbt   ? "parent pointers"
		             : features->parent ? "rmapbt"
		                                : "rmapbt and parent pointers");
}

void geometry_warn(const struct geometry_options *options, const struct topology *topology,
                   const struct geometry *geometry, const struct monitor *monitor)
{
	warn_of_rounding(options, geometry, monitor);
	warn_of_unused_end(options, topology, geometry, monitor);
	warn_of_stripes(options, topology, geometry, monitor);
	if (is_on(options, M_AUTOFSCK))
		warn_of_autofsck(options, &geometry->features, monitor);
	if (options->grow_to)
		warn_of_growth(options->grow_to, geometry, monitor);
	if (geometry->quota_flags && !geometry->features.metadir)
		monitor_warn(monitor, "Linux keeps the quota flags only if the same quotas are "
		                      "given as mount options, or with -m metadir=1");
}
