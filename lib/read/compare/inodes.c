/* Compares the fields that only images have. */
#include <stdio.h>

#include "read/compare/comparison.h"

enum layout_field {
	LAYOUT_INODE,
	LAYOUT_EXTENTS,
	LAYOUT_FIRST_TIME,
};

/* Each layout field is reported once, because if it differs in one file it does in most. */
static bool is_first_example(struct comparison *comparison, unsigned field, bool differs)
{
	const bool is_first = differs && !(comparison->layout_fields >> field & 1);

	comparison->layout_fields |= (unsigned)differs << field;
	return is_first;
}

static bool same_mapping(const struct mapping *a, const struct mapping *b)
{
	return a->offset == b->offset && a->block == b->block && a->length == b->length &&
	       a->unwritten == b->unwritten;
}

static int compare_extents(struct comparison *comparison)
{
	const struct extent_map *maps[2] = {&comparison->sides[0].map, &comparison->sides[1].map};
	char texts[2][96];
	size_t at = 0;

	while (at < maps[0]->count && at < maps[1]->count &&
	       same_mapping(&maps[0]->items[at], &maps[1]->items[at]))
		at++;
	if (!is_first_example(comparison, LAYOUT_EXTENTS,
	                      at < maps[0]->count || at < maps[1]->count))
		return 0;
	for (size_t i = 0; i < 2; i++) {
		const struct mapping *mapping = at < maps[i]->count ? &maps[i]->items[at] : NULL;

		if (mapping)
			snprintf(texts[i], sizeof(texts[i]),
			         "%" PRIu64 "+%u at block %" PRIu64 "%s", mapping->offset,
			         mapping->length, mapping->block,
			         mapping->unwritten ? ", unwritten" : "");
	}
	return report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, "extent",
	                         at < maps[0]->count ? texts[0] : NULL,
	                         at < maps[1]->count ? texts[1] : NULL);
}

/* A time that equals mtime on both sides is skipped, since mtime has been compared already. */
static int compare_times(struct comparison *comparison, const struct inode *a,
                         const struct inode *b)
{
	const struct {
		const char *field;
		be64 first;
		be64 second;
	} times[] = {{"atime", a->core.atime, b->core.atime},
	             {"ctime", a->core.ctime, b->core.ctime},
	             {"birth time", a->core.birth_time, b->core.birth_time}};

	for (unsigned i = 0; i < COUNT_OF(times); i++) {
		const struct timestamp first = inode_timestamp(a, times[i].first);
		const struct timestamp second = inode_timestamp(b, times[i].second);
		const bool follows = from_be64(times[i].first) == from_be64(a->core.mtime) &&
		                     from_be64(times[i].second) == from_be64(b->core.mtime);
		const bool differs =
			first.seconds != second.seconds || first.nanoseconds != second.nanoseconds;

		if (is_first_example(comparison, LAYOUT_FIRST_TIME + i, differs && !follows) &&
		    report_difference(comparison, XFSPACK_DIFFERENCE_LAYOUT, times[i].field,
		                      time_text(first).text, time_text(second).text) < 0)
			return -1;
	}
	return 0;
}

/* The inode flags that users set and that sources cannot carry, with xfs_io's bit values. */
static uint64_t policy_flags(const struct inode *inode)
{
	const unsigned others = INODE_PREALLOCATED | INODE_IMMUTABLE | INODE_APPEND_ONLY |
	                        INODE_NO_ATIME | INODE_NO_DUMP;

	return (inode->flags & ~others) | (inode->flags2 & INODE2_DAX ? 0x8000 : 0);
}

int compare_inodes(struct comparison *comparison)
{
	const enum xfspack_difference_kind content = XFSPACK_DIFFERENCE_CONTENT;
	const struct inode *a = &comparison->sides[0].inode;
	const struct inode *b = &comparison->sides[1].inode;

	if (compare_numbers(comparison, content, "project", inode_project(a), inode_project(b)) <
	            0 ||
	    compare_numbers(comparison, content, "XFS flags", policy_flags(a), policy_flags(b)) <
	            0 ||
	    compare_numbers(comparison, content, "extent size hint",
	                    from_be32(a->core.extent_size_hint),
	                    from_be32(b->core.extent_size_hint)) < 0 ||
	    compare_numbers(comparison, content, "copy-on-write hint",
	                    from_be32(a->core.cow_extent_size_hint),
	                    from_be32(b->core.cow_extent_size_hint)) < 0)
		return -1;
	if (is_first_example(comparison, LAYOUT_INODE, a->number != b->number) &&
	    compare_numbers(comparison, XFSPACK_DIFFERENCE_LAYOUT, "inode", a->number, b->number) <
	            0)
		return -1;
	return compare_extents(comparison) < 0 ? -1 : compare_times(comparison, a, b);
}
