#include "read/disk_summary.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>

#include "base/utf16.h"
#include "format/partition_types.h"
#include "read/image.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

static void convert_name(const le16 name[GPT_NAME_UNITS], char *out)
{
	for (size_t at = 0; at < GPT_NAME_UNITS; at++) {
		at += utf16_to_utf8(&out, name + at, GPT_NAME_UNITS - at);
		if (at < GPT_NAME_UNITS)
			out = stpcpy(out, REPLACEMENT_CHARACTER);
	}
}

static int summarize_partition(const struct medium *disk, const struct partition_table *table,
                               const struct partition *partition, struct partition_summary *summary,
                               struct error *error)
{
	const struct medium content = partition_medium(disk, partition);
	const char *name = table->kind == TABLE_GPT ? partition_type_name(partition->type) : NULL;

	summary->fields = (struct xfspack_partition){
		.number = partition->number,
		.offset = partition->range.offset,
		.size = partition->range.length,
		.type = name ? name : summary->type_id,
		.type_id = summary->type_id,
		.label = summary->label,
		.partuuid = summary->partuuid,
		.content = summary->content.type,
		.content_label = summary->content.label,
		.uuid = summary->content.uuid,
	};
	if (table->kind == TABLE_GPT) {
		uuid_unparse_lower(partition->type.bytes, summary->type_id);
		uuid_unparse_lower(partition->uuid.bytes, summary->partuuid);
		convert_name(partition->name, summary->label);
	} else {
		snprintf(summary->type_id, sizeof(summary->type_id), "0x%02x", partition->mbr_type);
		snprintf(summary->partuuid, sizeof(summary->partuuid), "%08x-%02x", table->mbr_id,
		         partition->number);
	}
	return partition->is_extended ? 0 : identify_medium(&content, &summary->content, error);
}

static int fill_summary(const struct medium *disk, struct disk_summary *summary,
                        struct error *error)
{
	static const char *const KINDS[] = {[TABLE_GPT] = "gpt", [TABLE_MBR] = "mbr"};
	const struct partition_table *table = &summary->table;
	const size_t count = table->partitions.count;

	summary->fields = (struct xfspack_disk){
		.format = medium_format(disk),
		.size = disk->size,
		.table = KINDS[table->kind],
		.uuid = summary->uuid,
		.sector_size = table->sector_size,
		.partition_count = count,
		.partitions = summary->list,
		.flaws = summary->flaws,
	};
	if (table->kind == TABLE_GPT)
		uuid_unparse_lower(table->uuid.bytes, summary->uuid);
	if (table->kind == TABLE_MBR)
		snprintf(summary->uuid, sizeof(summary->uuid), "%08x", table->mbr_id);
	for (unsigned i = 0; i < table->flaw_count; i++)
		summary->flaws[i] = table->flaws[i];
	summary->partitions = allocate_zeroed(count, sizeof(*summary->partitions), error);
	if (!summary->partitions)
		return -1;
	for (size_t i = 0; i < count; i++) {
		const struct partition *partition = &table->partitions.items[i];

		summary->list[i] = &summary->partitions[i].fields;
		if (summarize_partition(disk, table, partition, &summary->partitions[i], error) < 0)
			return fail_in(error, "partition %u", partition->number);
	}
	return 0;
}

struct disk_summary *summarize_disk(const struct medium *disk, struct error *error)
{
	struct disk_summary *summary = allocate_zeroed(1, sizeof(*summary), error);

	if (summary && image_read_table(disk, &summary->table, error) == 0 &&
	    fill_summary(disk, summary, error) == 0)
		return summary;
	disk_summary_free(summary);
	return NULL;
}

void disk_summary_free(struct disk_summary *summary)
{
	if (!summary)
		return;
	partition_table_free(&summary->table);
	free(summary->partitions);
	free(summary);
}
