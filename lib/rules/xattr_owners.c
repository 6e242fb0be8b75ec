#include "rules/xattr_owners.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "format/disk/inode.h"
#include "tree/limits.h"
#include "tree/xattr.h"

/* Takes a protobuf varint. False if it runs past the end or past 64 bits. */
static bool take_varint(const uint8_t **at, const uint8_t *end, uint64_t *value)
{
	*value = 0;
	for (unsigned shift = 0; *at < end && shift < 64; shift += 7) {
		*value |= (uint64_t)(**at & 0x7f) << shift;
		if (*(*at)++ < 0x80)
			return true;
	}
	return false;
}

/* A protobuf message: field 1 is the uid and field 2 the gid. Absent or -1, they mean root. */
static int take_resource(struct arena *arena, struct node *node, const struct xattr *xattr,
                         struct error *error)
{
	enum {
		UID_KEY = 1 << 3,
		GID_KEY = 2 << 3
	};
	const uint8_t *end = xattr->value + xattr->size;
	uint64_t key;
	uint64_t id;

	(void)arena;
	node->uid = node->gid = 0;
	for (const uint8_t *at = xattr->value; at < end;) {
		if (!take_varint(&at, end, &key) || (key != UID_KEY && key != GID_KEY) ||
		    !take_varint(&at, end, &id) || id > UINT32_MAX)
			return fail_with(error, "it is not a protobuf message of a uid and a gid");
		*(key == UID_KEY ? &node->uid : &node->gid) = id == UINT32_MAX ? 0 : (uint32_t)id;
	}
	return 0;
}

/* Where a host has no symlinks either, the target is the file's content. */
static int become_symlink(struct arena *arena, struct node *node, struct error *error)
{
	const uint64_t size = node->content.size;

	if (size > MAX_SYMLINK_LENGTH)
		return fail_with(error, "the file is too long to be a symlink's target");

	char *target = content_read_all(&node->content, error);

	if (!target)
		return -1;
	node->target = arena_copy(arena, target, (size_t)size);
	free(target);
	return node->target ? 0 : fail_memory(error);
}

/* Parses "pipe", "char-1-3" and the like, and returns the S_IFMT bits or 0. */
static uint16_t parse_type(char *text, uint32_t *major, uint32_t *minor)
{
	static const struct {
		const char *name;
		uint16_t type;
	} types[] = {{"file", S_IFREG}, {"dir", S_IFDIR},     {"symlink", S_IFLNK},
	             {"pipe", S_IFIFO}, {"socket", S_IFSOCK}, {"block", S_IFBLK},
	             {"char", S_IFCHR}};
	const char *name = strsep(&text, "-");
	const char *first = strsep(&text, "-");
	const bool has_numbers = text && parse_id(first, major) && parse_id(text, minor);

	for (size_t i = 0; i < COUNT_OF(types); i++)
		if (strcmp(name, types[i].name) == 0 &&
		    (S_ISBLK(types[i].type) || S_ISCHR(types[i].type) ? has_numbers : !first))
			return types[i].type;
	return 0;
}

static int change_type(struct arena *arena, struct node *node, char *text, struct error *error)
{
	uint32_t major = 0;
	uint32_t minor = 0;
	const uint16_t type = parse_type(text, &major, &minor);

	if (type == 0)
		return fail_with(error, "it gives an unknown type");
	if (type == (node->mode & S_IFMT))
		return 0;
	if (!S_ISREG(node->mode) || S_ISDIR(type))
		return fail_with(error, "it gives a type that this entry cannot stand for");
	node->mode = (uint16_t)(type | (node->mode & ~S_IFMT));
	if (S_ISLNK(type))
		return become_symlink(arena, node, error);
	node->device.major = major;
	node->device.minor = minor;
	return 0;
}

/* The text UID:GID:MODE[:TYPE], with the mode in octal. */
static int take_status(struct arena *arena, struct node *node, const struct xattr *xattr,
                       struct error *error)
{
	char text[96];
	char *rest = text;
	const int length =
		snprintf(text, sizeof(text), "%.*s", (int)xattr->size, (const char *)xattr->value);
	const char *user = strsep(&rest, ":");
	const char *group = strsep(&rest, ":");
	const char *mode = strsep(&rest, ":");

	if (length >= (int)sizeof(text) || !mode || !*mode || mode[strspn(mode, "01234567")] ||
	    !parse_id(user, &node->uid) || !parse_id(group, &node->gid))
		return fail_with(error, "it is not UID:GID:MODE[:TYPE]");
	if (rest && change_type(arena, node, rest, error) < 0)
		return -1;
	return node_set_permissions(arena, node, (uint16_t)(strtoul(mode, NULL, 8) & 07777), error);
}

/* Where a node has several, the last wins. */
static const struct {
	const char *name;
	int (*take)(struct arena *arena, struct node *node, const struct xattr *xattr,
	            struct error *error);
} FORMS[] = {
	{"user.rootlesscontainers", take_resource},
	{"user.fuseoverlayfs.override_stat", take_status},
	{"security.fuseoverlayfs.override_stat", take_status},
	{"user.containers.override_stat", take_status},
};

bool is_owner_xattr(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(FORMS); i++)
		if (strcmp(name, FORMS[i].name) == 0)
			return true;
	return false;
}

static bool is_unwanted(const void *context, const char *name)
{
	(void)context;
	return is_owner_xattr(name);
}

int node_take_owner_xattrs(struct arena *arena, struct node *node, struct error *error)
{
	bool has_any = false;

	for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
		const struct xattr *xattr = node_find_xattr(node, FORMS[i].name);

		if (xattr && FORMS[i].take(arena, node, xattr, error) < 0)
			return fail_in(error, "xattr '%s'", xattr->name);
		has_any |= xattr != NULL;
	}
	if (!has_any)
		return 0;
	return node_remove_xattrs(arena, node, is_unwanted, NULL, error) < 0 ? -1 : 1;
}
