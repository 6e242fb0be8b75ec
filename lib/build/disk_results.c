#include "build/disk_results.h"

struct described_part {
	struct xfspack_part fields;
	struct part_texts texts;
};

static uint64_t free_bytes_of(const struct part *part)
{
	if (part->options.kind == PART_FAT)
		return fat_free_bytes(part->fat);
	return part->layout.writable_blocks * part->layout.geometry.block_size;
}

static void describe_part(const struct part *part, struct described_part *described)
{
	const struct part_options *options = &part->options;

	described->texts = part_texts(part);
	described->fields = (struct xfspack_part){
		.offset = part->span.offset,
		.size = part->span.length,
		.free = free_bytes_of(part),
		.content = described->texts.content,
		.path = options->path && !*options->path ? "/" : options->path,
		.type = described->texts.type,
		.label = part->label,
		.uuid = options->has_uuid ? described->texts.uuid : NULL,
		.partuuid = options->has_partuuid ? described->texts.partuuid : NULL,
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
