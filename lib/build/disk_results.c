#include "build/disk_results.h"

#include <stdio.h>
#include <uuid.h>

#include "format/partition_types.h"

struct described_part {
	struct xfspack_part fields;
	char type[UUID_STR_LEN];
	char uuid[UUID_STR_LEN];
	char partuuid[UUID_STR_LEN];
};

static uint64_t free_bytes_of(const struct part *part)
{
	if (part->options.kind == PART_FAT)
		return fat_free_bytes(part->fat);
	return part->layout.writable_blocks * part->layout.geometry.block_size;
}

static void describe_part(const struct part *part, struct described_part *described)
{
	static const char *const contents[] = {[PART_XFS] = "xfs",
	                                       [PART_FAT] = "vfat",
	                                       [PART_IMAGE] = "image",
	                                       [PART_EMPTY] = "empty",
	                                       [PART_VERITY] = "verity"};
	const struct part_options *options = &part->options;
	const uint8_t *uuid = options->uuid.bytes;
	const char *type_name = partition_type_name(part->type);

	uuid_unparse_lower(part->type.bytes, described->type);
	uuid_unparse_lower(options->partuuid.bytes, described->partuuid);
	uuid_unparse_lower(uuid, described->uuid);
	if (options->kind == PART_FAT)
		snprintf(described->uuid, sizeof(described->uuid), "%02X%02X-%02X%02X", uuid[0],
		         uuid[1], uuid[2], uuid[3]);
	described->fields = (struct xfspack_part){
		.offset = part->span.offset,
		.size = part->span.length,
		.free = free_bytes_of(part),
		.content = contents[options->kind],
		.path = options->path && !*options->path ? "/" : options->path,
		.type = type_name ? type_name : described->type,
		.label = part->label,
		.uuid = options->has_uuid ? described->uuid : NULL,
		.partuuid = options->has_partuuid ? described->partuuid : NULL,
		.root_hash = *part->root_hash.text ? part->root_hash.text : NULL,
	};
}

int describe_disk(struct planned_image *planned, struct error *error)
{
	const struct disk *disk = &planned->disk;

	if (!planned->parts &&
	    !(planned->parts = allocate_zeroed(disk->part_count, sizeof(*planned->parts), error)))
		return -1;
	for (size_t i = 0; i < disk->part_count; i++)
		describe_part(&disk->parts[i], &planned->parts[i]);
	if (disk->has_guid)
		uuid_unparse_lower(disk->guid.bytes, planned->uuid);
	return 0;
}

const struct xfspack_part *described_part(const struct planned_image *planned, size_t index)
{
	return index < planned->disk.part_count ? &planned->parts[index].fields : NULL;
}
