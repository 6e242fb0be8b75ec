/*
 * ACLs as text: entries such as "user:ann:rw-" between commas or newlines. bsdtar and star add the
 * id as a fourth field.
 */
#include "source/archive/acl_text.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "tree/acl.h"
#include "tree/limits.h"
#include "tree/xattr.h"

static const char *const ACL_NAMES[] = {ACCESS_ACL_XATTR, DEFAULT_ACL_XATTR};
struct parser {
	struct arena *arena;
	bool is_default;
	bool has_mask;
	struct acl *acl;
	size_t count;
	struct {
		ARRAY_OF(struct acl_name);
	} names;
};

static bool is_word(const char *text, const char *word)
{
	return strcmp(text, word) == 0 || (text[0] == word[0] && text[1] == '\0');
}

/* getfacl writes awkward bytes of a name as \ooo. */
static void unescape(char *name)
{
	char *out = name;

	for (const char *in = name; *in; in++) {
		if (in[0] == '\\' && strspn(in + 1, "01234567") >= 3) {
			*out++ = (char)((in[1] - '0') << 6 | (in[2] - '0') << 3 | (in[3] - '0'));
			in += 3;
		} else {
			in += in[0] == '\\' && in[1] == '\\';
			*out++ = *in;
		}
	}
	*out = '\0';
}

static int add_name(struct parser *parser, struct acl_entry entry, char *name, struct error *error)
{
	unescape(name);

	const char *copy = arena_copy(parser->arena, name, strlen(name));

	return copy ? array_append(&parser->names, error, (struct acl_name){entry, copy})
	            : fail_memory(error);
}

static uint16_t parse_tag(const char *text, bool is_named)
{
	if (is_word(text, "user"))
		return is_named ? ACL_TAG_USER : ACL_TAG_OWNER;
	if (is_word(text, "group"))
		return is_named ? ACL_TAG_GROUP : ACL_TAG_OWNING_GROUP;
	if (is_named)
		return 0;
	return is_word(text, "mask") ? ACL_TAG_MASK : is_word(text, "other") ? ACL_TAG_OTHER : 0;
}

static char *next_field(char **rest)
{
	return *rest ? text_trim(strsep(rest, ":")) : NULL;
}

static int parse_entry(struct parser *parser, char *text, struct error *error)
{
	const char *kind = next_field(&text);

	if (parser->is_default && text && is_word(kind, "default"))
		kind = next_field(&text);
	else if (parser->is_default && starts_with(kind, "default"))
		kind += strlen("default"); /* Solaris writes "defaultuser" */

	/* Solaris leaves the empty name out of "mask::rwx" and "other::rwx". */
	char *name = text && strchr(text, ':') ? next_field(&text) : NULL;
	const char *letters = next_field(&text);
	const char *number = next_field(&text);
	const uint16_t tag = parse_tag(kind, name && *name);
	uint32_t id = ACL_NO_ID;

	if (tag == 0 || text || !letters || !*letters || letters[strspn(letters, "rwx-")])
		return fail_with(error, "ACL entry %zu is malformed",
		                 parser->count + parser->names.count + 1);

	const bool is_by_name =
		name && *name && !parse_id(name, &id) && !(number && parse_id(number, &id));
	const struct acl_entry entry = {
		.tag = to_le16(tag),
		.permissions = to_le16((uint16_t)((strchr(letters, 'r') ? 4 : 0) |
	                                          (strchr(letters, 'w') ? 2 : 0) |
	                                          (strchr(letters, 'x') ? 1 : 0))),
		.id = to_le32(id),
	};

	parser->has_mask |= tag == ACL_TAG_MASK;
	if (is_by_name)
		return add_name(parser, entry, name, error);
	parser->acl->entries[parser->count++] = entry;
	return 0;
}

static int parse_entries(struct parser *parser, char *text, struct error *error)
{
	for (char *line; (line = strsep(&text, "\n"));) {
		line[strcspn(line, "#\r")] = '\0';
		for (char *entry; (entry = strsep(&line, ","));) {
			entry = text_trim(entry);
			if (*entry && parse_entry(parser, entry, error) < 0)
				return -1;
		}
	}
	return 0;
}

static int keep_names(const struct parser *parser, struct xattr *xattr, struct error *error)
{
	const size_t size = parser->names.count * sizeof(*parser->names.items);
	struct acl_names *names = arena_allocate(parser->arena, sizeof(*names) + size);

	if (!names)
		return fail_memory(error);
	if (!parser->has_mask)
		return fail_with(error, ACL_LACKS_MASK_MESSAGE);
	names->count = parser->names.count;
	memcpy(names->items, parser->names.items, size);
	xattr->acl_names = names;
	return 0;
}

static int put_acl(struct parser *parser, struct node *node, char *text, struct error *error)
{
	if (parse_entries(parser, text, error) < 0)
		return -1;
	parser->acl->version = to_le32(ACL_XATTR_VERSION);

	struct xattr xattr = {.name = ACL_NAMES[parser->is_default],
	                      .value = (uint8_t *)parser->acl,
	                      .size = (uint32_t)acl_size(parser->count)};

	if (parser->names.count > 0 && keep_names(parser, &xattr, error) < 0)
		return -1;
	return node_put_xattr(parser->arena, node, xattr, error);
}

int node_set_acl_text(struct tree *tree, struct node *node, bool is_default, const char *text,
                      size_t length, struct error *error)
{
	if (node_find_xattr(node, ACL_NAMES[is_default]))
		return 0;

	const size_t shortest_entry = strlen("o:r");
	char *copy = strndup(text, length);
	struct parser parser = {.arena = &tree->arena,
	                        .is_default = is_default,
	                        .acl = malloc(acl_size(length / shortest_entry + 1))};
	const int result =
		copy && parser.acl ? put_acl(&parser, node, copy, error) : fail_memory(error);

	tree->has_acl_names |= parser.names.count > 0;
	free(parser.names.items);
	free(parser.acl);
	free(copy);
	return result;
}
