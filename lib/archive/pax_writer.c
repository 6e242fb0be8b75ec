/*
 * A header is up to three parts: a member of type 'x' with pax records for all that a ustar block
 * cannot say, that block, and the map of a sparse file in GNU's format 1.0.
 */
#include "archive/pax_writer.h"

#include <string.h>

#include "archive/pax_records.h"
#include "archive/ustar.h"
#include "base/arithmetic.h"

/* The largest numbers that every reader takes from a ustar block. */
#define PLAIN_ID 0777777U
#define PLAIN_SIZE INT64_C(077777777777)
#define PLAIN_TIME (INT32_MAX - 1)

bool is_odd_xattr_name(const char *name)
{
	const size_t longest = 128;
	size_t length = 0;

	while (!is_escaped_in_pax(name[length]))
		length++;
	return name[length] != '\0' || length > longest;
}

static bool is_ascii(const char *text)
{
	while (text && *text)
		if ((unsigned char)*text++ >= 0x80)
			return false;
	return true;
}

static const char *link_of(const struct new_member *member)
{
	if (member->hard_link)
		return member->hard_link;
	return S_ISLNK(member->node->mode) ? member->node->target : NULL;
}

static uint64_t size_of(const struct new_member *member)
{
	return S_ISREG(member->node->mode) && !member->hard_link ? member->node->content.size : 0;
}

static uint64_t data_size(const struct span_list *extents)
{
	uint64_t size = 0;

	for (size_t i = 0; i < extents->count; i++)
		size += extents->items[i].length;
	return size;
}

static char *put_line(char *out, uint64_t number)
{
	return stpcpy(put_decimal(out, number), "\n");
}

static char *pad_block(const char *start, char *end)
{
	const size_t padding = tar_padding((size_t)(end - start));

	return (char *)memset(end, 0, padding) + padding;
}

/* An empty extent at the end marks a final hole. */
static char *put_sparse_map(char *out, const struct span_list *extents, uint64_t size)
{
	const bool ends_in_hole =
		extents->count == 0 || span_end(&extents->items[extents->count - 1]) < size;
	char *at = put_line(out, extents->count + ends_in_hole);

	for (size_t i = 0; i < extents->count; i++)
		at = put_line(put_line(at, extents->items[i].offset), extents->items[i].length);
	return pad_block(out, ends_in_hole ? put_line(put_line(at, size), 0) : at);
}

static size_t sparse_map_bound(const struct span_list *extents)
{
	return (2 * extents->count + 3) * (DECIMAL_SIZE + 1) + TAR_BLOCK_SIZE;
}

/* The map comes last, but the block before it has its size. So it is first written here. */
static size_t sparse_map_offset(const struct new_member *member)
{
	const char *link = link_of(member);

	return 2 * strlen(member->path) + (link ? strlen(link) : 0) +
	       xattr_records_bound(member->node->xattrs) + 6 * (size_t)TAR_BLOCK_SIZE;
}

size_t pax_header_bound(const struct new_member *member)
{
	return sparse_map_offset(member) + sparse_map_bound(member->extents);
}

static char type_of(const struct new_member *member)
{
	static const char types[16] = {[S_IFREG >> 12] = '0', [S_IFLNK >> 12] = '2',
	                               [S_IFCHR >> 12] = '3', [S_IFBLK >> 12] = '4',
	                               [S_IFDIR >> 12] = '5', [S_IFIFO >> 12] = '6'};

	if (member->hard_link)
		return '1';
	return types[member->node->mode >> 12];
}

/* Before 1970, a time with a fraction has a 1 for its sign. Readers use the record anyway. */
static int64_t seconds_of(struct timestamp time)
{
	int64_t lead = 10;

	if (time.seconds >= 0 || time.nanoseconds == 0)
		return time.seconds;
	while (lead < -time.seconds)
		lead *= 10;
	return lead - time.seconds - 1;
}

static struct ustar_fields fields_of(const struct new_member *member)
{
	const struct node *node = member->node;
	const bool is_device = (S_ISCHR(node->mode) || S_ISBLK(node->mode)) && !member->hard_link;

	return (struct ustar_fields){.path = member->path,
	                             .link = link_of(member),
	                             .type = type_of(member),
	                             .permissions = permissions_beside_acl(node),
	                             .uid = node->uid,
	                             .gid = node->gid,
	                             .major = is_device ? node->device.major : 0,
	                             .minor = is_device ? node->device.minor : 0,
	                             .size = (int64_t)data_size(member->extents),
	                             .mtime = seconds_of(node->mtime)};
}

/* Names are bytes. Those that the block cannot hold are replaced there by stand-ins. */
static char *put_name_records(char *out, struct ustar_fields *fields, struct ustar_path *short_path)
{
	const bool is_long_link = fields->link && strlen(fields->link) > USTAR_NAME_SIZE;

	if (!is_ascii(fields->path) || !is_ascii(fields->link))
		out = put_text_record(out, "hdrcharset", "BINARY");
	if (!is_ascii(fields->path) || !ustar_path_fits(fields->path)) {
		out = put_text_record(out, "path", fields->path);
		ustar_shorten(short_path, fields->path, NULL);
		fields->path = short_path->text;
	}
	if (is_long_link || !is_ascii(fields->link))
		out = put_text_record(out, "linkpath", fields->link);
	if (is_long_link)
		fields->link = fields->type == '1' ? "././@LongHardLink" : "././@LongSymLink";
	return out;
}

static char *put_metadata_records(char *out, const struct node *node)
{
	if (node->gid > PLAIN_ID)
		out = put_number_record(out, "gid", node->gid);
	if (node->uid > PLAIN_ID)
		out = put_number_record(out, "uid", node->uid);
	if (node->mtime.seconds < 0 || node->mtime.seconds > PLAIN_TIME || node->mtime.nanoseconds)
		out = put_time_record(out, "mtime", node->mtime);
	if (node->flags)
		out = put_flags_record(out, node->flags);
	return put_acl_records(out, node);
}

static char *put_sparse_records(char *out, const struct new_member *member)
{
	out = put_number_record(out, "GNU.sparse.major", 1);
	out = put_number_record(out, "GNU.sparse.minor", 0);
	out = put_text_record(out, "GNU.sparse.name", member->path);
	return put_number_record(out, "GNU.sparse.realsize", size_of(member));
}

/* Makes a member of the records, which lie between the block at `out` and `end`. */
static char *wrap_records(char *out, char *end, const struct ustar_fields *of_member)
{
	const int64_t mtime = of_member->mtime;
	struct ustar_path path = {"PaxHeader/currentdir"};

	if (strcmp(of_member->path, "./") != 0)
		ustar_shorten(&path, of_member->path, "PaxHeader");
	ustar_encode((struct tar_header *)out,
	             &(struct ustar_fields){.path = path.text,
	                                    .type = 'x',
	                                    .permissions = of_member->permissions & ACCESSPERMS,
	                                    .uid = min_u32(of_member->uid, PLAIN_ID),
	                                    .gid = min_u32(of_member->gid, PLAIN_ID),
	                                    .size = end - out - TAR_BLOCK_SIZE,
	                                    .mtime = mtime < 0           ? 0
	                                             : mtime > INT32_MAX ? INT32_MAX
	                                                                 : mtime});
	return pad_block(out, end);
}

char *pax_put_header(char *out, const struct new_member *member)
{
	struct ustar_fields fields = fields_of(member);
	const bool is_sparse = (uint64_t)fields.size < size_of(member);
	char *map = out + sparse_map_offset(member);
	const size_t map_size =
		is_sparse ? (size_t)(put_sparse_map(map, member->extents, size_of(member)) - map)
			  : 0;
	char *records = out + TAR_BLOCK_SIZE;
	struct ustar_path short_path;
	struct ustar_path sparse_path;
	char *end = put_name_records(records, &fields, &short_path);

	end = put_metadata_records(end, member->node);
	if (is_sparse)
		end = put_sparse_records(end, member);
	end = put_xattr_records(end, member->node->xattrs, member->has_odd_xattr);
	fields.size += (int64_t)map_size;
	if (fields.size > PLAIN_SIZE)
		end = put_number_record(end, "size", (uint64_t)fields.size);
	if (end > records)
		out = wrap_records(out, end, &fields);
	if (is_sparse) {
		ustar_shorten(&sparse_path, fields.path, "GNUSparseFile.0");
		fields.path = sparse_path.text;
	}
	ustar_encode((struct tar_header *)out, &fields);
	return (char *)memmove(out + TAR_BLOCK_SIZE, map, map_size) + map_size;
}
