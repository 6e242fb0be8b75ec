/*
 * The table is derived between the two rounds, when every partition knows its identity: a
 * filesystem its UUID, a ready image its hash, and a verity pair its root hash. The disk's GUID is
 * a hash of all those, and each partition's is a hash of the disk's.
 */
#include "disk/volume.h"

#include <stdlib.h>
#include <string.h>

#include "disk/composite.h"
#include "disk/gpt.h"
#include "disk/identity.h"

/* On a used device, an old signature this near a partition's end would mislead blkid. */
#define MARGIN (128 * KiB)

/* The volumes of one partition. */
struct contents {
	struct part *part;
	struct xfs_volumes *xfs;
	struct volume *volume; /* NULL if it is empty, or a hash tree */
	struct verity *verity;
};

struct table_volume {
	struct volume volume;
	struct piece piece;
	const struct disk *disk;
	void (*encode)(const struct disk *disk, uint8_t *bytes);
};

struct disk_volume {
	struct composite composite;
	struct disk *disk;
	struct table_volume primary;
	struct table_volume backup;
	struct contents contents[];
};

static struct uuid identify(const void *context)
{
	const struct contents *contents = context;
	const enum part_kind kind = contents->part->options.kind;
	struct uuid identity = {0};

	if (kind == PART_XFS)
		return xfs_volumes_uuid(contents->xfs);
	if (kind == PART_IMAGE)
		return ready_volume_identity(contents->volume);
	if (kind == PART_FAT)
		*(be32 *)identity.bytes = to_be32(fat_volume_serial(contents->volume));
	return identity;
}

/* By the specification, the halves of the root hash are the UUIDs of the data and of the tree. */
static void take_root_hash(struct part *data, const struct root_hash *hash)
{
	for (size_t i = 0; i < 2; i++) {
		struct part_options *options = &data[i].options;

		data[i].root_hash = *hash;
		options->has_partuuid = true;
		memcpy(&options->partuuid, hash->bytes + i * sizeof(struct uuid),
		       sizeof(struct uuid));
	}
}

static struct uuid derive_guid(const struct disk *disk)
{
	const be64 shape[] = {to_be64(disk->size), to_be64(disk->sector_size)};
	struct sha256_ctx hash;

	sha256_init(&hash);
	sha256_update(&hash, sizeof(shape), (const uint8_t *)shape);
	sha256_update(&hash, MBR_BOOT_CODE_SIZE, disk->options->boot_code);
	for (size_t i = 0; i < disk->part_count; i++) {
		const struct part *part = &disk->parts[i];
		const struct uuid uuids[] = {part->type, part->options.uuid,
		                             part->options.partuuid};
		const be64 place[] = {to_be64(part->span.offset), to_be64(part->span.length)};

		sha256_update(&hash, sizeof(uuids), (const uint8_t *)uuids);
		sha256_update(&hash, sizeof(place), (const uint8_t *)place);
		sha256_update(&hash, sizeof(part->name), (const uint8_t *)part->name);
	}
	return uuid_from_hash(&hash);
}

static struct uuid derive_partuuid(struct uuid guid, uint8_t number)
{
	struct sha256_ctx hash;

	sha256_init(&hash);
	sha256_update(&hash, sizeof(guid), guid.bytes);
	sha256_update(&hash, 1, &number);
	return uuid_from_hash(&hash);
}

/* Two sealed partitions with the same bytes have the same root hash, and so the same UUIDs. */
static int refuse_same_root_hash(const struct disk *disk, const struct part *part,
                                 struct error *error)
{
	for (const struct part *other = disk->parts; part->options.verity && other < part; other++)
		if (strcmp(other->root_hash.text, part->root_hash.text) == 0) {
			fail_with(
				error,
				"it equals partition %td, so verity would give both one UUID; make "
				"the second slot empty",
				other - disk->parts + 1);
			return fail_in_part(error, disk, part);
		}
	return 0;
}

static int derive_identities(struct composite *composite, struct error *error)
{
	struct disk_volume *self = (struct disk_volume *)composite;
	struct disk *disk = self->disk;

	for (size_t i = 0; i < disk->part_count; i++) {
		struct part *part = &disk->parts[i];

		part->options.uuid = identify(&self->contents[i]);
		part->options.has_uuid = holds_files(&part->options);
		if (self->contents[i].verity)
			take_root_hash(part, verity_root_hash(self->contents[i].verity));
		if (refuse_same_root_hash(disk, part, error) < 0)
			return -1;
	}
	if (!disk->has_guid)
		disk->guid = derive_guid(disk);
	disk->has_guid = true;
	for (size_t i = 0; i < disk->part_count; i++) {
		struct part_options *options = &disk->parts[i].options;

		if (!options->has_partuuid)
			options->partuuid = derive_partuuid(disk->guid, (uint8_t)(i + 1));
		options->has_partuuid = true;
	}
	return 0;
}

static struct volume *make_volume(struct contents *contents, struct write_options options,
                                  struct error *error)
{
	struct part *part = contents->part;

	if (part->options.kind == PART_FAT)
		return fat_volume_new(part->fat, part->span.offset, error);
	if (part->options.kind == PART_IMAGE)
		return ready_volume_new(&part->image, error);
	options.label = part->filesystem_label;
	options.uuid = part->options.has_uuid ? &part->options.uuid : NULL;
	contents->xfs = xfs_volumes_new(&part->layout, &options, error);
	return contents->xfs ? xfs_volume(contents->xfs, SECTION_DATA) : NULL;
}

static int add_part(struct disk_volume *self, struct contents *contents,
                    const struct write_options *options, struct error *error)
{
	const struct part *part = contents->part;
	struct volume *member = NULL;

	if (part->options.kind == PART_VERITY)
		member = verity_tree(contents[-1].verity);
	else if (part->options.kind != PART_EMPTY &&
	         !(member = contents->volume = make_volume(contents, *options, error)))
		return -1;
	if (part->options.verity) {
		const struct verity_request request = {member,        part_verity_block_size(part),
		                                       identify,      contents,
		                                       options->jobs, options->monitor};

		if (!(contents->verity = verity_new(&request, error)))
			return -1;
		member = verity_data(contents->verity);
	}
	return composite_add(&self->composite, member, part->span, MARGIN, error);
}

static int fill_table(struct volume *volume, size_t piece, unsigned worker, void *buffer,
                      struct error *error)
{
	const struct table_volume *table = (struct table_volume *)volume;

	(void)piece, (void)worker, (void)error;
	table->encode(table->disk, buffer);
	return 0;
}

static int add_table(struct disk_volume *self, struct table_volume *table, struct span span,
                     struct error *error)
{
	static const struct volume_methods methods = {.fill = fill_table};

	table->disk = self->disk;
	table->piece = (struct piece){.span = {0, span.length}, .goes_last = true};
	table->volume = (struct volume){
		.methods = &methods, .size = span.length, .pieces = {&table->piece, 1, 1}};
	return composite_add(&self->composite, &table->volume, span, 0, error);
}

/* The signature of an old filesystem or array on the whole disk would hide the table from blkid. */
static int zero_between(struct disk_volume *self, uint64_t start, uint64_t end, struct error *error)
{
	return composite_add(&self->composite, NULL, (struct span){start, end - start},
	                     ZERO_ALL_GAPS, error);
}

static int add_all(struct disk_volume *self, const struct write_options *options,
                   struct error *error)
{
	struct disk *disk = self->disk;
	const uint64_t primary_size = gpt_primary_size(disk->sector_size);
	const uint64_t backup_size = gpt_backup_size(disk->sector_size);

	self->primary.encode = encode_primary_gpt;
	self->backup.encode = encode_backup_gpt;
	if (add_table(self, &self->primary, (struct span){0, primary_size}, error) < 0 ||
	    zero_between(self, primary_size, PART_ALIGNMENT, error) < 0)
		return -1;
	for (size_t i = 0; i < disk->part_count; i++) {
		self->contents[i].part = &disk->parts[i];
		if (add_part(self, &self->contents[i], options, error) < 0)
			return -1;
	}
	if (zero_between(self, disk->size - PART_ALIGNMENT, disk->size - backup_size, error) < 0)
		return -1;
	return add_table(self, &self->backup, (struct span){disk->size - backup_size, backup_size},
	                 error);
}

struct volume *disk_volume_new(struct disk *disk, const struct write_options *options,
                               struct error *error)
{
	struct disk_volume *self = allocate_zeroed(
		1, sizeof(*self) + disk->part_count * sizeof(self->contents[0]), error);

	if (!self)
		return NULL;
	self->disk = disk;
	composite_init(&self->composite, disk->size, derive_identities);
	if (add_all(self, options, error) == 0)
		return &self->composite.volume;
	disk_volume_free(&self->composite.volume);
	return NULL;
}

void disk_volume_free(struct volume *volume)
{
	struct disk_volume *self = (struct disk_volume *)volume;

	for (size_t i = 0; i < self->disk->part_count; i++) {
		const struct contents *contents = &self->contents[i];

		verity_free(contents->verity);
		xfs_volumes_free(contents->xfs);
		if (contents->volume && !contents->xfs)
			(contents->part->options.kind == PART_FAT
			         ? fat_volume_free
			         : ready_volume_free)(contents->volume);
	}
	composite_free(&self->composite);
	free(self);
}
