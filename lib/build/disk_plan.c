#include "build/disk_plan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "build/disk_results.h"
#include "build/first_image.h"
#include "build/identity.h"
#include "disk/fstab.h"
#include "geometry/mkfs/suboptions.h"
#include "tree/reservation.h"

#define DEFAULT_FREE_PERCENT 20

/* The partitions share their geometry options, and so would repeat most warnings about them. */
struct warning_filter {
	const struct monitor *next;
	char given[4096]; /* one on each line */
};

struct disk_planner {
	struct build *build;
	struct disk *disk;
	struct topology topology; /* of the whole disk */
	uint64_t end; /* that the partitions may reach, or 0 if the disk grows to hold them */
	struct monitor geometry_monitor;
};

static void warn_once(void *context, const char *message)
{
	struct warning_filter *filter = context;
	const size_t length = strlen(filter->given);

	if (strstr(filter->given, message))
		return;
	snprintf(filter->given + length, sizeof(filter->given) - length, "%s\n", message);
	monitor_warn(filter->next, "%s", message);
}

static int check_options(const struct build *build, struct error *error)
{
	static const struct {
		enum suboption which;
		const char *advice;
	} refused[] = {
		{D_SIZE, "-d size: give size= in --part, or --size for the disk"},
		{M_UUID, "-m uuid: give uuid= in --part, or --uuid for the disk"},
	};
	const struct geometry_options *geometry = &build->geometry;

	for (size_t i = 0; i < COUNT_OF(refused); i++)
		if (is_given(geometry, refused[i].which))
			return fail_usage(error, "%s", refused[i].advice);
	if (geometry->log_device || geometry->realtime_device)
		return fail_usage(
			error,
			"the filesystems of a disk have no external log and no realtime device");
	if (!is_whole_disk(&build->output.part))
		return fail_usage(error, "%s is for one filesystem, not a whole disk",
		                  option_of(&build->output.part));
	if (build->image.base)
		return fail_usage(error, "--base updates a filesystem, not a disk; build each "
		                         "partition with it, and use --part image:FILE");
	if (build->output.verity)
		return fail_usage(error,
		                  "--verity is for one filesystem; give the key verity in --part");
	return 0;
}

/* --label is for the root, and --grow-to for the last partition, which is the one that can grow. */
static int take_shared_options(const struct build *build, struct part_list *list,
                               struct error *error)
{
	struct part_options *last = &list->items[list->count - 1];
	bool label_waits = build->image.has_label;

	if (build->geometry.grow_to && (last->kind != PART_XFS || last->grow_to))
		return fail_usage(
			error, "--grow-to is for a last partition that is XFS and has no grow-to=");
	if (build->geometry.grow_to)
		last->grow_to = build->geometry.grow_to;
	for (size_t i = 0; i < list->count; i++) {
		struct part_options *part = &list->items[i];

		if (label_waits && holds_files(part) && !*part->path && !part->label) {
			part->label = build->image.label;
			label_waits = false;
		}
	}
	return label_waits ? fail_usage(error, "--label is for a --part / that has no label=") : 0;
}

/* --free replaces the default, so it spares a partition of a fixed size and a sealed one. */
static int take_shared_free(const struct image_options *image, struct part_list *list,
                            struct error *error)
{
	bool is_taken = false;

	if (!image->has_free)
		return 0;
	for (size_t i = 0; i < list->count; i++) {
		struct part_options *part = &list->items[i];

		if (!holds_files(part) || part->has_free || part->size || part->verity)
			continue;
		part->has_free = is_taken = true;
		part->free_bytes = image->free_bytes;
		part->free_percent = image->free_percent;
	}
	return is_taken ? 0
	                : fail_usage(error, "--free is for a --part of the tree that has no size=, "
	                                    "free= or verity");
}

static int refuse_unused_geometry(const struct geometry_options *geometry,
                                  const struct part_list *list, struct error *error)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].kind == PART_XFS)
			return 0;
	for (enum suboption which = 0; which < SUBOPTION_COUNT; which++)
		if (is_given(geometry, which))
			return fail_option(error, geometry, which, "the disk has no XFS partition");
	return 0;
}

/* The tree is needed only if the user has named no partition. */
static int set_parts(const struct build *build, const struct tree *tree, struct disk *disk,
                     struct error *error)
{
	const struct part_list *given = &build->disk.parts;
	struct part_list list = {0};
	int result = given->count ? 0 : list_default_parts(&list, tree, error);

	for (size_t i = 0; result == 0 && i < given->count; i++)
		result = array_append(&list, error, given->items[i]);
	if (result == 0)
		result = take_shared_options(build, &list, error);
	if (result == 0)
		result = take_shared_free(&build->image, &list, error);
	if (result == 0)
		result = refuse_unused_geometry(&build->geometry, &list, error);
	if (result == 0)
		result = disk_set_parts(disk, &list, error);
	free(list.items);
	return result;
}

static int open_images(struct disk *disk, struct error *error)
{
	for (size_t i = 0; i < disk->part_count; i++) {
		struct part *part = &disk->parts[i];

		if (part->options.kind == PART_IMAGE &&
		    ready_image_open(&part->image, part->options.path, part->options.is_raw,
		                     error) < 0)
			return -1;
	}
	return 0;
}

int build_share_out(struct build *build, const struct surroundings *surroundings, struct disk *disk,
                    struct error *error)
{
	const bool parts_are_given = build->disk.parts.count > 0;
	struct geometry prepared;

	disk->options = &build->disk;
	look_at_first_source(build);
	if (geometry_prepare(&build->geometry, &surroundings->topology, &prepared, error) < 0 ||
	    (parts_are_given &&
	     (set_parts(build, NULL, disk, error) < 0 || open_images(disk, error) < 0)))
		return -1;

	struct tree *tree =
		build_tree_for(build, surroundings, build->image.dedupe ? 0 : disk->size, error);

	if (!tree || (!parts_are_given && set_parts(build, tree, disk, error) < 0))
		return -1;
	if (pass_identity_to_root(build, disk, error) < 0)
		return -1;
	tree_size_reservations(tree, prepared.block_size, prepared.sector_unit);
	return disk_share_out(disk, tree, error);
}

/* A system needs room to run. A filesystem of a fixed size has what it has, and verity needs none.
 */
static double free_percent_of(const struct part_options *options, uint64_t size)
{
	if (options->has_free)
		return options->free_percent;
	return size || options->verity ? 0 : DEFAULT_FREE_PERCENT;
}

static int plan_xfs(const struct disk_planner *planner, struct part *part, uint64_t size,
                    struct error *error)
{
	struct geometry_options geometry = planner->build->geometry;
	struct topology topology = planner->topology;
	struct plan_request request;

	geometry.size = 0;
	geometry.grow_to = part->options.grow_to;
	geometry.is_never_written = part->options.verity;
	topology.size = size;
	if (build_request(planner->build, &geometry, &topology, &request, error) < 0)
		return -1;
	request.free_bytes = part->options.free_bytes;
	request.free_percent = free_percent_of(&part->options, size);
	if (build_layout(planner->build, &part->tree, &request, &part->layout, error) < 0)
		return -1;
	geometry_warn(&geometry, &topology, &part->layout.geometry, &planner->geometry_monitor);
	return 0;
}

static int plan_fat(const struct disk_planner *planner, struct part *part, uint64_t size,
                    struct error *error)
{
	const struct fat_request request = {
		.sector_size = planner->disk->sector_size,
		.size = size,
		.free_bytes = part->options.free_bytes,
		.free_percent = free_percent_of(&part->options, size),
		.label = part->filesystem_label,
		.has_serial = part->options.has_uuid,
		.serial = from_be32(*(const be32 *)part->options.uuid.bytes),
	};

	part->fat = fat_plan(&part->tree, &request, &planner->build->monitor, error);
	return part->fat ? 0 : -1;
}

static int check_image_sectors(const struct disk *disk, const struct ready_image *image,
                               struct error *error)
{
	if (image->xfs_sector_size == 0 || image->xfs_sector_size >= disk->sector_size)
		return 0;
	return fail_with(error,
	                 "its XFS has sectors of %" PRIu32 " bytes, and does not mount on a disk "
	                 "with %" PRIu32 "; make it with -s size=%" PRIu32,
	                 image->xfs_sector_size, disk->sector_size, disk->sector_size);
}

/* `size` is 0 for as much as the contents need. */
static int plan_part(const struct disk_planner *planner, struct part *part, uint64_t size,
                     struct error *error)
{
	const enum part_kind kind = part->options.kind;

	if (kind == PART_EMPTY && size == 0)
		return fail_usage(
			error, "it needs size=, unless it is the last on a disk of a fixed size");
	if ((kind == PART_XFS && plan_xfs(planner, part, size, error) < 0) ||
	    (kind == PART_FAT && plan_fat(planner, part, size, error) < 0) ||
	    (kind == PART_IMAGE && check_image_sectors(planner->disk, &part->image, error) < 0))
		return -1;

	const uint64_t needed = part_volume_size(part);

	if (size && needed > size)
		return fail_as(error, ERROR_TOO_SMALL, "it needs %s, but has %s",
		               size_text(needed).text, size_text(size).text);
	part->span.length = size ? size : round_up(needed, PART_ALIGNMENT);
	return 0;
}

/* The last partition takes what is left, unless it has a size, or is a hash tree. */
static int plan_last_part(const struct disk_planner *planner, struct part *part,
                          struct error *error)
{
	const uint64_t offset = part->span.offset;
	const uint64_t left = planner->end > offset ? planner->end - offset : 0;

	if (part->options.size || part->options.kind == PART_VERITY || planner->end == 0)
		return plan_part(planner, part, part->options.size, error);
	if (left > 0)
		return plan_part(planner, part, left, error);
	return plan_part(planner, part, part->options.kind == PART_EMPTY ? PART_ALIGNMENT : 0,
	                 error);
}

static int plan_parts(const struct disk_planner *planner, struct error *error)
{
	struct disk *disk = planner->disk;
	uint64_t end = PART_ALIGNMENT;

	for (size_t i = 0; i < disk->part_count; i++) {
		struct part *part = &disk->parts[i];

		part->span.offset = end;
		if ((i + 1 < disk->part_count ? plan_part(planner, part, part->options.size, error)
		                              : plan_last_part(planner, part, error)) < 0)
			return fail_in_part(error, disk, part);
		end = round_up(span_end(&part->span), PART_ALIGNMENT);
		if (end > INT64_MAX - PART_ALIGNMENT)
			return fail_usage(error, "sizes end below 8 EiB");
	}
	if (planner->end == 0)
		disk->size = end + PART_ALIGNMENT;
	else if (end > planner->end)
		return fail_as(error, ERROR_TOO_SMALL,
		               "the partitions need a disk of %s, but it has %s",
		               size_text_exact(end + PART_ALIGNMENT).text,
		               size_text_exact(planner->end + PART_ALIGNMENT).text);
	return 0;
}

/* On a device the table spans all of it, and --size only limits the partitions. */
static int measure_disk(struct disk_planner *planner, struct error *error)
{
	const struct build *build = planner->build;
	struct topology *topology = &planner->topology;
	struct disk *disk = planner->disk;
	const uint32_t native = topology->logical_sector_size;
	const uint64_t size = build->geometry.size ? build->geometry.size : topology->size;

	disk->sector_size = build->disk.sector_size ? build->disk.sector_size
	                                            : max_u32(native, BASIC_BLOCK_SIZE);
	if (native && disk->sector_size != native)
		return fail_usage(error,
		                  "--sector-size is %" PRIu32
		                  ", but the device has sectors of %" PRIu32,
		                  disk->sector_size, native);
	if (disk->sector_size > 4 * KiB)
		return fail_with(error,
		                 "the device has sectors of %" PRIu32
		                 " bytes; a disk has at most 4096",
		                 native);
	if (size % disk->sector_size != 0)
		return fail_usage(
			error, "the disk's size must be a multiple of its %" PRIu32 "-byte sectors",
			disk->sector_size);
	if (topology->size && size > topology->size)
		return fail_with(
			error, "a size of %s is too large; the destination holds %" PRIu64 " bytes",
			size_text(size).text, topology->size);
	if (size && size < 3 * PART_ALIGNMENT)
		return fail_as(error, ERROR_TOO_SMALL, "a disk needs at least 3 MiB");
	disk->size = topology->size ? topology->size : size;
	planner->end = size ? round_down(size, PART_ALIGNMENT) - PART_ALIGNMENT : 0;
	if (disk->sector_size > BASIC_BLOCK_SIZE)
		topology->logical_sector_size = topology->physical_sector_size = disk->sector_size;
	return 0;
}

int build_plan_disk(struct build *build, const struct surroundings *surroundings,
                    struct error *error)
{
	build_drop_plan(build);
	if (check_options(build, error) < 0 ||
	    !(build->planned = allocate_zeroed(1, sizeof(*build->planned), error)))
		return -1;

	struct disk *disk = &build->planned->disk;
	struct warning_filter filter = {.next = &build->monitor};
	struct disk_planner planner = {
		.build = build,
		.disk = disk,
		.topology = surroundings->topology,
		.geometry_monitor = {.on_warning = warn_once, .context = &filter},
	};

	disk->has_guid = build->image.has_uuid;
	disk->guid = build->image.uuid;
	if (measure_disk(&planner, error) < 0 ||
	    build_share_out(build, surroundings, disk, error) < 0 ||
	    plan_parts(&planner, error) < 0 ||
	    warn_of_unmounted_parts(disk, &build->loaded.tree, &build->monitor, error) < 0 ||
	    describe_disk(build->planned, error) < 0) {
		build_drop_plan(build);
		return -1;
	}
	return 0;
}
