#include <stdio.h>
#include <stdlib.h>

#include "read/compare/bytes.h"
#include "read/compare/comparison.h"
#include "read/fat/scan.h"

int tell_difference(struct comparison *comparison, const struct xfspack_difference *difference,
                    struct error *error)
{
	const struct difference_listener *listener = &comparison->listener;

	comparison->differs = true;
	if (listener->function && listener->function(listener->context, difference) != 0)
		return fail_cancelled(error);
	return 0;
}

int report_difference(struct comparison *comparison, enum xfspack_difference_kind kind,
                      const char *field, const char *first, const char *second)
{
	const struct xfspack_difference difference = {
		kind, comparison->path.count ? comparison->path.items : NULL, field, first, second};

	return comparison->queue ? queue_difference(comparison->queue, &difference)
	                         : tell_difference(comparison, &difference, comparison->error);
}

int compare_numbers(struct comparison *comparison, enum xfspack_difference_kind kind,
                    const char *field, uint64_t first, uint64_t second)
{
	char texts[2][24];

	if (first == second)
		return 0;
	snprintf(texts[0], sizeof(texts[0]), "%" PRIu64, first);
	snprintf(texts[1], sizeof(texts[1]), "%" PRIu64, second);
	return report_difference(comparison, kind, field, texts[0], texts[1]);
}

int fail_on_side(const struct comparison *comparison, const struct side *side)
{
	if (!side->image.fs)
		return -1;
	if (comparison->path.count)
		error_prefix(comparison->error, "%s", comparison->path.items);
	return fail_in(comparison->error, "%s", side->image.name);
}

static int finish(struct comparison *comparison, bool failed)
{
	extent_map_free(&comparison->sides[0].map);
	extent_map_free(&comparison->sides[1].map);
	free(comparison->path.items);
	return failed ? -1 : comparison->differs;
}

int compare_with_tree(struct named_filesystem image, const struct tree *tree, unsigned jobs,
                      struct difference_listener listener, struct error *error)
{
	struct comparison comparison = {.sides = {{.image = image}, {.root = tree->root}},
	                                .listener = listener,
	                                .jobs = jobs,
	                                .error = error};

	return finish(&comparison,
	              compare_trees(&comparison) < 0 || tree_check_origins(tree, error) < 0);
}

static int keep_first_finding(void *error, const struct xfspack_finding *finding)
{
	return fail_with(error, "%s: %s", finding->path ? finding->path : finding->structure,
	                 finding->message);
}

int compare_fat_with_tree(struct medium medium, const struct tree *tree, unsigned jobs,
                          struct difference_listener listener, struct error *error)
{
	struct error damage;
	struct fat_scan scan = {.function = keep_first_finding, .context = &damage, .error = error};
	int result = fat_scan(&scan, medium);

	if (result == 0) {
		struct comparison comparison = {
			.sides = {{.root = &scan.root.node}, {.root = tree->root}},
			.listener = listener,
			.jobs = jobs,
			.first_is_fat = true,
			.error = error};

		result = finish(&comparison, compare_trees(&comparison) < 0 ||
		                                     tree_check_origins(tree, error) < 0);
	} else if (error->kind == ERROR_CANCELLED) {
		*error = damage;
	}
	fat_scan_free(&scan);
	return result;
}

static bool has_feature(const struct xfspack_summary *summary, const char *name)
{
	for (const char *const *feature = summary->features; *feature; feature++)
		if (strcmp(*feature, name) == 0)
			return true;
	return false;
}

static int compare_features(struct comparison *comparison)
{
	for (size_t i = 0; i < 2; i++)
		for (const char *const *name = comparison->sides[i].image.summary->features; *name;
		     name++)
			if (!has_feature(comparison->sides[!i].image.summary, *name) &&
			    report_difference(comparison, XFSPACK_DIFFERENCE_GEOMETRY, *name,
			                      i ? "off" : "on", i ? "on" : "off") < 0)
				return -1;
	return 0;
}

static int compare_summaries(struct comparison *comparison)
{
	const struct xfspack_summary *a = comparison->sides[0].image.summary;
	const struct xfspack_summary *b = comparison->sides[1].image.summary;
	const struct {
		const char *field;
		uint64_t first;
		uint64_t second;
	} numbers[] = {
		{"size", a->size, b->size},
		{"block size", a->block_size, b->block_size},
		{"sector size", a->sector_size, b->sector_size},
		{"inode size", a->inode_size, b->inode_size},
		{"directory block size", a->directory_block_size, b->directory_block_size},
		{"AG count", a->ag_count, b->ag_count},
		{"AG size", a->ag_size, b->ag_size},
		{"stripe unit", a->stripe_unit, b->stripe_unit},
		{"stripe width", a->stripe_width, b->stripe_width},
		{"log size", a->log_size, b->log_size},
		{"log stripe unit", a->log_stripe_unit, b->log_stripe_unit},
		{"realtime size", a->realtime_size, b->realtime_size},
		{"realtime extent size", a->realtime_extent_size, b->realtime_extent_size},
		{"inode percent", a->inode_percent, b->inode_percent},
	};

	for (size_t i = 0; i < COUNT_OF(numbers); i++)
		if (compare_numbers(comparison, XFSPACK_DIFFERENCE_GEOMETRY, numbers[i].field,
		                    numbers[i].first, numbers[i].second) < 0)
			return -1;
	if (compare_features(comparison) < 0 ||
	    (strcmp(a->uuid, b->uuid) != 0 &&
	     report_difference(comparison, XFSPACK_DIFFERENCE_IDENTITY, "uuid", a->uuid, b->uuid) <
	             0))
		return -1;
	if (strcmp(a->label, b->label) == 0)
		return 0;
	return report_difference(comparison, XFSPACK_DIFFERENCE_IDENTITY, "label", a->label,
	                         b->label);
}

static struct named_medium bytes_of(const struct named_filesystem *image)
{
	return (struct named_medium){
		medium_range(&image->fs->medium, 0, filesystem_bytes(image->fs)), image->name};
}

static int compare_images(struct comparison *comparison)
{
	const struct named_medium media[2] = {bytes_of(&comparison->sides[0].image),
	                                      bytes_of(&comparison->sides[1].image)};
	uint64_t at = 0;
	char field[64];

	if (compare_summaries(comparison) < 0 ||
	    (!comparison->differs &&
	     find_unequal_byte(media, comparison->jobs, &at, comparison->error) < 0))
		return -1;
	if (at == media[0].medium.size)
		return 0;
	if (compare_trees(comparison) < 0)
		return -1;
	if (comparison->differs)
		return 0;
	snprintf(field, sizeof(field), "bytes outside files, from offset %" PRIu64, at);
	return report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, field, NULL, NULL);
}

int compare_filesystems(struct named_filesystem first, struct named_filesystem second,
                        unsigned jobs, struct difference_listener listener, struct error *error)
{
	struct comparison comparison = {.sides = {{.image = first}, {.image = second}},
	                                .listener = listener,
	                                .jobs = jobs,
	                                .error = error};

	return finish(&comparison, compare_images(&comparison) < 0);
}
