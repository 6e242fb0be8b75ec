/*
 * ACLs as text: entries such as "user:ann:rw-" between commas or newlines. bsdtar and star add the
 * id as a fourth field.
 */
#include "tree/acl_text.h"

#include <stdlib.h>
#include <string.h>

#include "base/text_file.h"
#include "tree/accounts.h"
#include "tree/acl.h"
#include "tree/limits.h"
#include "tree/walk.h"
#include "tree/xattr.h"

static const char *const ACL_NAMES[] = {ACCESS_ACL_XATTR, DEFAULT_ACL_XATTR};
struct parser {
	struct accounts *accounts; /* NULL to check the text without resolving names */
	bool is_default;
	bool has_names;
	struct acl *acl;
	size_t count;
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

static int find_id(struct parser *parser, enum account_kind kind, char *name, const char *number,
                   uint32_t *id, struct error *error)
{
	if (parse_id(name, id) || (number && parse_id(number, id)))
		return 0;
	parser->has_names = true;
	*id = LAST_ID - (uint32_t)parser->count; /* a placeholder, distinct from the others */
	unescape(name);
	return parser->accounts ? accounts_find(parser->accounts, kind, name, id, error) : 0;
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

	/* Solaris leaves the empty name out of "mask::rwx" and "other::rwx". */
	char *name = text && strchr(text, ':') ? next_field(&text) : NULL;
	const char *letters = next_field(&text);
	const char *number = next_field(&text);
	const uint16_t tag = parse_tag(kind, name && *name);
	uint32_t id = ACL_NO_ID;

	if (tag == 0 || text || !letters || !*letters || letters[strspn(letters, "rwx-")])
		return fail_with(error, "ACL entry %zu is malformed", parser->count + 1);
	if (name && *name &&
	    find_id(parser, tag == ACL_TAG_USER ? ACCOUNT_USER : ACCOUNT_GROUP, name, number, &id,
	            error) < 0)
		return fail_in(error, "ACL");
	parser->acl->entries[parser->count++] = (struct acl_entry){
		.tag = to_le16(tag),
		.permissions = to_le16((uint16_t)((strchr(letters, 'r') ? 4 : 0) |
	                                          (strchr(letters, 'w') ? 2 : 0) |
	                                          (strchr(letters, 'x') ? 1 : 0))),
		.id = to_le32(id),
	};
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

/* The caller frees parser->acl, which is the xattr's value, also after a failure. */
static int parse(struct parser *parser, const char *text, size_t length, struct xattr *xattr,
                 struct error *error)
{
	const size_t shortest_entry = strlen("o:r");
	char *copy = strndup(text, length);

	parser->acl = malloc(acl_size(length / shortest_entry + 1));

	const int result =
		copy && parser->acl ? parse_entries(parser, copy, error) : fail_memory(error);

	if (result == 0)
		parser->acl->version = to_le32(ACL_XATTR_VERSION);
	*xattr = (struct xattr){.name = ACL_NAMES[parser->is_default],
	                        .value = (uint8_t *)parser->acl,
	                        .size = (uint32_t)acl_size(parser->count)};
	free(copy);
	return result;
}

static int keep_text(struct tree *tree, const char *text, size_t length, struct xattr *xattr,
                     struct error *error)
{
	const char *copy = arena_copy(&tree->arena, text, length);

	if (!copy || array_append(&tree->acl_texts, error, copy) < 0)
		return fail_memory(error);
	xattr->acl_text = (uint32_t)tree->acl_texts.count;
	return 0;
}

static int put_acl(struct tree *tree, struct node *node, struct parser parser, const char *text,
                   size_t length, struct error *error)
{
	struct xattr xattr;
	int result = parse(&parser, text, length, &xattr, error);

	if (result == 0 && parser.has_names && !parser.accounts)
		result = keep_text(tree, text, length, &xattr, error);
	if (result == 0)
		result = node_put_xattr(&tree->arena, node, xattr, error);
	free(parser.acl);
	return result;
}

int node_set_acl_text(struct tree *tree, struct node *node, bool is_default, const char *text,
                      size_t length, struct error *error)
{
	if (node_find_xattr(node, ACL_NAMES[is_default]))
		return 0;
	return put_acl(tree, node, (struct parser){.is_default = is_default}, text,
	               strnlen(text, length), error);
}

static int resolve_node(void *accounts, struct visit *visit, struct error *error)
{
	struct tree *tree = visit->tree;
	struct node *node = visit->node;
	const uint16_t permissions = node->mode & 07777; /* they may have changed since the text */

	for (size_t is_default = 0; is_default < 2; is_default++) {
		const struct xattr *acl = node_find_xattr(node, ACL_NAMES[is_default]);
		const char *text =
			acl && acl->acl_text ? tree->acl_texts.items[acl->acl_text - 1] : NULL;
		const struct parser parser = {.accounts = accounts, .is_default = is_default};

		if (text && put_acl(tree, node, parser, text, strlen(text), error) < 0)
			return -1;
	}
	return node_set_permissions(&tree->arena, node, permissions, error);
}

int tree_resolve_acls(struct tree *tree, struct error *error)
{
	struct accounts accounts = {.tree = tree};

	if (tree->acl_texts.count == 0)
		return 0;

	const int result = tree_walk(tree, tree->root, resolve_node, &accounts, error);

	tree->acl_texts.count = 0;
	accounts_free(&accounts);
	return result;
}
