/* The public functions that describe the planned image. */
#include <string.h>

#include "api/handle.h"
#include "geometry/geometry.h"

const char *xfspack_geometry_field(const xfspack *image, size_t index, uint64_t *value)
{
	if (!image || !image->build.planned || image->build.disk.is_wanted)
		return NULL;

	const struct geometry *geometry = &image->build.planned->layout.geometry;
	const uint64_t block = geometry->block_size;
	const uint64_t grow_to = image->build.geometry.grow_to;
	const struct {
		const char *name;
		uint64_t value;
	} fields[] = {
		{"block_size", block},
		{"sector_size", geometry->sector_size},
		{"inode_size", geometry->inode_size},
		{"directory_block_size", geometry->directory_block_size},
		{"data_blocks", geometry->data_blocks},
		{"ag_count", geometry->ag_count},
		{"ag_blocks", geometry->ag_blocks},
		{"stripe_unit", geometry->stripe_unit * block},
		{"stripe_width", geometry->stripe_width * block},
		{"inode_percent", geometry->inode_percent},
		{"root_inode", first_inode_in(geometry, geometry->root_chunk)},
		{"log_external", geometry->log.external},
		{"log_ag", geometry->log.ag},
		{"log_blocks", geometry->log.blocks},
		{"log_sector_size", geometry->log.sector_size},
		{"log_stripe_unit", geometry->log.stripe_unit},
		{"realtime_blocks", geometry->realtime.blocks},
		{"realtime_extents", geometry->realtime.extents},
		{"realtime_extent_size", geometry->realtime.extent_blocks * block},
		{"finobt", geometry->features.finobt},
		{"sparse", geometry->features.sparse_inodes},
		{"reflink", geometry->features.reflink},
		{"rmapbt", geometry->features.rmapbt},
		{"bigtime", geometry->features.bigtime},
		{"inobtcount", geometry->features.inobtcount},
		{"nrext64", geometry->features.nrext64},
		{"exchange", geometry->features.exchange},
		{"parent", geometry->features.parent},
		{"metadir", geometry->features.metadir},
		{"grow_to", grow_to},
		{"ag_count_after_growth", geometry_ags_after_growth(geometry, grow_to)},
	};

	if (index >= COUNT_OF(fields))
		return NULL;
	if (value)
		*value = fields[index].value;
	return fields[index].name;
}

uint64_t xfspack_geometry_value(const xfspack *image, const char *name)
{
	const char *field;
	uint64_t value;

	for (size_t i = 0; name && (field = xfspack_geometry_field(image, i, &value)); i++)
		if (strcmp(field, name) == 0)
			return value;
	return 0;
}

static uint64_t figure_of(const struct layout *layout, enum xfspack_figure figure)
{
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
	case XFSPACK_FIGURE_OUTPUT_SIZE:
		break;
	}
	return 0;
}

uint64_t xfspack_figure(const xfspack *image, enum xfspack_figure figure)
{
	if (!image || !image->build.planned)
		return 0;

	const struct disk *disk = &image->build.planned->disk;
	uint64_t sum = 0;

	if (figure == XFSPACK_FIGURE_OUTPUT_SIZE)
		return image->build.delivery.size;
	if (!image->build.disk.is_wanted)
		return figure_of(&image->build.planned->layout, figure);
	for (size_t i = 0; i < disk->part_count; i++)
		if (disk->parts[i].options.kind == PART_XFS)
			sum += figure_of(&disk->parts[i].layout, figure);
	return figure == XFSPACK_FIGURE_SIZE ? disk->size : sum;
}

const char *xfspack_root_hash(const xfspack *image)
{
	return image && image->build.planned && image->build.planned->root_hash.text[0]
	               ? image->build.planned->root_hash.text
	               : NULL;
}

const char *xfspack_uuid(const xfspack *image)
{
	return image && image->build.planned && image->build.planned->uuid[0]
	               ? image->build.planned->uuid
	               : NULL;
}

const char *xfspack_oci_config(const xfspack *image)
{
	return image && image->build.loaded.tree.root ? image->build.loaded.oci_config : NULL;
}
