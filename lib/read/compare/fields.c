/* Compares the fields that both images and sources have. */
#include <stdio.h>
#include <time.h>

#include "format/disk/fat.h"
#include "read/compare/comparison.h"
#include "tree/xattr.h"

enum {
	SHOWN_BYTES = 48,
	TEXT_ROOM = 2 * SHOWN_BYTES + 64,
};

const char *type_name(uint16_t mode)
{
	static const char *const names[] = {"unknown",      "file", "directory", "character device",
	                                    "block device", "FIFO", "socket",    "symlink"};

	return names[file_type_of_mode(mode)];
}

struct time_text time_text(struct timestamp time)
{
	const time_t seconds = (time_t)time.seconds;
	struct time_text result = {""};
	struct tm parts;
	size_t length = 0;

	if (gmtime_r(&seconds, &parts))
		length = strftime(result.text, sizeof(result.text), "%Y-%m-%dT%H:%M:%S", &parts);
	snprintf(result.text + length, sizeof(result.text) - length, ".%09uZ", time.nanoseconds);
	return result;
}

static void show_mode(const struct node *node, char *text)
{
	snprintf(text, TEXT_ROOM, "%04o", node->mode & 07777U);
}

static void show_time(const struct node *node, char *text)
{
	snprintf(text, TEXT_ROOM, "%s", time_text(node->mtime).text);
}

static void show_device(const struct node *node, char *text)
{
	snprintf(text, TEXT_ROOM, "%u:%u", node->device.major, node->device.minor);
}

static void show_flags(const struct node *node, char *text)
{
	static const char *const names[] = {"immutable", "append-only", "no-dump", "no-atime"};
	char *end = text;

	stpcpy(text, "none");
	for (size_t bit = 0; bit < COUNT_OF(names); bit++)
		if (node->flags >> bit & 1)
			end = stpcpy(stpcpy(end, end > text ? "," : ""), names[bit]);
}

static int report_if(struct comparison *comparison, bool differs, const char *field,
                     void (*show)(const struct node *, char *))
{
	char texts[2][TEXT_ROOM];

	if (!differs)
		return 0;
	show(comparison->sides[0].node, texts[0]);
	show(comparison->sides[1].node, texts[1]);
	return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, field, texts[0], texts[1]);
}

/* Shows the value from byte `from` on, as text if it is that, and else in hexadecimal. */
static void show_value(const struct xattr *xattr, uint32_t from, char *text)
{
	const uint32_t end = min_u32(xattr->size, from + SHOWN_BYTES);
	bool is_text = true;

	for (uint32_t i = from; i < end; i++)
		is_text = is_text && xattr->value[i] >= ' ' && xattr->value[i] <= '~';
	text = stpcpy(stpcpy(text, from ? "..." : ""), is_text ? "\"" : "0x");
	for (uint32_t i = from; i < end; i++)
		text += snprintf(text, 3, is_text ? "%c" : "%02x", xattr->value[i]);
	text = stpcpy(text, is_text ? "\"" : "");
	if (from > 0 || end < xattr->size)
		snprintf(text, 32, "%s (%u bytes)", end < xattr->size ? "..." : "", xattr->size);
}

/* Like the label, it comes from an option and not from the sources. */
static bool is_property(const struct comparison *comparison, const struct xattr *in_image)
{
	return comparison->sides[1].node == comparison->sides[1].root &&
	       strcmp(in_image->name, AUTOFSCK_XATTR) == 0;
}

static int compare_xattr(struct comparison *comparison, const char *name, const struct xattr *a,
                         const struct xattr *b)
{
	char texts[2][TEXT_ROOM];
	char field[300];
	uint32_t equal = 0;

	while (a && b && equal < min_u32(a->size, b->size) && a->value[equal] == b->value[equal])
		equal++;
	if (a && (is_property(comparison, a) || (b && equal == max_u32(a->size, b->size))))
		return 0;
	if (a)
		show_value(a, equal - equal % SHOWN_BYTES, texts[0]);
	if (b)
		show_value(b, equal - equal % SHOWN_BYTES, texts[1]);
	snprintf(field, sizeof(field), "xattr %s", name);
	return report_difference(comparison, XFSPACK_DIFFERENCE_CONTENT, field, a ? texts[0] : NULL,
	                         b ? texts[1] : NULL);
}

static const struct xattr *xattr_at(const struct node *node, uint32_t index)
{
	return node->xattrs && index < node->xattrs->count ? &node->xattrs->items[index] : NULL;
}

static int compare_xattrs(struct comparison *comparison)
{
	for (uint32_t i = 0, j = 0;;) {
		const struct xattr *a = xattr_at(comparison->sides[0].node, i);
		const struct xattr *b = xattr_at(comparison->sides[1].node, j);

		if (!a && !b)
			return 0;

		const int order = !a ? 1 : !b ? -1 : strcmp(a->name, b->name);

		if (compare_xattr(comparison, order <= 0 ? a->name : b->name, order <= 0 ? a : NULL,
		                  order >= 0 ? b : NULL) < 0)
			return -1;
		i += order <= 0;
		j += order >= 0;
	}
}

static int compare_by_type(struct comparison *comparison, const struct node *a,
                           const struct node *b)
{
	const enum xfspack_difference_kind kind = XFSPACK_DIFFERENCE_CONTENT;

	if (S_ISDIR(a->mode))
		return 0;
	if (compare_numbers(comparison, kind, "links", a->links, b->links) < 0)
		return -1;
	if (S_ISREG(a->mode))
		return compare_numbers(comparison, kind, "size", size_of_file(a), size_of_file(b));
	if (S_ISLNK(a->mode))
		return strcmp(a->target, b->target) == 0
		               ? 0
		               : report_difference(comparison, kind, "target", a->target,
		                                   b->target);
	return report_if(comparison,
	                 a->device.major != b->device.major || a->device.minor != b->device.minor,
	                 "device", show_device);
}

struct timestamp time_as_stored(const struct side *image, struct timestamp time)
{
	const int64_t last = image->inode.flags2 & INODE2_BIGTIME ? BIGTIME_LAST_SECOND : INT32_MAX;

	if (time.seconds >= INT32_MIN && time.seconds <= last)
		return time;
	return (struct timestamp){time.seconds < 0 ? INT32_MIN : last, 0};
}

/* FAT has a size for files, and a time in steps of 2 seconds for all but the root. */
static int compare_fat_fields(struct comparison *comparison, const struct node *a,
                              const struct node *b)
{
	const int64_t stored = b->mtime.seconds < FAT_FIRST_TIME  ? FAT_FIRST_TIME
	                       : b->mtime.seconds > FAT_LAST_TIME ? FAT_LAST_TIME
	                                                          : b->mtime.seconds / 2 * 2;

	if (report_if(comparison, a->parent != a && a->mtime.seconds != stored, "mtime",
	              show_time) < 0)
		return -1;
	if (S_ISDIR(a->mode))
		return 0;
	return compare_numbers(comparison, XFSPACK_DIFFERENCE_CONTENT, "size", size_of_file(a),
	                       size_of_file(b));
}

int compare_fields(struct comparison *comparison)
{
	const struct node *a = comparison->sides[0].node;
	const struct node *b = comparison->sides[1].node;

	if (comparison->first_is_fat)
		return compare_fat_fields(comparison, a, b);

	const struct timestamp time = comparison->sides[1].image.fs
	                                      ? b->mtime
	                                      : time_as_stored(&comparison->sides[0], b->mtime);
	const bool same_time =
		a->mtime.seconds == time.seconds && a->mtime.nanoseconds == time.nanoseconds;

	if (report_if(comparison, a->mode != b->mode, "mode", show_mode) < 0 ||
	    compare_numbers(comparison, XFSPACK_DIFFERENCE_CONTENT, "uid", a->uid, b->uid) < 0 ||
	    compare_numbers(comparison, XFSPACK_DIFFERENCE_CONTENT, "gid", a->gid, b->gid) < 0 ||
	    report_if(comparison, !same_time, "mtime", show_time) < 0 ||
	    report_if(comparison, a->flags != b->flags, "flags", show_flags) < 0 ||
	    compare_xattrs(comparison) < 0)
		return -1;
	return compare_by_type(comparison, a, b);
}
