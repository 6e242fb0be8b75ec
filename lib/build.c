#include "build.h"

#include <stdlib.h>
#include <string.h>
#include <uuid.h>

#include "plan/plan.h"
#include "write/write.h"

struct build {
	struct layout layout;
	struct written written;
	char uuid[UUID_STR_LEN]; /* empty while it is not known */
};

/* Everything that can be refused before the sources are read. */
static int make_request(xfspack *image, const struct topology *topology,
                        struct plan_request *request)
{
	const struct settings *settings = &image->settings;

	*request = (struct plan_request){
		.options = &image->geometry,
		.topology = topology,
		.free_bytes = settings->free_bytes,
		.free_percent = settings->free_percent,
		.sparse = !settings->never_sparse,
		.dedupe = settings->dedupe,
		.jobs = settings->jobs,
		.monitor = &image->monitor,
	};
	if (geometry_prepare(&image->geometry, topology, &request->prepared, &image->error) < 0)
		return -1;
	if (settings->dedupe && !request->prepared.features.reflink)
		return fail_usage(&image->error,
		                  "--dedupe shares blocks through reflink, which is switched off");
	return geometry_fixed_size(&image->geometry, topology, &request->prepared,
	                           &request->fixed_size, &image->error);
}

int build_plan(xfspack *image, const struct topology *topology, const struct load_hints *hints)
{
	struct load_hints sized_hints = *hints;
	struct plan_request request;

	build_free(image->build);
	image->build = NULL;
	if (make_request(image, topology, &request) < 0)
		return -1;

	sized_hints.block_size = request.prepared.block_size;
	sized_hints.sector_size = request.prepared.sector_unit;
	/* Sharing can make an image far smaller than what its archives store. */
	sized_hints.image_size = request.dedupe ? 0 : request.fixed_size;

	const struct tree *tree = inputs_load(image, &sized_hints);
	struct build *build = tree ? allocate_zeroed(1, sizeof(*build), &image->error) : NULL;

	if (!build || plan_layout(&build->layout, tree, &request, &image->error) < 0) {
		build_free(build);
		return -1;
	}
	geometry_warn(&image->geometry, topology, &build->layout.geometry, &image->monitor);
	if (image->settings.has_uuid)
		uuid_unparse_lower(image->settings.uuid.bytes, build->uuid);
	image->build = build;
	return 0;
}

const struct geometry *build_geometry(const xfspack *image)
{
	return image->build ? &image->build->layout.geometry : NULL;
}

int build_write(xfspack *image, struct sink *sink, struct sink *log_sink)
{
	const struct settings *settings = &image->settings;
	struct build *build = image->build;
	struct write_request request = {
		.uuid = settings->has_uuid ? &settings->uuid : NULL,
		.stamp_log = !image->geometry.zeroed_log,
		.jobs = settings->jobs,
		.monitor = &image->monitor,
		.sink = sink,
		.log_sink = log_sink,
	};

	inputs_forget_outputs(&image->inputs);
	memcpy(request.label, settings->label, sizeof(request.label));
	if (write_image(&build->layout, &request, &build->written, &image->error) < 0)
		return -1;
	uuid_unparse_lower(build->written.uuid.bytes, build->uuid);
	return 0;
}

void build_free(struct build *build)
{
	if (!build)
		return;
	layout_free(&build->layout);
	written_free(&build->written);
	free(build);
}

uint64_t xfspack_figure(const xfspack *image, enum xfspack_figure figure)
{
	if (!image || !image->build)
		return 0;

	const struct layout *layout = &image->build->layout;
	const struct geometry *geometry = &layout->geometry;

	switch (figure) {
	case XFSPACK_FIGURE_SIZE:
		return geometry->data_blocks * geometry->block_size;
	case XFSPACK_FIGURE_USED:
		return (geometry->data_blocks - layout->free_blocks) * geometry->block_size;
	case XFSPACK_FIGURE_FREE:
		return layout->writable_blocks * geometry->block_size;
	case XFSPACK_FIGURE_ENTRIES:
		return layout->tree->entry_count;
	case XFSPACK_FIGURE_INODES:
		return layout->tree->node_count;
	case XFSPACK_FIGURE_DATA:
		return layout->file_blocks * geometry->block_size;
	case XFSPACK_FIGURE_INODE_AREA:
		return layout->inode_count * geometry->inode_size;
	case XFSPACK_FIGURE_SAVED:
		return layout->saved_blocks * geometry->block_size;
	}
	return 0;
}

const char *xfspack_uuid(const xfspack *image)
{
	return image && image->build && image->build->uuid[0] ? image->build->uuid : NULL;
}
