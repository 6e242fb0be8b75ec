#include "summary_parts.h"

#include <string.h>

#include "common/report.h"

static void print_detail(FILE *stream, const char *name, const char *value)
{
	if (!value || !*value)
		return;
	fprintf(stream, "     %-11s", name);
	print_escaped(stream, value, strlen(value));
	fputc('\n', stream);
}

void print_parts(FILE *stream, const xfspack *image)
{
	const struct xfspack_part *part;

	fprintf(stream, "\n%3s  %-11s%-11s%-11s%-9s%s\n", "#", "start", "size", "free", "content",
	        "type");
	for (size_t i = 0; (part = xfspack_part_at(image, i)); i++) {
		fprintf(stream, "%3zu  %-11s%-11s%-11s%-9s%s\n", i + 1,
		        size_label(part->offset).text, size_label(part->size).text,
		        part->free ? nearest_size_label(part->free).text : "-", part->content,
		        part->type);
		print_detail(stream, "path", part->path);
		print_detail(stream, "label", part->label);
		print_detail(stream, "uuid", part->uuid);
		print_detail(stream, "partuuid", part->partuuid);
		print_detail(stream, "root hash", part->root_hash);
	}
}

void print_parts_json(struct json *json, const xfspack *image)
{
	const struct xfspack_part *part;

	json_begin_array(json, "partitions");
	for (size_t i = 0; (part = xfspack_part_at(image, i)); i++) {
		json_begin_object(json, NULL);
		json_unsigned(json, "number", i + 1);
		json_unsigned(json, "offset", part->offset);
		json_unsigned(json, "size", part->size);
		json_unsigned(json, "free", part->free);
		json_text(json, "content", part->content);
		json_text(json, "path", part->path);
		json_text(json, "type", part->type);
		json_text(json, "label", part->label);
		json_text(json, "uuid", part->uuid);
		json_text(json, "partuuid", part->partuuid);
		json_text(json, "root_hash", part->root_hash);
		json_end_object(json);
	}
	json_end_array(json);
}
