/* xfspack info */
#include <inttypes.h>

#include "commands.h"
#include "read/disk.h"
#include "read/file_text.h"
#include "read/session.h"
#include "read/usage.h"

enum {
	BUCKETS = 32
};

static const char *const LOG_STATES[] = {"clean", "dirty", "damaged", "external", "covered"};

struct report {
	struct session session;
	const struct xfspack_summary *summary;
	uint64_t blocks[USE_COUNT];
	uint64_t shared_blocks;
	/* Free runs by the logarithm of their length. */
	uint64_t free_runs[BUCKETS];
	uint64_t free_blocks[BUCKETS];
};

static void print_summary(const struct xfspack_summary *summary)
{
	printf("%-14s", "label");
	print_name(summary->label[0] ? summary->label : "(none)");
	printf("\n%-14s%s\n", "uuid", summary->uuid);
	printf("%-14s%s (%" PRIu64 " blocks), %s free\n", "size", size_label(summary->size).text,
	       summary->size / summary->block_size, nearest_size_label(summary->free_size).text);
	printf("%-14s%" PRIu64 " of %s\n", "AGs", summary->ag_count,
	       size_label(summary->ag_size).text);
	printf("%-14sblock %" PRIu64 ", sector %" PRIu64 ", inode %" PRIu64
	       ", directory block %" PRIu64 "\n",
	       "units", summary->block_size, summary->sector_size, summary->inode_size,
	       summary->directory_block_size);
	if (summary->stripe_unit)
		printf("%-14sunit %s, width %s\n", "stripe", size_label(summary->stripe_unit).text,
		       size_label(summary->stripe_width).text);
	printf("%-14s%s, %s", "log", size_label(summary->log_size).text,
	       LOG_STATES[summary->log_state]);
	if (summary->log_stripe_unit)
		printf(", stripe unit %s", size_label(summary->log_stripe_unit).text);
	if (summary->realtime_size)
		printf("\n%-14s%s in extents of %s", "realtime",
		       size_label(summary->realtime_size).text,
		       size_label(summary->realtime_extent_size).text);
	printf("\n%-14s%" PRIu64 " in use, %" PRIu64 " free in their chunks\n", "inodes",
	       summary->inodes - summary->free_inodes, summary->free_inodes);
	printf("%-14s", "features");
	print_word_list(summary->features);
	printf("%-14sLinux %s or later\n", "mounts on", summary->oldest_kernel);
	printf("%-14s%s\n", "format", summary->format);
}

static void write_summary(struct json *json, const struct xfspack_summary *summary)
{
	json_text(json, "label", summary->label);
	json_text(json, "uuid", summary->uuid);
	json_unsigned(json, "size", summary->size);
	json_unsigned(json, "free_size", summary->free_size);
	json_unsigned(json, "block_size", summary->block_size);
	json_unsigned(json, "sector_size", summary->sector_size);
	json_unsigned(json, "inode_size", summary->inode_size);
	json_unsigned(json, "directory_block_size", summary->directory_block_size);
	json_unsigned(json, "ag_count", summary->ag_count);
	json_unsigned(json, "ag_size", summary->ag_size);
	json_unsigned(json, "stripe_unit", summary->stripe_unit);
	json_unsigned(json, "stripe_width", summary->stripe_width);
	json_unsigned(json, "log_size", summary->log_size);
	json_unsigned(json, "log_stripe_unit", summary->log_stripe_unit);
	json_text(json, "log_state", LOG_STATES[summary->log_state]);
	json_unsigned(json, "realtime_size", summary->realtime_size);
	json_unsigned(json, "realtime_extent_size", summary->realtime_extent_size);
	json_unsigned(json, "root_inode", summary->root_inode);
	json_unsigned(json, "inodes", summary->inodes);
	json_unsigned(json, "free_inodes", summary->free_inodes);
	json_unsigned(json, "inode_percent", summary->inode_percent);
	write_word_list(json, "features", summary->features);
	json_text(json, "oldest_kernel", summary->oldest_kernel);
	json_text(json, "format", summary->format);
}

static void print_usage_row(const struct report *report, const uint64_t *blocks)
{
	for (size_t i = 0; i < USE_COUNT; i++) {
		const uint64_t bytes = blocks[use_styles[i].use] * report->summary->block_size;

		printf("%12s", bytes ? size_label(bytes).text : "-");
	}
	putchar('\n');
}

static void write_usage(struct json *json, const uint64_t *blocks, uint64_t shared)
{
	json_begin_object(json, "blocks");
	for (size_t i = 0; i < USE_COUNT; i++)
		json_unsigned(json, use_styles[i].name, blocks[use_styles[i].use]);
	json_end_object(json);
	json_unsigned(json, "shared_blocks", shared);
}

static void count_free_runs(struct report *report, const struct xfspack_group *group)
{
	for (size_t i = 0; i < group->region_count; i++) {
		const struct xfspack_region *region = &group->regions[i];
		const int bucket = BUCKETS - 1 - __builtin_clz(region->length);

		if (region->use == XFSPACK_USE_FREE) {
			report->free_runs[bucket]++;
			report->free_blocks[bucket] += region->length;
		}
	}
}

static int take_group(void *context, const struct xfspack_group *group)
{
	struct report *report = context;
	struct json *json = &report->session.json;
	uint64_t blocks[USE_COUNT] = {0};

	add_usage(blocks, group);
	add_usage(report->blocks, group);
	report->shared_blocks += group->shared_blocks;
	count_free_runs(report, group);
	if (report->session.wants_json) {
		json_begin_object(json, NULL);
		json_unsigned(json, "ag", group->number);
		json_unsigned(json, "length", group->blocks);
		json_unsigned(json, "inodes", group->inodes);
		json_unsigned(json, "free_inodes", group->free_inodes);
		write_usage(json, blocks, group->shared_blocks);
		json_end_object(json);
		return output_has_failed();
	}
	if (group->number == 0) {
		printf("\n%-5s", "AG");
		for (size_t i = 0; i < USE_COUNT; i++)
			printf("%12s", use_styles[i].name);
		putchar('\n');
	}
	printf("%-5u", group->number);
	print_usage_row(report, blocks);
	return output_has_failed();
}

static void print_extent_counts(const char *what, uint64_t count, uint64_t actual, uint64_t ideal)
{
	printf("%-14s%" PRIu64 " in %" PRIu64 " extents, ideally %" PRIu64 " (%.2f%% fragmented)\n",
	       what, count, actual, ideal,
	       actual ? 100 * (double)(actual - ideal) / (double)actual : 0);
}

static void print_totals(const struct report *report, const struct xfspack_fragmentation *counts)
{
	printf("%-5s", "all");
	print_usage_row(report, report->blocks);
	putchar('\n');
	print_extent_counts("files", counts->files, counts->file_extents,
	                    counts->ideal_file_extents);
	print_extent_counts("directories", counts->directories, counts->directory_extents,
	                    counts->ideal_directory_extents);
	if (report->shared_blocks)
		printf("%-14s%s\n", "shared data",
		       size_label(report->shared_blocks * report->summary->block_size).text);
	printf("\n%-24s%10s%12s%8s\n", "free runs, in blocks", "runs", "blocks", "share");
	for (unsigned i = 0; i < BUCKETS; i++) {
		char range[24];

		if (report->free_runs[i] == 0)
			continue;
		snprintf(range, sizeof(range), "%u-%u", 1U << i, (2U << i) - 1);
		printf("%-24s%10" PRIu64 "%12" PRIu64 "%7.1f%%\n", i ? range : "1",
		       report->free_runs[i], report->free_blocks[i],
		       100 * (double)report->free_blocks[i] /
		               (double)report->blocks[XFSPACK_USE_FREE]);
	}
}

static void write_extent_counts(struct json *json, const char *key, uint64_t count, uint64_t actual,
                                uint64_t ideal)
{
	json_begin_object(json, key);
	json_unsigned(json, "count", count);
	json_unsigned(json, "extents", actual);
	json_unsigned(json, "ideal_extents", ideal);
	json_end_object(json);
}

static void write_totals(struct report *report, const struct xfspack_fragmentation *counts)
{
	struct json *json = &report->session.json;

	write_usage(json, report->blocks, report->shared_blocks);
	write_extent_counts(json, "files", counts->files, counts->file_extents,
	                    counts->ideal_file_extents);
	write_extent_counts(json, "directories", counts->directories, counts->directory_extents,
	                    counts->ideal_directory_extents);
	json_begin_array(json, "free_runs");
	for (unsigned i = 0; i < BUCKETS; i++) {
		if (report->free_runs[i] == 0)
			continue;
		json_begin_object(json, NULL);
		json_unsigned(json, "from", 1U << i);
		json_unsigned(json, "to", (2U << i) - 1);
		json_unsigned(json, "runs", report->free_runs[i]);
		json_unsigned(json, "blocks", report->free_blocks[i]);
		json_end_object(json);
	}
	json_end_array(json);
}

static enum status show_disk(struct session *session, const struct xfspack_disk *disk)
{
	if (session->wants_json)
		write_disk(&session->json, disk);
	else
		print_disk(disk);
	return report_flaws(session, disk);
}

static enum status show(struct session *session, void *context)
{
	struct report *report = context;
	struct json *json = &session->json;
	const struct xfspack_disk *disk = whole_disk(session);

	if (disk)
		return show_disk(session, disk);
	report->summary = xfspack_reader_summary(session->reader);
	if (session->wants_json) {
		json_begin_object(json, NULL);
		write_summary(json, report->summary);
		json_begin_array(json, "ags");
	} else {
		print_summary(report->summary);
	}

	const struct xfspack_fragmentation *counts =
		xfspack_reader_survey(session->reader, take_group, report);

	if (session->wants_json) {
		json_end_array(json);
		if (counts)
			write_totals(report, counts);
		json_end_object(json);
	} else if (counts) {
		print_totals(report, counts);
	}
	return check_reader(session->reader, counts ? 0 : -1);
}

enum status run_info(const struct command *command, int argc, char **argv)
{
	struct report report = {.session.takes_whole_disk = true};
	const struct option_binding bindings[] = {{&json_options, &report.session},
	                                          {&reading_jobs_options, &report.session},
	                                          {&place_options, &report.session},
	                                          {0}};

	return run_session(command, bindings, argc, argv, &report.session, show, &report);
}
