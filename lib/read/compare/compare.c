#include <stdio.h>
#include <stdlib.h>

#include "read/compare/comparison.h"
#include "read/fat/scan.h"

int report_difference(struct comparison *comparison, enum xfspack_difference_kind kind,
                      const char *field, const char *first, const char *second)
{
	const struct difference_listener *listener = &comparison->listener;
	const struct xfspack_difference difference = {
		kind, comparison->path.count ? comparison->path.items : NULL, field, first, second};

	comparison->differs = true;
	if (listener->function && listener->function(listener->context, &difference) != 0)
		return fail_cancelled(comparison->error);
	return 0;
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

size_t first_difference(const struct comparison *comparison, size_t size)
{
	const uint8_t *first = comparison->sides[0].buffer;
	const uint8_t *second = comparison->sides[1].buffer;
	size_t at = 0;

	if (memcmp(first, second, size) == 0)
		return size;
	while (first[at] == second[at])
		at++;
	return at;
}

static int begin(struct comparison *comparison)
{
	for (size_t i = 0; i < 2; i++)
		if (!(comparison->sides[i].buffer = malloc(COMPARED_PIECE)))
			return fail_memory(comparison->error);
	return 0;
}

static int finish(struct comparison *comparison, bool failed)
{
	for (size_t i = 0; i < 2; i++) {
		struct side *side = &comparison->sides[i];

		snapshot_free(&side->snapshot);
		extent_map_free(&side->map);
		content_reader_free(&side->reader);
		free(side->buffer);
	}
	free(comparison->path.items);
	return failed ? -1 : comparison->differs;
}

static int load_side(struct comparison *comparison, struct side *side)
{
	if (take_snapshot(side->image.fs, &side->snapshot, comparison->error) < 0)
		return fail_on_side(comparison, side);
	side->root = side->snapshot.root;
	side->node_count = side->snapshot.node_count;
	return 0;
}

int compare_with_tree(struct named_filesystem image, const struct tree *tree,
                      struct difference_listener listener, struct error *error)
{
	struct comparison comparison = {
		.sides = {{.image = image}, {.root = tree->root, .node_count = tree->node_count}},
		.listener = listener,
		.error = error};

	return finish(&comparison, begin(&comparison) < 0 ||
	                                   load_side(&comparison, &comparison.sides[0]) < 0 ||
	                                   compare_trees(&comparison) < 0 ||
	                                   tree_check_origins(tree, error) < 0);
}

static int keep_first_finding(void *error, const struct xfspack_finding *finding)
{
	return fail_with(error, "%s: %s", finding->path ? finding->path : finding->structure,
	                 finding->message);
}

int compare_fat_with_tree(struct medium medium, const struct tree *tree,
                          struct difference_listener listener, struct error *error)
{
	struct error damage;
	struct fat_scan scan = {.function = keep_first_finding, .context = &damage, .error = error};
	int result = fat_scan(&scan, medium);

	if (result == 0) {
		struct comparison comparison = {
			.sides = {{.root = &scan.root.node, .node_count = scan.node_count},
		                  {.root = tree->root, .node_count = tree->node_count}},
			.listener = listener,
			.first_is_fat = true,
			.error = error};

		result = finish(&comparison, begin(&comparison) < 0 ||
		                                     compare_trees(&comparison) < 0 ||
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

/* Sets *at to the first byte that differs, or to the size. The sizes must be equal. */
static int find_unequal_byte(struct comparison *comparison, uint64_t *at)
{
	const uint64_t size = filesystem_bytes(comparison->sides[0].image.fs);
	uint64_t starts[2] = {0};
	uint64_t ends[2] = {0};

	for (*at = 0;;) {
		for (size_t i = 0; i < 2; i++)
			if (ends[i] <= *at)
				filesystem_find_data(comparison->sides[i].image.fs, *at, &starts[i],
				                     &ends[i]);
		*at = max_u64(*at, min_u64(starts[0], starts[1]));
		if (*at == size)
			return 0;

		const size_t piece = (size_t)min_u64(size - *at, COMPARED_PIECE);

		for (struct side *side = comparison->sides; side < comparison->sides + 2; side++)
			if (filesystem_read(side->image.fs, *at, side->buffer, piece,
			                    comparison->error) < 0)
				return fail_on_side(comparison, side);

		const size_t equal = first_difference(comparison, piece);

		*at += equal;
		if (equal < piece || *at == size)
			return 0;
	}
}

static int compare_images(struct comparison *comparison)
{
	uint64_t at = 0;
	char field[64];

	if (compare_summaries(comparison) < 0 ||
	    (!comparison->differs && find_unequal_byte(comparison, &at) < 0))
		return -1;
	if (at == filesystem_bytes(comparison->sides[0].image.fs))
		return 0;
	if (load_side(comparison, &comparison->sides[0]) < 0 ||
	    load_side(comparison, &comparison->sides[1]) < 0 || compare_trees(comparison) < 0)
		return -1;
	if (comparison->differs)
		return 0;
	snprintf(field, sizeof(field), "bytes outside files, from offset %" PRIu64, at);
	return report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, field, NULL, NULL);
}

int compare_filesystems(struct named_filesystem first, struct named_filesystem second,
                        struct difference_listener listener, struct error *error)
{
	struct comparison comparison = {.sides = {{.image = first}, {.image = second}},
	                                .listener = listener,
	                                .error = error};

	return finish(&comparison, begin(&comparison) < 0 || compare_images(&comparison) < 0);
}
