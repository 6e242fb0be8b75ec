#include <inttypes.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "fat/directories.h"
#include "fat/names.h"
#include "fat/sizing.h"

static int allocate(struct fat_layout *layout, struct fat_file *file, struct error *error)
{
	file->cluster = fat_end_of_runs(layout);
	layout->used_clusters += (uint32_t)divide_up(file->size, layout->geometry.cluster_size);
	return array_append(&layout->runs, error, (struct fat_run){file, fat_end_of_runs(layout)});
}

/* The directories come first and lie together, so that looking up a path seeks little. */
static int place_files(struct fat_layout *layout, struct error *error)
{
	struct fat_file *files = layout->files.items;

	for (size_t i = layout->geometry.root_size ? 1 : 0; i < layout->files.count; i++)
		if (files[i].slots && allocate(layout, &files[i], error) < 0)
			return -1;
	for (size_t i = 0; i < layout->files.count; i++)
		if (!files[i].slots && files[i].size > 0 && allocate(layout, &files[i], error) < 0)
			return -1;
	fat_link_directories(layout);
	return 0;
}

static int take_request(struct fat_layout *layout, const struct fat_request *request,
                        struct error *error)
{
	if (request->sector_size != 512 && request->sector_size != 4096)
		return fail_usage(error, "sector size is %" PRIu32 "; FAT needs 512 or 4096",
		                  request->sector_size);
	layout->has_serial = request->has_serial;
	layout->serial = request->has_serial ? request->serial : 0;
	layout->has_label = request->label && *request->label;
	return fat_encode_label(layout->has_label ? request->label : "NO NAME", layout->label,
	                        error);
}

struct fat_layout *fat_plan(const struct tree *sealed, const struct fat_request *request,
                            struct monitor *monitor, struct error *error)
{
	struct fat_layout *layout = allocate_zeroed(1, sizeof(*layout), error);

	if (!layout)
		return NULL;
	layout->tree = sealed;
	if (take_request(layout, request, error) == 0 &&
	    fat_list_files(layout, monitor, error) == 0 &&
	    fat_choose_geometry(layout, request, error) == 0 && place_files(layout, error) == 0)
		return layout;
	fat_layout_free(layout);
	return NULL;
}

void fat_layout_free(struct fat_layout *layout)
{
	if (!layout)
		return;
	arena_free(&layout->arena);
	free(layout->files.items);
	free(layout->runs.items);
	free(layout);
}

uint64_t fat_size(const struct fat_layout *layout)
{
	return layout->geometry.size;
}

uint64_t fat_free_bytes(const struct fat_layout *layout)
{
	return (uint64_t)(layout->geometry.clusters - layout->used_clusters) *
	       layout->geometry.cluster_size;
}

unsigned fat_bits(const struct fat_layout *layout)
{
	return layout->geometry.bits;
}
