/*
 * Reads a protofile of mkfs.xfs. It is a run of words, in which line ends mean nothing and a word
 * that begins with a colon starts a comment:
 *
 *   file      = BOOT-IMAGE BLOCKS INODES directory       the first three are ignored
 *   directory = MODE UID GID { NAME entry } "$"
 *   entry     = directory | MODE UID GID [ SOURCE | SIZE | TARGET | MAJOR MINOR ]
 */
#include "source/protofile.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "host/text_file.h"
#include "source/archive/archive.h"
#include "source/host_node.h"
#include "tree/reservation.h"
#include "tree/xattr.h"

#define MAX_PROTOFILE_SIZE (1024 * MiB)

struct protofile {
	struct source_context *context;
	struct text_file file;
	char *rest; /* of the current line */
	bool slashes_are_spaces;
	bool is_first_source; /* then a name that already exists is a duplicate */
	struct {
		ARRAY_OF(char);
	} path; /* of the current entry, with a NUL after it; empty for the root */
	struct xattr_buffers xattrs;
	struct error *error;
};

/* Only spaces and tabs separate words, since names may hold other blanks. NULL at the end. */
static char *next_word(struct protofile *proto)
{
	for (; proto->rest; proto->rest = text_file_next_line(&proto->file)) {
		char *word = proto->rest + strspn(proto->rest, " \t");
		char *end = word + strcspn(word, " \t");

		if (*word && *word != ':') {
			proto->rest = *end ? end + 1 : end;
			*end = '\0';
			return word;
		}
	}
	return NULL;
}

static const char *expect_word(struct protofile *proto, const char *what)
{
	const char *word = next_word(proto);

	if (!word)
		error_set(proto->error, ERROR_FAILED, 0, "the file ends before the %s", what);
	return word;
}

static int fail_not_number(struct protofile *proto, const char *what, const char *word)
{
	return fail_with(proto->error, "expected the %s, but '%s' is not a number", what, word);
}

/* Reads a number in C's notation. */
static int expect_u32(struct protofile *proto, const char *what, uint32_t highest, uint32_t *value)
{
	const char *word = expect_word(proto, what);
	char *end;

	if (!word)
		return -1;

	const uint64_t number = strtoull(word, &end, 0);

	if (!isdigit((unsigned char)*word) || *end)
		return fail_not_number(proto, what, word);
	if (number > highest)
		return fail_with(proto->error, "the %s %s is more than %" PRIu32, what, word,
		                 highest);
	*value = (uint32_t)number;
	return 0;
}

/* A type, u or -, g or -, and three octal digits. Returns 0 if the word is not that. */
static uint16_t mode_of(const char *word)
{
	static const char letters[] = "-rbcdlp";
	static const uint16_t types[] = {S_IFREG, S_IFREG, S_IFBLK, S_IFCHR,
	                                 S_IFDIR, S_IFLNK, S_IFIFO};
	const char *type = strchr(letters, word[0]);

	if (strlen(word) != 6 || !type || !strchr("-u", word[1]) || !strchr("-g", word[2]) ||
	    strspn(word + 3, "01234567") != 3)
		return 0;
	return (uint16_t)(types[type - letters] | (word[1] == 'u' ? S_ISUID : 0) |
	                  (word[2] == 'g' ? S_ISGID : 0) | strtoul(word + 3, NULL, 8));
}

static char *keep(struct protofile *proto, const char *text)
{
	char *copy = arena_copy(&proto->context->tree->arena, text, strlen(text));

	if (!copy)
		error_set(proto->error, ERROR_MEMORY, 0, "out of memory");
	return copy;
}

/* Host files are later opened without following a symlink, so this follows it now. */
static const char *keep_resolved(struct protofile *proto, const char *source, struct stat *status)
{
	const char *path = keep_real_path(&proto->context->tree->arena, source, proto->error);

	if (path && lstat(path, status) < 0) {
		fail_errno(proto->error, errno, "cannot follow %s", source);
		return NULL;
	}
	return path;
}

/* The protofile alone says who may use the file, so the source's ACL is left out. */
static int copy_xattrs(struct protofile *proto, const char *path, struct node *node)
{
	struct host_entry entry = {.directory_fd = AT_FDCWD, .name = path, .path = path};
	struct arena *arena = &proto->context->tree->arena;
	const uint16_t mode = node->mode;
	const int result = node_read_host_xattrs(node, &entry, proto->context->selection,
	                                         &proto->xattrs, arena, proto->error);

	host_entry_close(&entry);
	if (result < 0 || node_drop_access_acl(arena, node, proto->error) < 0)
		return -1;
	node->mode = mode;
	return 0;
}

static int read_source(struct protofile *proto, struct node *node)
{
	const char *source = expect_word(proto, "source file");
	struct stat status;

	if (!source)
		return -1;
	if (lstat(source, &status) < 0)
		return fail_errno(proto->error, errno, "cannot open %s", source);

	const char *path = S_ISLNK(status.st_mode) ? keep_resolved(proto, source, &status)
	                                           : keep(proto, source);

	if (!path)
		return -1;
	/* /dev/null is the usual way to write an empty file. */
	if (S_ISCHR(status.st_mode) && status.st_rdev == makedev(1, 3))
		return 0;
	if (!S_ISREG(status.st_mode))
		return fail_with(proto->error, "its source %s is not a regular file", source);
	node->content = host_file_content(&WORKING_DIRECTORY, path, &status);
	return copy_xattrs(proto, path, node) < 0 ? fail_in(proto->error, "%s", source) : 0;
}

static int read_reservation(struct protofile *proto, struct node *node)
{
	const char *word = expect_word(proto, "size");
	struct size size;

	if (!word)
		return -1;
	if (!isdigit((unsigned char)*word) || !size_parse(word, SIZE_AS_MKFS, &size))
		return fail_not_number(proto, "size", word);
	if (size.count > INT64_MAX)
		return fail_with(proto->error, "the size %s is more than %" PRId64, word,
		                 INT64_MAX);
	if (size.count == 0)
		return 0;
	if (size.unit != SIZE_IN_BYTES)
		return tree_reserve_units(proto->context->tree, node, size, proto->error);
	node->content = (struct content){.size = size.count, .origin = &RESERVED_SPACE};
	return 0;
}

/* Reads what follows the owner. */
static int read_details(struct protofile *proto, char type, struct node *node)
{
	const char *target;

	switch (type) {
	case '-':
		return read_source(proto, node);
	case 'r':
		return read_reservation(proto, node);
	case 'b':
	case 'c':
		if (expect_u32(proto, "major number", UINT32_MAX, &node->device.major) < 0)
			return -1;
		return expect_u32(proto, "minor number", UINT32_MAX, &node->device.minor);
	case 'l':
		target = expect_word(proto, "symlink's target");
		node->target = target ? keep(proto, target) : NULL;
		return node->target ? 0 : -1;
	default:
		return 0;
	}
}

/* Reads the entry that has the current path, and adds it to the tree. */
static int read_entry(struct protofile *proto, bool *is_directory)
{
	struct tree *tree = proto->context->tree;
	const char *word = expect_word(proto, "mode");
	const uint16_t mode = word ? mode_of(word) : 0;

	if (!word)
		return -1;
	if (!mode)
		return fail_with(proto->error, "'%s' is not a mode such as d--755 or -u-755%s",
		                 word,
		                 proto->path.count ? "; for spaces in names see slashes_are_spaces"
		                                   : ", so this is not a protofile");
	*is_directory = S_ISDIR(mode);
	if (!*is_directory && proto->path.count == 0)
		return fail_with(proto->error, "the root must be a directory, not '%s'", word);

	struct node *node = tree_new_node(tree, mode, proto->error);

	if (!node || expect_u32(proto, "user id", UINT32_MAX - 1, &node->uid) < 0 ||
	    expect_u32(proto, "group id", UINT32_MAX - 1, &node->gid) < 0 ||
	    read_details(proto, word[0], node) < 0)
		return -1;
	node->mtime = tree->implied_time;
	if (tree_put(tree, proto->path.count ? proto->path.items : "/", node, proto->error) < 0)
		return -1;
	return monitor_advance(proto->context->monitor, 1, proto->error);
}

static int enter(struct protofile *proto, char *name)
{
	const size_t length = strlen(name);
	struct node *existing = NULL;

	for (char *slash = name; proto->slashes_are_spaces && (slash = strchr(slash, '/'));)
		*slash = ' ';
	if (strchr(name, '/') || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
		return fail_with(proto->error, "'%s' cannot be the name of an entry", name);
	if (array_reserve(&proto->path, length + 2, proto->error) < 0)
		return -1;
	proto->path.items[proto->path.count] = '/';
	memcpy(proto->path.items + proto->path.count + 1, name, length + 1);
	proto->path.count += length + 1;
	if (proto->is_first_source &&
	    tree_find(proto->context->tree, proto->path.items, &existing, proto->error) < 0)
		return -1;
	return existing ? fail_with(proto->error, "it is listed twice") : 0;
}

static void leave(struct protofile *proto)
{
	char *slash = memrchr(proto->path.items, '/', proto->path.count);

	*slash = '\0';
	proto->path.count = (size_t)(slash - proto->path.items);
}

/* mkfs.xfs ignores what follows the root's "$", and so loses entries without a word. */
static int check_ending(struct protofile *proto)
{
	const char *word = next_word(proto);

	while (word && strcmp(word, "$") == 0)
		word = next_word(proto);
	if (word)
		return fail_with(proto->error,
		                 "'%s' follows the $ that ends the root; remove that $", word);
	return 0;
}

static int read_tree(struct protofile *proto)
{
	bool is_directory;

	if (!expect_word(proto, "name of the boot image") || !expect_word(proto, "block count") ||
	    !expect_word(proto, "inode count") || read_entry(proto, &is_directory) < 0)
		return -1;
	for (char *name; (name = next_word(proto));) {
		const bool ends = strcmp(name, "$") == 0;

		if (ends && proto->path.count == 0)
			return check_ending(proto);
		if (!ends && (enter(proto, name) < 0 || read_entry(proto, &is_directory) < 0))
			return proto->path.count
			               ? fail_in(proto->error, "%s", proto->path.items + 1)
			               : -1;
		if (ends || !is_directory)
			leave(proto);
	}
	return fail_with(proto->error, "the file ends within %s; it was cut short, or lacks a $",
	                 proto->path.count ? proto->path.items + 1 : "the root");
}

static int read_protofile(struct source_context *context, const struct source *source, int fd,
                          struct error *error)
{
	const char *name = source->name;
	struct protofile proto = {
		.context = context,
		.slashes_are_spaces = source->type == &SPACED_PROTOFILE_SOURCE,
		.is_first_source = context->tree->root->directory.count == 0,
		.error = error,
	};

	/* mkfs.xfspack -p takes either, and only the content tells them apart. */
	if (source_is_archive(fd))
		return source_add_archive(context, fd, name, error);

	int result = text_file_read(&proto.file, fd, name, MAX_PROTOFILE_SIZE, error);

	if (result == 0 && proto.file.size == 0)
		result = fail_with(error, "%s: the file is empty", name);
	if (result == 0) {
		struct tree *tree = context->tree;

		tree->sources.items[tree->sources.count - 1].gives_symlink_modes = true;
		proto.rest = text_file_next_line(&proto.file);
		result = read_tree(&proto) < 0 ? fail_at_line(error, &proto.file) : 0;
	}
	free(proto.path.items);
	xattr_buffers_free(&proto.xattrs);
	text_file_free(&proto.file);
	return result;
}

const struct source_type PROTOFILE_SOURCE = {.read = read_protofile};
const struct source_type SPACED_PROTOFILE_SOURCE = {.read = read_protofile};
