#include "build/identity.h"

#include <string.h>

#include "build/base_image.h"

/* A subdirectory becomes another filesystem, which may well be mounted beside the first. */
static const struct disk_superblock *inherited_identity(const struct build *build)
{
	const char *subdir = build->rules.selection.subdir;

	if (build->base)
		return base_superblock(build->base);
	return build->geometry.model && !(subdir && *subdir) ? &build->first_image.facts.super
	                                                     : NULL;
}

/* Returns 1, 0 or -1. */
static int has_uuid(const struct part *part, const struct uuid *uuid, struct error *error)
{
	struct disk_superblock super;

	if (part->options.kind != PART_IMAGE)
		return part->options.has_uuid &&
		       memcmp(&part->options.uuid, uuid, sizeof(*uuid)) == 0;
	if (part->image.medium.size < sizeof(super))
		return 0;
	if (medium_read(&part->image.medium, 0, &super, sizeof(super), error) < 0)
		return fail_in(error, "%s", part->image.path);
	return memcmp(&super.uuid, uuid, sizeof(*uuid)) == 0;
}

int pass_identity_to_root(const struct build *build, struct disk *disk, struct error *error)
{
	const struct disk_superblock *super = inherited_identity(build);
	struct part *root = NULL;
	int is_taken = 0;

	for (size_t i = 0; super && i < disk->part_count && is_taken == 0; i++) {
		struct part *part = &disk->parts[i];

		if (part->options.kind == PART_XFS && !*part->options.path)
			root = part;
		is_taken = has_uuid(part, &super->uuid, error);
	}
	if (!root || is_taken)
		return is_taken < 0 ? -1 : 0;
	if (!root->options.label && *super->label)
		memcpy(root->filesystem_label, super->label, LABEL_SIZE);
	if (!root->options.has_uuid)
		root->options.uuid = super->uuid;
	root->options.has_uuid = true;
	return 0;
}

const char *chosen_label(const struct build *build)
{
	const struct disk_superblock *super = inherited_identity(build);

	return build->image.has_label || !super ? build->image.label : super->label;
}

const struct uuid *chosen_uuid(const struct build *build)
{
	const struct disk_superblock *super = inherited_identity(build);

	return build->image.has_uuid ? &build->image.uuid : super ? &super->uuid : NULL;
}
