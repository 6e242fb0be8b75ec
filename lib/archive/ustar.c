#include "archive/ustar.h"

#include <string.h>

#include "base/arithmetic.h"

static const struct tar_header BLANK_HEADER = {.mode = "000000 ",
                                               .uid = "000000 ",
                                               .gid = "000000 ",
                                               .size = "00000000000 ",
                                               .mtime = "00000000000 ",
                                               .checksum = "        ",
                                               .magic = {'u', 's', 't', 'a', 'r', 0, '0', '0'},
                                               .major = "000000 ",
                                               .minor = "000000 "};

static void put_base256(char *field, size_t size, int64_t value)
{
	for (size_t at = size; at-- > 0; value >>= 8)
		field[at] = (char)value;
	field[0] = (char)(field[0] | 0x80);
}

static void put_number(char *field, size_t digits, size_t most, int64_t value)
{
	if (value < 0 || value >> (3 * most) != 0) {
		put_base256(field, most, value);
		return;
	}
	while (value >> (3 * digits) != 0)
		digits++;
	for (; digits-- > 0; value >>= 3)
		field[digits] = (char)('0' + (value & 7));
}

/* The part that goes into the name field, or NULL. What is before its slash is the prefix. */
static const char *find_name(const char *path)
{
	const size_t length = strlen(path);

	if (length <= USTAR_NAME_SIZE)
		return path;

	const char *slash = strchr(path + length - USTAR_NAME_SIZE - 1, '/');

	return slash && slash[1] && slash - path <= USTAR_PREFIX_SIZE ? slash + 1 : NULL;
}

bool ustar_path_fits(const char *path)
{
	return find_name(path) != NULL;
}

static void put_checksum(struct tar_header *header)
{
	const uint8_t *bytes = (const uint8_t *)header;
	uint32_t sum = 0;

	for (size_t i = 0; i < TAR_BLOCK_SIZE; i++)
		sum += bytes[i];
	put_number(header->checksum, 6, 6, sum);
	header->checksum[6] = '\0';
}

void ustar_encode(struct tar_header *header, const struct ustar_fields *fields)
{
	const char *name = find_name(fields->path);

	*header = BLANK_HEADER;
	memcpy(header->name, name, strlen(name));
	if (name > fields->path)
		memcpy(header->prefix, fields->path, (size_t)(name - 1 - fields->path));
	if (fields->link)
		memcpy(header->link, fields->link, strlen(fields->link));
	header->type = fields->type;
	put_number(header->mode, 6, 8, fields->permissions);
	put_number(header->uid, 6, 8, fields->uid);
	put_number(header->gid, 6, 8, fields->gid);
	put_number(header->size, 11, 12, fields->size);
	put_number(header->mtime, 11, 11, fields->mtime);
	put_number(header->major, 6, 8, fields->major);
	put_number(header->minor, 6, 8, fields->minor);
	put_checksum(header);
}

/* The length of the whole components at the start that end by the byte at `limit`. */
static size_t whole_components(const char *path, size_t length, size_t limit)
{
	const char *slash = memrchr(path, '/', (size_t)min_u64(length, limit + 1));

	return slash ? (size_t)(slash + 1 - path) : 0;
}

void ustar_shorten(struct ustar_path *result, const char *path, const char *inserted)
{
	const size_t whole = strlen(path);
	const size_t length = whole - (path[whole - 1] == '/');
	const bool keeps_slash = length < whole && !inserted;
	const size_t room = USTAR_NAME_SIZE - 2 - (inserted ? strlen(inserted) + 2 : keeps_slash);
	const size_t directories = whole_components(path, length, length);
	const size_t name = (size_t)min_u64(length - directories, room);
	const size_t prefix = whole_components(path, directories, USTAR_PREFIX_SIZE - 1);
	const size_t middle = whole_components(path + prefix, directories - prefix, room - name);
	char *out = mempcpy(result->text, path, prefix + middle);

	if (inserted)
		out = stpcpy(stpcpy(out, inserted), "/");
	stpcpy(mempcpy(out, path + directories, name), keeps_slash ? "/" : "");
}
