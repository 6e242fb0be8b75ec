#include "disk/gpt.h"

#include <string.h>
#include <zlib.h>

#define ENTRIES_SIZE (GPT_USUAL_ENTRIES * sizeof(struct disk_gpt_entry))
/* Of the Discoverable Partitions Specification. */
#define READ_ONLY_ATTRIBUTE (UINT64_C(1) << 60)

uint64_t gpt_backup_size(uint32_t sector_size)
{
	return ENTRIES_SIZE + sector_size;
}

uint64_t gpt_primary_size(uint32_t sector_size)
{
	return sector_size + gpt_backup_size(sector_size);
}

static le32 checksum(const void *bytes, size_t size)
{
	return to_le32((uint32_t)crc32(0, bytes, (uInt)size));
}

static void encode_entries(const struct disk *disk, uint8_t *bytes)
{
	for (size_t i = 0; i < disk->part_count; i++) {
		const struct part *part = &disk->parts[i];
		const bool is_sealed = part->options.verity || part->options.kind == PART_VERITY;
		struct disk_gpt_entry entry = {
			.type = to_guid(part->type),
			.guid = to_guid(part->options.partuuid),
			.first_sector = to_le64(part->span.offset / disk->sector_size),
			.last_sector = to_le64(span_end(&part->span) / disk->sector_size - 1),
			.attributes = to_le64(is_sealed ? READ_ONLY_ATTRIBUTE : 0),
		};

		memcpy(entry.name, part->name, sizeof(entry.name));
		memcpy(bytes + i * sizeof(entry), &entry, sizeof(entry));
	}
}

static void encode_table(const struct disk *disk, bool is_backup, uint8_t *header_bytes,
                         uint8_t *entries)
{
	const uint32_t sector = disk->sector_size;
	const uint64_t last = disk->size / sector - 1;
	const uint64_t backup_entries = (disk->size - gpt_backup_size(sector)) / sector;

	encode_entries(disk, entries);

	struct disk_gpt_header header = {
		.signature = GPT_SIGNATURE,
		.revision = to_le32(GPT_REVISION),
		.header_size = to_le32(sizeof(header)),
		.own_sector = to_le64(is_backup ? last : 1),
		.other_sector = to_le64(is_backup ? 1 : last),
		.first_usable_sector = to_le64(gpt_primary_size(sector) / sector),
		.last_usable_sector = to_le64(backup_entries - 1),
		.disk_guid = to_guid(disk->guid),
		.entries_sector = to_le64(is_backup ? backup_entries : 2),
		.entry_count = to_le32(GPT_USUAL_ENTRIES),
		.entry_size = to_le32(sizeof(struct disk_gpt_entry)),
		.entries_crc = checksum(entries, ENTRIES_SIZE),
	};

	header.crc = checksum(&header, sizeof(header));
	memcpy(header_bytes, &header, sizeof(header));
}

void encode_primary_gpt(const struct disk *disk, uint8_t *bytes)
{
	const size_t sector = disk->sector_size;
	struct disk_mbr mbr = {
		.entries = {{
			.first_chs = {0, 2, 0},
			.type = MBR_TYPE_PROTECTIVE,
			.last_chs = {0xff, 0xff, 0xff},
			.first_sector = to_le32(1),
			.sector_count =
				to_le32((uint32_t)min_u64(disk->size / sector - 1, UINT32_MAX)),
		}},
		.signature = to_le16(MBR_SIGNATURE),
	};

	memset(bytes, 0, (size_t)gpt_primary_size(disk->sector_size));
	memcpy(mbr.boot_code, disk->options->boot_code, sizeof(mbr.boot_code));
	memcpy(bytes, &mbr, sizeof(mbr));
	encode_table(disk, false, bytes + sector, bytes + 2 * sector);
}

void encode_backup_gpt(const struct disk *disk, uint8_t *bytes)
{
	memset(bytes, 0, (size_t)gpt_backup_size(disk->sector_size));
	encode_table(disk, true, bytes + ENTRIES_SIZE, bytes);
}
