/* Turns the headers of a tar member into a struct member. */
#include "archive/tar.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"

/* Copies the first of the three names that is present into the buffer, as a string. */
static const char *choose_name(struct byte_buffer *buffer, struct substring first,
                               struct substring second, struct substring fallback,
                               struct error *error)
{
	const struct substring name = first.bytes ? first : second.bytes ? second : fallback;

	if (memchr(name.bytes, '\0', name.length)) {
		fail_with(error, "a name holds a NUL byte");
		return NULL;
	}
	if (array_reserve(buffer, name.length + 1, error) < 0)
		return NULL;
	buffer->items[name.length] = '\0';
	return memcpy(buffer->items, name.bytes, name.length);
}

/* ustar may keep the directories of a long path in a field of their own. */
static struct substring join_path(const struct tar_header *header, char room[TAR_BLOCK_SIZE])
{
	const struct substring name = up_to_nul(header->name, sizeof(header->name));
	const struct substring prefix = up_to_nul(header->prefix, sizeof(header->prefix));

	if (prefix.length == 0 || tar_form_of(header) != TAR_USTAR)
		return name;

	char *end = mempcpy(room, prefix.bytes, prefix.length);

	if (end[-1] != '/')
		*end++ = '/';
	end = mempcpy(end, name.bytes, name.length);
	return (struct substring){room, (size_t)(end - room)};
}

static const char *get_path(struct tar *tar, struct error *error)
{
	const struct substring *values = tar->pax.values;
	const struct substring record =
		values[values[PAX_SPARSE_NAME].bytes ? PAX_SPARSE_NAME : PAX_PATH];
	char room[TAR_BLOCK_SIZE];
	const char *path = choose_name(&tar->path, record, tar->long_path,
	                               join_path(&tar->header, room), error);

	return path && !path[0] ? "." : path; /* as in GNU tar */
}

static const char *get_link(struct tar *tar, struct error *error)
{
	return choose_name(&tar->link, tar->pax.values[PAX_LINK], tar->long_link,
	                   up_to_nul(tar->header.link, sizeof(tar->header.link)), error);
}

static void get_type(const struct tar *tar, struct member *member)
{
	static const uint16_t types[] = {S_IFLNK, S_IFCHR, S_IFBLK, S_IFDIR, S_IFIFO};
	const char type = tar->header.type;

	if (type >= TAR_SYMLINK && type <= TAR_FIFO) {
		member->mode = types[type - TAR_SYMLINK];
	} else if (type == TAR_INCREMENTAL_DIRECTORY) {
		member->mode = S_IFDIR;
	} else if (type != TAR_HARD_LINK) {
		/* Before POSIX, only a final slash marked a directory. No data follows it. */
		member->mode = strchr(member->path, '\0')[-1] == '/' ? S_IFDIR : S_IFREG;
		/* POSIX has an unknown type extracted as a regular file. */
		if (!strchr("07SM", type))
			member->unknown_type = type;
	}
}

static uint64_t get_id(const struct tar *tar, enum pax_key key)
{
	int64_t id;

	return tar_get_number(tar, key, &id) ? (uint64_t)id : UINT64_MAX;
}

static int get_device(const struct tar *tar, struct member *member, struct error *error)
{
	int64_t major;
	int64_t minor;

	if (!tar_get_number(tar, PAX_MAJOR, &major) || !tar_get_number(tar, PAX_MINOR, &minor))
		return fail_with(error, "the device number is not a number");
	member->major = (uint64_t)major;
	member->minor = (uint64_t)minor;
	return 0;
}

static int get_metadata(struct tar *tar, struct member *member, struct error *error)
{
	const struct tar_header *header = &tar->header;
	const struct substring *values = tar->pax.values;
	int64_t mode;

	if (header->type == TAR_CONTINUATION)
		return fail_with(error, "the member continues a file from another volume");
	if (!tar_number(header->mode, sizeof(header->mode), &mode))
		return fail_with(error, "the mode is not a number");
	if (values[PAX_MTIME].bytes
	            ? !timestamp_parse(values[PAX_MTIME].bytes, values[PAX_MTIME].length,
	                               &member->mtime)
	            : !tar_number(header->mtime, sizeof(header->mtime), &member->mtime.seconds))
		return fail_with(error, "the time is not a number");
	member->mode |= (uint16_t)(mode & ALLPERMS);
	member->uid = get_id(tar, PAX_UID);
	member->gid = get_id(tar, PAX_GID);
	if ((S_ISCHR(member->mode) || S_ISBLK(member->mode)) && get_device(tar, member, error) < 0)
		return -1;
	member->lacks_global_xattrs = tar->pax.has_global_xattrs;
	tar_get_acls(tar, member);
	if (S_ISLNK(member->mode) && !(member->target = get_link(tar, error)))
		return -1;
	member->flags = pax_flags(values[PAX_FLAGS], &member->unknown_flag);
	return pax_decode_xattrs(&tar->pax, member, error);
}

static int get_hard_link(struct tar *tar, struct member *member, struct error *error)
{
	const char *target = get_link(tar, error);

	member->hard_link = target ? target : "";
	if (!target)
		return -1;
	return target[0] ? 0 : fail_with(error, "the hard link has no target");
}

static int describe_member(struct tar *tar, struct member *member, struct error *error)
{
	get_type(tar, member);
	if ((tar->header.type == TAR_HARD_LINK ? get_hard_link(tar, member, &tar->defect)
	                                       : get_metadata(tar, member, &tar->defect)) < 0)
		member->defect = &tar->defect;
	return tar_describe_data(tar, member, error);
}

static enum header_result read_header(void *state, struct member *member, struct error *error)
{
	struct tar *tar = state;
	const struct input *input = tar->input;
	const uint64_t start = input->offset;
	const enum header_result result = tar_read_headers(tar, error);

	if (result != FOUND_MEMBER)
		return result;
	member->path = get_path(tar, error);
	if (!member->path)
		return fail_in(error, "the member at %s", input_offset_text(input, start).text);
	if (describe_member(tar, member, error) < 0)
		return fail_in(error, "%s", member->path);
	return FOUND_MEMBER;
}

static int finish_member(void *state, const struct member *member, uint32_t sum,
                         struct error *error)
{
	(void)sum;
	return tar_finish_data(state, member, error);
}

static void close_tar(void *state)
{
	struct tar *tar = state;

	pax_free(&tar->pax);
	free(tar->pax_blocks.items);
	free(tar->long_path_blocks.items);
	free(tar->long_link_blocks.items);
	free(tar->acl_blocks.items);
	free(tar->other_blocks.items);
	free(tar->path.items);
	free(tar->link.items);
	free(tar->dumpdir.items);
	free(tar->extents.items);
	free(tar);
}

static void *open_tar(struct input *input, struct error *error)
{
	struct tar *tar = allocate_zeroed(1, sizeof(*tar), error);

	if (tar)
		tar->input = input;
	return tar;
}

const struct archive_format TAR_FORMAT = {is_tar_header, open_tar, read_header, finish_member,
                                          close_tar};
