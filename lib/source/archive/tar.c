#include "source/archive/tar.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/bytes.h"

enum {
	HARD_LINK = '1',
	SYMLINK = '2',
	INCREMENTAL_DIRECTORY = 'D',
};

/* Returns the first of the two that is present, as a string in the buffer, or else `fallback`. */
static const char *choose_name(struct name_buffer *buffer, struct slice first, struct slice second,
                               struct slice fallback, struct error *error)
{
	const struct slice name = first.bytes ? first : second.bytes ? second : fallback;

	if (memchr(name.bytes, '\0', name.length)) {
		fail_with(error, "a name holds a NUL byte");
		return NULL;
	}
	if (array_reserve(buffer, name.length + 1, error) < 0)
		return NULL;
	buffer->items[name.length] = '\0';
	return memcpy(buffer->items, name.bytes, name.length);
}

static const char *get_path(struct tar *tar, struct error *error)
{
	const struct slice *values = tar->pax.values;
	const struct slice record =
		values[values[PAX_SPARSE_NAME].bytes ? PAX_SPARSE_NAME : PAX_PATH];
	const char *parsed = record.bytes ? NULL : archive_entry_pathname(tar->feed.entry);
	const struct slice fallback = {parsed ? parsed : "", parsed ? strlen(parsed) : 0};
	const char *path = choose_name(&tar->path, record, tar->long_path, fallback, error);

	if (path && !path[0]) {
		fail_with(error, "the name is empty");
		return NULL;
	}
	return path;
}

static const char *get_link(struct tar *tar, struct error *error)
{
	const char *field = tar->header->link;

	return choose_name(&tar->link, tar->pax.values[PAX_LINK], tar->long_link,
	                   (struct slice){field, strnlen(field, sizeof(tar->header->link))}, error);
}

/* libarchive takes every unknown type for a regular file. */
static int get_type(const struct tar *tar, struct member *member, struct error *error)
{
	static const uint16_t types[] = {S_IFLNK, S_IFCHR, S_IFBLK, S_IFDIR, S_IFIFO};
	const char type = tar->header->type;

	if (type >= SYMLINK && type <= '6') {
		member->mode = types[type - SYMLINK];
	} else if (type == INCREMENTAL_DIRECTORY) {
		member->mode = S_IFDIR;
	} else if (type == '\0' || type == '0' || type == '7' || type == 'S') {
		/* Before POSIX, only a final slash marked a directory. */
		member->mode = strchr(member->path, '\0')[-1] == '/' ? S_IFDIR : S_IFREG;
		if (S_ISDIR(member->mode) && archive_entry_size(tar->feed.entry) != 0)
			return fail_with(
				error, "the name is that of a directory, but the member has data");
	} else if (type == 'M') {
		return fail_with(error, "the member continues a file from another volume");
	} else if (type != HARD_LINK) {
		return fail_with(error, "the member has the unknown type '%c'", type);
	}
	return 0;
}

static void get_flags(struct tar *tar, struct member *member)
{
	struct reading *reading = tar->reading;
	struct slice unknown;

	member->flags = pax_flags(tar->pax.values[PAX_FLAGS], &unknown);
	if (unknown.length == 0 || reading->warned_of_flags)
		return;
	reading->warned_of_flags = true;
	monitor_warn(reading->context->monitor,
	             "%s: %s: file flag '%.*s' is left out, as are all but immutable, append-only, "
	             "nodump and noatime",
	             reading->name, member->path, (int)unknown.length, unknown.bytes);
}

static int get_metadata(struct tar *tar, struct member *member, struct error *error)
{
	const struct tar_header *header = tar->header;
	const struct slice *values = tar->pax.values;
	int64_t mode;
	int64_t uid;
	int64_t gid;

	/* libarchive mixes ACLs into the mode, and some versions lose the setuid bits. */
	if (!tar_number(header->mode, sizeof(header->mode), &mode))
		return fail_with(error, "the mode is not a number");
	if (tar_get_number(tar, PAX_UID, &uid, error) < 0 ||
	    tar_get_number(tar, PAX_GID, &gid, error) < 0)
		return -1;
	if (values[PAX_MTIME].bytes
	            ? !pax_time(values[PAX_MTIME], &member->mtime)
	            : !tar_number(header->mtime, sizeof(header->mtime), &member->mtime.seconds))
		return fail_with(error, "the time is not a number");
	member->mode |= (uint16_t)(mode & ALLPERMS);
	member->uid = (uint64_t)uid;
	member->gid = (uint64_t)gid;
	member->major = archive_entry_rdevmajor(tar->feed.entry);
	member->minor = archive_entry_rdevminor(tar->feed.entry);
	member->access_acl = values[PAX_ACCESS_ACL];
	member->default_acl = values[PAX_DEFAULT_ACL];
	if (S_ISLNK(member->mode) && !(member->target = get_link(tar, error)))
		return -1;
	get_flags(tar, member);
	return pax_decode_xattrs(&tar->pax, member, error);
}

static int find_linked(struct tar *tar, struct member *member, struct error *error)
{
	const char *target = get_link(tar, error);

	if (!target)
		return -1;
	if (!target[0])
		return fail_with(error, "the hard link has no target");
	if (tree_find(tar->reading->context->tree, target, &member->linked, error) < 0)
		return fail_in(error, "hard link to %s", target);
	if (!member->linked)
		return fail_with(error,
		                 "the hard link's target %s is not among the earlier members",
		                 target);
	if (S_ISDIR(member->linked->mode))
		return fail_with(error, "the hard link's target %s is a directory", target);
	return 0;
}

/*
 * A hard link with a size may carry the file's data, or only repeat its size. As for GNU tar and
 * Go, it is the latter when a header or the end marker comes next.
 */
static int read_link_data(struct tar *tar, struct member *member, struct error *error)
{
	struct stream *stream = tar->reading->stream;
	const struct node *linked = member->linked;
	const uint64_t size = (uint64_t)archive_entry_size(tar->feed.entry);
	uint64_t unused;

	if (size == 0)
		return tar_read_data(tar, NULL, error);
	if (stream_peek(stream, TAR_BLOCK_SIZE, error) < 0)
		return -1;
	if (linked && S_ISREG(linked->mode) && linked->content.size == size &&
	    (is_tar_header(stream->next, stream->available) ||
	     is_all_zero(stream->next, (size_t)min_u64(stream->available, TAR_BLOCK_SIZE))))
		return reading_charge(tar->reading, size, error) < 0
		               ? -1
		               : feed_pass_data(&tar->feed, &unused, error);
	return tar_read_data(tar, &member->content, error);
}

static int read_data(struct tar *tar, struct member *member, struct error *error)
{
	if (tar->header->type == HARD_LINK)
		return read_link_data(tar, member, error);
	if (tar->header->type == INCREMENTAL_DIRECTORY)
		return tar_read_dumpdir(tar, &member->dumpdir, error);
	if (S_ISDIR(member->mode))
		member->dumpdir = tar->pax.values[PAX_DUMPDIR];
	return tar_read_data(tar, S_ISREG(member->mode) ? &member->content : NULL, error);
}

static int add_member(struct tar *tar, struct member *member, struct error *error)
{
	const bool is_link = tar->header->type == HARD_LINK;
	struct node *node;

	if (get_type(tar, member, error) < 0)
		return -1;
	if (!is_whiteout(tar->reading, member->path) &&
	    (is_link ? find_linked(tar, member, error) : get_metadata(tar, member, error)) < 0)
		return -1;
	if (read_data(tar, member, error) < 0)
		return -1;
	return member_add(tar->reading, member, &node, error);
}

static int read_members(struct tar *tar, struct error *error)
{
	struct stream *stream = tar->reading->stream;

	for (;;) {
		const uint64_t start = stream->offset;
		struct member member = {0};

		if (stream_peek(stream, TAR_BLOCK_SIZE, error) < 0)
			return -1;
		if (stream->available < TAR_BLOCK_SIZE)
			return is_all_zero(stream->next, stream->available)
			               ? reading_check_unterminated(tar->reading, error)
			               : fail_truncated(tar->reading, error);
		if (is_all_zero(stream->next, TAR_BLOCK_SIZE))
			return 0;
		if (tar_read_headers(tar, error) < 0)
			return -1;
		member.path = get_path(tar, error);
		if (!member.path)
			return fail_in(error, "the member at %s", stream_place(stream, start).text);
		if (add_member(tar, &member, error) < 0)
			return fail_in(error, "%s", member.path);
	}
}

int read_tar(struct reading *reading, struct error *error)
{
	struct tar tar = {.reading = reading};
	int result = reading_open_feed(reading, &tar.feed, archive_read_support_format_tar, error);

	if (result == 0)
		result = read_members(&tar, error);
	feed_free(&tar.feed);
	pax_free(&tar.pax);
	free(tar.path.items);
	free(tar.link.items);
	free(tar.dumpdir.items);
	return result;
}
