#include "summary.h"

#include <inttypes.h>
#include <string.h>

#include "common/json.h"
#include "common/report.h"
#include "summary_parts.h"

enum {
	NAME_WIDTH = 10
};

/* The size in a field, which counts `unit` bytes. */
static struct size_label size_of(const xfspack *image, const char *field, uint64_t unit)
{
	return size_label(xfspack_geometry_value(image, field) * unit);
}

static void print_log(FILE *stream, const xfspack *image, uint64_t block)
{
	fprintf(stream, "%-*s%s", NAME_WIDTH, "log", size_of(image, "log_blocks", block).text);
	if (xfspack_geometry_value(image, "log_external"))
		fputs(", external", stream);
	else
		fprintf(stream, " in AG %" PRIu64, xfspack_geometry_value(image, "log_ag"));
	if (xfspack_geometry_value(image, "log_stripe_unit"))
		fprintf(stream, ", stripe unit %s", size_of(image, "log_stripe_unit", 1).text);
	fputc('\n', stream);
}

static void print_features(FILE *stream, const xfspack *image)
{
	static const char *const names[] = {"finobt",  "sparse",     "reflink", "rmapbt",
	                                    "bigtime", "inobtcount", "nrext64", "exchange",
	                                    "parent",  "metadir",    NULL};

	fprintf(stream, "%-*scrc ftype", NAME_WIDTH, "features");
	for (const char *const *name = names; *name; name++)
		if (xfspack_geometry_value(image, *name))
			fprintf(stream, " %s", *name);
	fputc('\n', stream);
}

static void print_geometry(FILE *stream, const xfspack *image)
{
	const uint64_t block = xfspack_geometry_value(image, "block_size");

	fprintf(stream, "%-*s%s; sectors %s, inodes %s, directory blocks %s\n", NAME_WIDTH,
	        "blocks", size_of(image, "block_size", 1).text,
	        size_of(image, "sector_size", 1).text, size_of(image, "inode_size", 1).text,
	        size_of(image, "directory_block_size", 1).text);
	fprintf(stream, "%-*s%" PRIu64 " of up to %s\n", NAME_WIDTH, "AGs",
	        xfspack_geometry_value(image, "ag_count"), size_of(image, "ag_blocks", block).text);
	if (xfspack_geometry_value(image, "grow_to"))
		fprintf(stream, "%-*s%" PRIu64 " AGs at %s\n", NAME_WIDTH, "grown",
		        xfspack_geometry_value(image, "ag_count_after_growth"),
		        size_of(image, "grow_to", 1).text);
	if (xfspack_geometry_value(image, "stripe_unit"))
		fprintf(stream, "%-*sunit %s, width %s\n", NAME_WIDTH, "stripe",
		        size_of(image, "stripe_unit", 1).text,
		        size_of(image, "stripe_width", 1).text);
	print_log(stream, image, block);
	if (xfspack_geometry_value(image, "realtime_blocks"))
		fprintf(stream, "%-*s%s in extents of %s\n", NAME_WIDTH, "realtime",
		        size_of(image, "realtime_blocks", block).text,
		        size_of(image, "realtime_extent_size", 1).text);
	print_features(stream, image);
}

static void print_size(FILE *stream, const char *name, uint64_t bytes, const char *remark)
{
	fprintf(stream, "%-*s%s%s\n", NAME_WIDTH, name, nearest_size_label(bytes).text, remark);
}

/* An automatic size is whole MiB. Between two GiB it is given so, since a tenth is a coarse step.
 */
static void print_image_size(FILE *stream, uint64_t bytes)
{
	const uint64_t mebibytes = bytes >> 20;

	if (mebibytes << 20 == bytes && mebibytes % 1024 != 0)
		fprintf(stream, "%-*s%" PRIu64 " MiB\n", NAME_WIDTH, "size", mebibytes);
	else
		fprintf(stream, "%-*s%s\n", NAME_WIDTH, "size", size_label(bytes).text);
}

static void print_usage(FILE *stream, const xfspack *image)
{
	const uint64_t saved = xfspack_figure(image, XFSPACK_FIGURE_SAVED);

	print_size(stream, "used", xfspack_figure(image, XFSPACK_FIGURE_USED), "");
	print_size(stream, "free", xfspack_figure(image, XFSPACK_FIGURE_FREE), "");
	if (saved > 0)
		print_size(stream, "saved", saved, " by sharing identical files");
	fprintf(stream, "%-*s%" PRIu64 "\n", NAME_WIDTH, "entries",
	        xfspack_figure(image, XFSPACK_FIGURE_ENTRIES));
}

static void print_format(FILE *stream, const xfspack *image)
{
	const enum xfspack_format format = xfspack_output_format(image);
	const uint64_t size = xfspack_figure(image, XFSPACK_FIGURE_OUTPUT_SIZE);

	if (format == XFSPACK_FORMAT_RAW)
		return;
	fprintf(stream, "%-*s%s", NAME_WIDTH, "format", xfspack_format_name(format));
	if (size > 0)
		fprintf(stream, ", a file of %s", nearest_size_label(size).text);
	fputc('\n', stream);
}

void print_summary(FILE *stream, const struct summary *summary)
{
	const xfspack *image = summary->image;
	const char *uuid = xfspack_uuid(image);
	const bool is_disk = xfspack_part_at(image, 0);

	if (summary->output) {
		fprintf(stream, "%-*s", NAME_WIDTH, "image");
		print_escaped(stream, summary->output, strlen(summary->output));
		fputc('\n', stream);
	}
	print_format(stream, image);
	print_image_size(stream, xfspack_figure(image, XFSPACK_FIGURE_SIZE));
	if (!is_disk)
		print_usage(stream, image);
	fprintf(stream, "%-*s%s\n", NAME_WIDTH, "uuid", uuid ? uuid : "derived from the content");
	if (xfspack_root_hash(image))
		fprintf(stream, "%-*s%s\n", NAME_WIDTH, "root hash", xfspack_root_hash(image));
	if (!summary->is_plan)
		fprintf(stream, "%-*s%.2f s\n", NAME_WIDTH, "time", summary->seconds);
	if (is_disk)
		print_parts(stream, image);
	else if (summary->is_plan)
		print_geometry(stream, image);
}

static void print_geometry_json(struct json *json, const xfspack *image)
{
	const char *name;
	uint64_t value;

	json_begin_object(json, "geometry");
	for (size_t i = 0; (name = xfspack_geometry_field(image, i, &value)); i++)
		json_unsigned(json, name, value);
	json_end_object(json);
}

/* Of a filesystem, or of a disk's first verity pair. */
static const char *root_hash_of(const xfspack *image)
{
	const char *hash = xfspack_root_hash(image);
	const struct xfspack_part *part;

	for (size_t i = 0; !hash && (part = xfspack_part_at(image, i)); i++)
		hash = part->root_hash;
	return hash;
}

void print_summary_json(FILE *stream, const struct summary *summary)
{
	static const struct {
		const char *key;
		enum xfspack_figure figure;
	} figures[] = {
		{"size", XFSPACK_FIGURE_SIZE},       {"used", XFSPACK_FIGURE_USED},
		{"free", XFSPACK_FIGURE_FREE},       {"data", XFSPACK_FIGURE_DATA},
		{"saved", XFSPACK_FIGURE_SAVED},     {"inode_area", XFSPACK_FIGURE_INODE_AREA},
		{"entries", XFSPACK_FIGURE_ENTRIES}, {"inodes", XFSPACK_FIGURE_INODES},
	};
	struct json json = {.stream = stream};

	json_begin_object(&json, NULL);
	json_text(&json, "image", summary->output);
	json_text(&json, "format", xfspack_format_name(xfspack_output_format(summary->image)));
	if (!summary->is_plan)
		json_unsigned(&json, "output_size",
		              xfspack_figure(summary->image, XFSPACK_FIGURE_OUTPUT_SIZE));
	for (size_t i = 0; i < sizeof(figures) / sizeof(figures[0]); i++)
		json_unsigned(&json, figures[i].key,
		              xfspack_figure(summary->image, figures[i].figure));
	json_text(&json, "uuid", xfspack_uuid(summary->image));
	json_text(&json, "root_hash", root_hash_of(summary->image));
	json_document(&json, "oci_config", xfspack_oci_config(summary->image));
	json_decimal(&json, "seconds", summary->seconds);
	if (xfspack_part_at(summary->image, 0))
		print_parts_json(&json, summary->image);
	else
		print_geometry_json(&json, summary->image);
	json_end_object(&json);
}
