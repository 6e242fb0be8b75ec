/*
 * All metadata holds the UUID, and a derived UUID depends on all file data. So the data section
 * then has two rounds. Round 0 is the file data, and each piece's fingerprint is noted as it is
 * filled. At its end the UUID is derived, and round 1 is the metadata. If a piece of data is filled
 * again, for an output that needs the bytes in order, it must have the same fingerprint.
 */
#include "write/volumes.h"

#include <stdlib.h>
#include <string.h>

#include "base/workers.h"
#include "write/base_blocks.h"
#include "write/file_data.h"

struct section {
	struct volume volume;
	struct xfs_volumes *all;
	struct xfs_pieces pieces; /* what each piece of the volume holds */
};

struct xfs_volumes {
	struct write_options options;
	struct image image;
	struct section sections[XFS_SECTIONS];
	struct filler fillers[MAX_WORKERS];
	struct base_blocks base; /* without a file if its blocks cannot be shared */
	struct buffer scratch[MAX_WORKERS];

	bool has_uuid;
	/* For each piece of the data section. NULL if the UUID is given. */
	struct fingerprint *fingerprints;
};

static int fill(struct volume *volume, size_t index, unsigned worker, void *buffer,
                struct error *error)
{
	const struct section *section = (struct section *)volume;
	const struct xfs_piece *piece = &section->pieces.items[index];
	struct xfs_volumes *all = section->all;

	if (fill_piece(&all->fillers[worker], piece, buffer, error) < 0)
		return -1;
	if (piece->kind != PIECE_DATA || !all->fingerprints)
		return 0;

	const struct fingerprint found = fingerprint_data_piece(all->image.layout, piece, buffer);

	if (fingerprint_note(&all->fingerprints[index], found, all->has_uuid, error) == 0)
		return 0;
	/* The reader may know which file it was. */
	content_finish(&all->fillers[worker].reader, error);
	return -1;
}

static int find_file(struct volume *volume, size_t index, size_t count, unsigned worker,
                     struct file_range *found, struct error *error)
{
	const struct section *section = (struct section *)volume;
	const struct xfs_piece *pieces = &section->pieces.items[index];
	struct xfs_volumes *all = section->all;

	if (all->base.file && find_in_base(&all->base, &all->fillers[worker], pieces,
	                                   &all->scratch[worker], found, error) < 0)
		return -1;
	if (pieces->kind != PIECE_DATA || found->span.length > 0)
		return 0;
	return find_host_file(&all->fillers[worker], pieces, count, found, error);
}

static int fingerprint_inode_piece(void *context, size_t index, unsigned worker,
                                   struct error *error)
{
	struct xfs_volumes *all = context;
	const struct layout *layout = all->image.layout;
	const struct xfs_piece *piece = &all->sections[SECTION_DATA].pieces.items[index];

	(void)worker;
	if (piece->kind != PIECE_INODES)
		return 0;
	fingerprint_inodes(&all->fingerprints[index], layout,
	                   rank_of_number(layout, first_inode_in(&layout->geometry, piece->block)),
	                   piece->blocks * inodes_per_block(&layout->geometry));
	return monitor_advance(all->options.monitor, 0, error);
}

static int derive_uuid(struct xfs_volumes *all, struct error *error)
{
	const struct write_options *options = &all->options;
	const size_t count = all->sections[SECTION_DATA].pieces.count;
	struct fingerprint sum = {0};

	if (run_tasks(options->jobs, count, fingerprint_inode_piece, all, options->monitor, error) <
	    0)
		return -1;
	for (size_t i = 0; i < count; i++)
		fingerprint_merge(&sum, all->fingerprints[i]);
	all->image.encoding.uuid = fingerprint_to_uuid(sum, all->image.layout, options->label);
	all->image.encoding.public_uuid = all->image.encoding.uuid;
	all->has_uuid = true;
	return 0;
}

/* The next round has other threads, and must open the source files anew to see them change. */
static void reset_fillers(struct xfs_volumes *all)
{
	for (size_t i = 0; i < MAX_WORKERS; i++) {
		filler_free(&all->fillers[i]);
		all->fillers[i] = (struct filler){.image = &all->image};
	}
}

/* Fails if a source has changed since it was listed. */
static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct xfs_volumes *all = ((struct section *)volume)->all;

	for (size_t i = 0; i < MAX_WORKERS; i++)
		if (content_finish(&all->fillers[i].reader, error) < 0)
			return -1;
	reset_fillers(all);
	if (tree_check_origins(all->image.layout->tree, error) < 0 ||
	    check_base_unchanged(&all->base, error) < 0)
		return -1;
	return round < volume->final_round ? derive_uuid(all, error) : 0;
}

static bool continues_extent(const struct xfs_piece *piece, uint64_t block_size)
{
	const struct xfs_piece *previous = piece - 1;

	return piece->kind == PIECE_DATA && previous->kind == PIECE_DATA &&
	       piece->first == previous->first && previous->blocks * block_size == PIECE_SIZE;
}

static int describe_pieces(struct section *section, uint64_t block_size, struct error *error)
{
	struct volume *volume = &section->volume;

	for (size_t i = 0; i < section->pieces.count; i++) {
		const struct xfs_piece *piece = &section->pieces.items[i];
		const struct piece described = {
			.span = {piece->block * block_size, piece->blocks * block_size},
			.round = piece->kind == PIECE_DATA ? 0 : volume->final_round,
			.is_zeros = piece->kind == PIECE_ZEROS,
			/* The headers of AG 0 start with the primary superblock. */
			.goes_last = i == 0 && piece->kind == PIECE_HEADERS,
			/* Each piece is compared with the base on its own. */
			.continues = i > 0 && !section->all->base.file &&
		                     continues_extent(piece, block_size),
		};

		if (array_append(&volume->pieces, error, described) < 0)
			return -1;
	}
	return 0;
}

uint64_t section_size(const struct geometry *geometry, enum xfs_section section)
{
	const uint64_t blocks[XFS_SECTIONS] = {
		[SECTION_DATA] = geometry->data_blocks,
		[SECTION_LOG] = geometry->log.external ? geometry->log.blocks : 0,
		[SECTION_REALTIME] = geometry->realtime.blocks,
	};

	return blocks[section] * geometry->block_size;
}

static int make_sections(struct xfs_volumes *all, struct error *error)
{
	static const struct volume_methods data_methods = {fill, find_file, end_round};
	static const struct volume_methods other_methods = {.fill = fill};
	const struct layout *layout = all->image.layout;
	const struct geometry *geometry = &layout->geometry;
	const bool stamp_log = all->image.stamp_log;
	struct section *data = &all->sections[SECTION_DATA];

	if (list_image_pieces(&data->pieces, layout, stamp_log, error) < 0 ||
	    (geometry->log.external && list_log_pieces(&all->sections[SECTION_LOG].pieces, geometry,
	                                               0, stamp_log, error) < 0))
		return -1;
	data->volume.final_round = all->has_uuid ? 0 : 1;
	for (enum xfs_section i = 0; i < XFS_SECTIONS; i++) {
		struct section *section = &all->sections[i];

		section->all = all;
		section->volume.methods = section == data ? &data_methods : &other_methods;
		section->volume.size = section_size(geometry, i);
		if (describe_pieces(section, geometry->block_size, error) < 0)
			return -1;
	}
	if (all->has_uuid)
		return 0;
	all->fingerprints = allocate_zeroed(data->pieces.count, sizeof(*all->fingerprints), error);
	return all->fingerprints ? 0 : -1;
}

static struct superblock_values superblock_values(const struct layout *layout, const char *label)
{
	struct superblock_values values = {
		.inode_count = layout->inode_count,
		.free_inodes = layout->inode_count - layout->slot_count,
		.free_blocks = layout->free_blocks,
		.has_xattrs = layout->has_xattrs,
	};

	memcpy(values.label, label, sizeof(values.label));
	for (enum quota_kind kind = 0; kind < QUOTA_KINDS; kind++) {
		const struct internal_node *file = quota_node(&layout->internal, kind);

		if (file)
			values.quota_inodes[kind] = layout->inodes[file->slot].number;
		values.quota_is_checked[kind] = layout->quotas[kind].is_checked;
	}
	return values;
}

struct xfs_volumes *xfs_volumes_new(const struct layout *layout,
                                    const struct write_options *options, struct error *error)
{
	struct xfs_volumes *all = allocate_zeroed(1, sizeof(*all), error);

	if (!all)
		return NULL;
	all->options = *options;
	all->image = (struct image){.layout = layout,
	                            .encoding = {.geometry = &layout->geometry},
	                            .superblock = superblock_values(layout, options->label),
	                            .stamp_log = options->stamp_log};
	all->has_uuid = options->uuid != NULL;
	if (all->has_uuid)
		all->image.encoding.uuid = all->image.encoding.public_uuid = *options->uuid;
	if (options->metadata_uuid)
		all->image.encoding.uuid = *options->metadata_uuid;
	all->base.file = shareable_base(options->base_file);
	reset_fillers(all);
	if (make_sections(all, error) == 0)
		return all;
	xfs_volumes_free(all);
	return NULL;
}

void xfs_volumes_free(struct xfs_volumes *volumes)
{
	if (!volumes)
		return;
	reset_fillers(volumes);
	for (size_t i = 0; i < XFS_SECTIONS; i++) {
		free(volumes->sections[i].volume.pieces.items);
		free(volumes->sections[i].pieces.items);
	}
	for (size_t i = 0; i < MAX_WORKERS; i++)
		free(volumes->scratch[i].bytes);
	free(volumes->fingerprints);
	free(volumes);
}

struct volume *xfs_volume(struct xfs_volumes *volumes, enum xfs_section section)
{
	return &volumes->sections[section].volume;
}

struct uuid xfs_volumes_uuid(const struct xfs_volumes *volumes)
{
	return volumes->image.encoding.public_uuid;
}
