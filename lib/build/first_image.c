#include "build/first_image.h"

#include <string.h>

#include "geometry/existing.h"
#include "host/identity.h"

void look_at_first_source(struct build *build)
{
	struct first_image *first = &build->first_image;
	const struct source *source = build->sources.items;

	/* Once only, since the file may have been replaced by the time of a second plan. */
	if (!first->was_probed && build->sources.count > 0) {
		first->was_probed = true;
		first->is_root = !source->destination &&
		                 probe_image_source(source, &first->facts, &first->failure);
	}
	build->geometry.model = NULL;
	if (!first->is_root || build->image.base || follows_mkfs(&build->geometry))
		return;
	first->model = geometry_of_superblock(&first->facts.super);
	if (build->image.dedupe || is_on(&build->geometry, D_COWEXTSIZE) ||
	    is_given(&build->geometry, I_MAX_ATOMIC_WRITE))
		first->model.features.reflink = true;
	build->geometry.model = &first->model;
}

int confirm_first_source(const struct build *build, struct error *error)
{
	const struct first_image *first = &build->first_image;
	const struct disk_superblock *loaded = build->loaded.tree.root_image;

	if (!first->was_probed || (!first->is_root && !loaded))
		return 0;
	if (!first->is_root && first->failure.kind != ERROR_NONE)
		*error = first->failure;
	else if (!first->is_root || !loaded ||
	         memcmp(loaded, &first->facts.super, sizeof(*loaded)) != 0)
		error_set(error, ERROR_FAILED, 0, CHANGED_MESSAGE);
	else
		return 0;
	return fail_in(error, "%s", build->sources.items[0].name);
}
