#include "read/disk.h"

#include <inttypes.h>
#include <string.h>

#include "read/file_text.h"

const struct xfspack_disk *whole_disk(const struct session *session)
{
	return xfspack_reader_summary(session->reader) ? NULL
	                                               : xfspack_reader_disk(session->reader);
}

static void print_field(const char *name, const char *text)
{
	if (!text[0])
		return;
	printf("  %-12s", name);
	print_name(text);
	putchar('\n');
}

void print_disk(const struct xfspack_disk *disk)
{
	printf("%-14s%s\n", "format", disk->format);
	printf("%-14s%s\n", "size", size_label(disk->size).text);
	printf("%-14s%s, sectors of %" PRIu64 " bytes\n", "table", disk->table, disk->sector_size);
	printf("%-14s%s\n", "uuid", disk->uuid);
	for (size_t i = 0; i < disk->partition_count; i++) {
		const struct xfspack_partition *partition = disk->partitions[i];

		printf("\npartition %u\n", partition->number);
		printf("  %-12s%s (sector %" PRIu64 ")\n", "start",
		       size_label(partition->offset).text, partition->offset / disk->sector_size);
		printf("  %-12s%s (%" PRIu64 " sectors)\n", "size",
		       size_label(partition->size).text, partition->size / disk->sector_size);
		print_field("type", partition->type);
		print_field("label", partition->label);
		print_field("partuuid", partition->partuuid);
		print_field("content", partition->content);
		print_field("fs label", partition->content_label);
		print_field("fs uuid", partition->uuid);
	}
}

/* The label comes last, since its width on a terminal is not known. */
void print_partitions(const struct xfspack_disk *disk)
{
	int width = (int)strlen("type");

	for (size_t i = 0; i < disk->partition_count; i++)
		if (strlen(disk->partitions[i]->type) > (size_t)width)
			width = (int)strlen(disk->partitions[i]->type);
	printf("%-4s%11s%11s  %-*s  %-11s  %s\n", "", "start", "size", width, "type", "content",
	       "label");
	for (size_t i = 0; i < disk->partition_count; i++) {
		const struct xfspack_partition *partition = disk->partitions[i];

		printf("%-4u%11s%11s  %-*s  %-11s  ", partition->number,
		       size_label(partition->offset).text, size_label(partition->size).text, width,
		       partition->type, partition->content[0] ? partition->content : "-");
		print_name(partition->label[0] ? partition->label : "-");
		putchar('\n');
	}
}

static void write_partition(struct json *json, const struct xfspack_partition *partition)
{
	json_begin_object(json, NULL);
	json_unsigned(json, "number", partition->number);
	json_unsigned(json, "offset", partition->offset);
	json_unsigned(json, "size", partition->size);
	json_text(json, "type", partition->type);
	json_text(json, "type_id", partition->type_id);
	json_text(json, "label", partition->label);
	json_text(json, "partuuid", partition->partuuid);
	json_text(json, "content", partition->content);
	json_text(json, "content_label", partition->content_label);
	json_text(json, "uuid", *partition->uuid ? partition->uuid : NULL);
	json_end_object(json);
}

void write_disk(struct json *json, const struct xfspack_disk *disk)
{
	json_begin_object(json, NULL);
	json_text(json, "format", disk->format);
	json_unsigned(json, "size", disk->size);
	json_text(json, "table", disk->table);
	json_text(json, "uuid", disk->uuid);
	json_unsigned(json, "sector_size", disk->sector_size);
	json_begin_array(json, "partitions");
	for (size_t i = 0; i < disk->partition_count; i++)
		write_partition(json, disk->partitions[i]);
	json_end_array(json);
	write_word_list(json, "flaws", disk->flaws);
	json_end_object(json);
}

enum status report_flaws(const struct session *session, const struct xfspack_disk *disk)
{
	const char *name = session->image_names[0];

	fflush(stdout);
	if (disk->partition_count == 0 && disk->flaws[0])
		return complain(STATUS_FAILED, "%s: the partition table is damaged: %s", name,
		                disk->flaws[0]);
	for (const char *const *flaw = disk->flaws; *flaw; flaw++)
		complain(STATUS_DONE, "warning: %s: %s", name, *flaw);
	return STATUS_DONE;
}
