/*
 * Only the reserved sectors hold the serial number. To derive it, all else is round 0, and each
 * piece's fingerprint is noted as it is filled. The reserved sectors are then round 1.
 */
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/fingerprint.h"
#include "base/workers.h"
#include "fat/boot.h"
#include "fat/clusters.h"

/* A multiple of every cluster size. Derived serial numbers depend on it. */
#define FAT_PIECE_SIZE (512 * KiB)

struct fat_volume {
	struct volume volume;
	const struct fat_layout *layout;
	uint64_t offset_in_disk;
	struct content_reader readers[MAX_WORKERS];

	bool has_serial;
	uint32_t serial;
	struct fingerprint *fingerprints; /* for each piece; NULL if the serial number is given */
};

static int fill_span(struct fat_volume *fat, struct span span, unsigned worker, uint8_t *bytes,
                     struct error *error)
{
	const struct fat_layout *layout = fat->layout;
	const struct fat_geometry *geometry = &layout->geometry;

	memset(bytes, 0, (size_t)span.length);
	if (span.offset < geometry->reserved_size) {
		const struct disk_fat_boot boot =
			fat_boot_sector(layout, fat->offset_in_disk, fat->serial);

		fat_fill_reserved(layout, &boot, span, bytes);
	} else if (span.offset < fat_root_offset(geometry)) {
		span.offset = (span.offset - geometry->reserved_size) % geometry->table_size;
		fat_fill_table(layout, span, bytes);
	} else if (span.offset < fat_cluster_offset(geometry, FAT_FIRST_CLUSTER)) {
		memcpy(bytes, layout->files.items[0].slots, layout->files.items[0].size);
	} else {
		return fat_fill_clusters(layout, &fat->readers[worker], span, bytes, error);
	}
	return 0;
}

static int fill(struct volume *volume, size_t index, unsigned worker, void *buffer,
                struct error *error)
{
	struct fat_volume *fat = (struct fat_volume *)volume;
	const struct piece *piece = &volume->pieces.items[index];
	struct fingerprint found = {0};

	if (fill_span(fat, piece->span, worker, buffer, error) < 0)
		return -1;
	if (piece->round == volume->final_round)
		return 0;
	fingerprint_add(&found, 0, 0, piece->span.offset, buffer, (size_t)piece->span.length);
	if (fingerprint_note(&fat->fingerprints[index], found, fat->has_serial, error) == 0)
		return 0;
	/* The reader may know which file it was. */
	content_finish(&fat->readers[worker], error);
	return -1;
}

static void derive_serial(struct fat_volume *fat)
{
	const struct disk_fat_boot boot = fat_boot_sector(fat->layout, fat->offset_in_disk, 0);
	struct fingerprint sum = {0};

	fingerprint_add(&sum, 0, 0, 0, &boot, sizeof(boot));
	for (size_t i = 0; i < fat->volume.pieces.count; i++)
		fingerprint_merge(&sum, fat->fingerprints[i]);
	/* libblkid takes 0 for no serial number. */
	fat->serial = max_u32((uint32_t)sum.low, 1);
	fat->has_serial = true;
}

/* The next round must open the source files anew to see them change. */
static void reset_readers(struct fat_volume *fat)
{
	for (size_t i = 0; i < MAX_WORKERS; i++) {
		content_reader_free(&fat->readers[i]);
		fat->readers[i] = (struct content_reader){0};
	}
}

/* Fails if a source has changed since it was listed. */
static int end_round(struct volume *volume, unsigned round, struct error *error)
{
	struct fat_volume *fat = (struct fat_volume *)volume;

	for (size_t i = 0; i < MAX_WORKERS; i++)
		if (content_finish(&fat->readers[i], error) < 0)
			return -1;
	reset_readers(fat);
	if (round < volume->final_round)
		derive_serial(fat);
	return tree_check_origins(fat->layout->tree, error);
}

/* Adds a piece that reaches from the end of the last one to `end`, unless it would be empty. */
static int extend_to(struct volume *volume, uint64_t end, struct piece piece, struct error *error)
{
	const size_t count = volume->pieces.count;
	const uint64_t start = count ? span_end(&volume->pieces.items[count - 1].span) : 0;

	piece.span = (struct span){start, end - start};
	return end > start ? array_append(&volume->pieces, error, piece) : 0;
}

static int list_table(struct fat_volume *fat, uint64_t start, struct error *error)
{
	const struct fat_geometry *geometry = &fat->layout->geometry;
	const uint64_t used = round_up((uint64_t)fat_end_of_runs(fat->layout) * geometry->bits / 8,
	                               geometry->sector_size);

	for (uint64_t at = 0; at < used; at += FAT_PIECE_SIZE)
		if (extend_to(&fat->volume, start + min_u64(at + FAT_PIECE_SIZE, used),
		              (struct piece){0}, error) < 0)
			return -1;
	return extend_to(&fat->volume, start + geometry->table_size,
	                 (struct piece){.is_zeros = true, .round = fat->volume.final_round}, error);
}

static int list_clusters(struct fat_volume *fat, struct error *error)
{
	const struct fat_layout *layout = fat->layout;
	const struct fat_geometry *geometry = &layout->geometry;
	const uint64_t end = fat_cluster_offset(geometry, fat_end_of_runs(layout));

	for (uint64_t at = fat_cluster_offset(geometry, FAT_FIRST_CLUSTER), next; at < end;
	     at = next) {
		const uint32_t cluster = fat_cluster_at(geometry, at);
		const struct fat_file *file = fat_find_run(layout, cluster)->file;
		const struct piece piece = {.continues = !file->slots && file->cluster < cluster};

		next = min_u64(round_up(at + 1, FAT_PIECE_SIZE), end);
		if (extend_to(&fat->volume, next, piece, error) < 0)
			return -1;
	}
	return 0;
}

/* The pieces have no gaps up to the first free cluster, so nothing old shows through. */
static int list_pieces(struct fat_volume *fat, struct error *error)
{
	const struct fat_geometry *geometry = &fat->layout->geometry;
	struct volume *volume = &fat->volume;
	const struct piece boot = {.round = volume->final_round, .goes_last = true};
	const struct piece reserved = {.round = volume->final_round};

	if (extend_to(volume, geometry->sector_size, boot, error) < 0 ||
	    extend_to(volume, geometry->reserved_size, reserved, error) < 0)
		return -1;
	for (uint64_t i = 0; i < FAT_COPIES; i++)
		if (list_table(fat, geometry->reserved_size + i * geometry->table_size, error) < 0)
			return -1;
	/* FAT16's root directory. */
	if (extend_to(volume, fat_cluster_offset(geometry, FAT_FIRST_CLUSTER), (struct piece){0},
	              error) < 0 ||
	    list_clusters(fat, error) < 0)
		return -1;
	if (fat->has_serial)
		return 0;
	fat->fingerprints =
		allocate_zeroed(volume->pieces.count, sizeof(*fat->fingerprints), error);
	return fat->fingerprints ? 0 : -1;
}

struct volume *fat_volume_new(const struct fat_layout *layout, uint64_t offset_in_disk,
                              struct error *error)
{
	static const struct volume_methods methods = {.fill = fill, .end_round = end_round};
	struct fat_volume *fat = allocate_zeroed(1, sizeof(*fat), error);

	if (!fat)
		return NULL;
	fat->volume.methods = &methods;
	fat->volume.size = layout->geometry.size;
	fat->volume.final_round = layout->has_serial ? 0 : 1;
	fat->layout = layout;
	fat->offset_in_disk = offset_in_disk;
	fat->has_serial = layout->has_serial;
	fat->serial = layout->serial;
	if (list_pieces(fat, error) == 0)
		return &fat->volume;
	fat_volume_free(&fat->volume);
	return NULL;
}

void fat_volume_free(struct volume *volume)
{
	struct fat_volume *fat = (struct fat_volume *)volume;

	if (!fat)
		return;
	reset_readers(fat);
	free(volume->pieces.items);
	free(fat->fingerprints);
	free(fat);
}

uint32_t fat_volume_serial(const struct volume *volume)
{
	return ((const struct fat_volume *)volume)->serial;
}
