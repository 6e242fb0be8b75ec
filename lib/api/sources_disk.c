/* Tells a reader what a handle would put on a disk. */
#include "api/sources.h"

#include <stdlib.h>

#include "api/handle.h"
#include "build/disk_plan.h"
#include "build/own_files.h"
#include "host/identity.h"

struct described_disk {
	struct expected_disk expected;
	struct disk disk;
	struct part_texts texts[GPT_USUAL_ENTRIES];
};

static struct expected_part describe(const struct disk *disk, const struct part *part,
                                     const struct part_texts *texts)
{
	const struct part_options *options = &part->options;

	return (struct expected_part){
		.content = texts->content,
		.mount_point = options->path,
		.tree = holds_files(options) ? &part->tree : NULL,
		.image = options->kind == PART_IMAGE ? &part->image.medium : NULL,
		.type = options->type || disk->options->arch ? texts->type : NULL,
		.label = options->label,
		.uuid = options->has_uuid && !options->is_uuid_random ? texts->uuid : NULL,
		.partuuid = options->has_partuuid && !options->is_partuuid_random ? texts->partuuid
	                                                                          : NULL,
		.size = options->size,
	};
}

struct expected_disk *sources_disk(xfspack *sources, const struct stat *image, struct error *error)
{
	const uint64_t identity = file_identity(image);
	const struct surroundings surroundings = {.outputs = {&identity, 1}};
	struct build *build = &sources->build;
	struct described_disk *self = allocate_zeroed(1, sizeof(*self), error);

	if (!self)
		return NULL;
	if (refuse_outputs_as_inputs(build, surroundings.outputs, error) < 0 ||
	    build_share_out(build, &surroundings, &self->disk, error) < 0) {
		sources_disk_free(&self->expected);
		return NULL;
	}
	self->expected.sector_size = build->disk.sector_size;
	self->expected.boot_code = build->disk.has_boot_code ? build->disk.boot_code : NULL;
	self->expected.is_one_filesystem = !build->disk.is_wanted && self->disk.part_count == 1;
	self->expected.part_count = self->disk.part_count;
	for (size_t i = 0; i < self->disk.part_count; i++) {
		self->texts[i] = part_texts(&self->disk.parts[i]);
		self->expected.parts[i] =
			describe(&self->disk, &self->disk.parts[i], &self->texts[i]);
	}
	return &self->expected;
}

void sources_disk_free(struct expected_disk *expected)
{
	struct described_disk *self = (struct described_disk *)expected;

	disk_free(&self->disk);
	free(self);
}
