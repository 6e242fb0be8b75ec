#include "rules/accounts.h"

#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "tree/limits.h"

#define MAX_FILE_SIZE (64 * MiB)

static const char *const PATHS[] = {[ACCOUNT_USER] = "/etc/passwd", [ACCOUNT_GROUP] = "/etc/group"};
static const char *const NOUNS[] = {[ACCOUNT_USER] = "user", [ACCOUNT_GROUP] = "group"};

struct account {
	const char *name;
	uint32_t id;
};

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct account *)a)->name, ((const struct account *)b)->name);
}

/* By name, and then by place in the file. */
static int compare_accounts(const void *a, const void *b)
{
	const int order = compare_names(a, b);

	return order ? order
	             : compare_u64((uintptr_t)((const struct account *)a)->name,
	                           (uintptr_t)((const struct account *)b)->name);
}

/* Like the C library, skips the lines that make no sense, and takes the first of each name. */
static int parse_table(struct account_table *table, struct error *error)
{
	for (char *rest = table->text, *line; (line = strsep(&rest, "\n"));) {
		struct account account = {.name = strsep(&line, ":")};

		strsep(&line, ":");
		if (line && parse_id(strsep(&line, ":"), &account.id) &&
		    array_append(table, error, account) < 0)
			return -1;
	}
	table->count = sort_unique(table->items, table->count, sizeof(*table->items),
	                           compare_accounts, compare_names);
	return 0;
}

static int load_table(struct tree *tree, const char *path, struct account_table *table,
                      struct error *error)
{
	struct node *file;

	table->is_loaded = true;
	if (tree_follow(tree, path, &file, error) < 0)
		return -1;
	if (!file || !S_ISREG(file->mode))
		return 0;
	if (file->content.size > MAX_FILE_SIZE)
		return fail_with(error, "is larger than the limit of %s",
		                 size_text(MAX_FILE_SIZE).text);
	table->text = content_read_all(&file->content, error);
	return table->text ? parse_table(table, error) : -1;
}

int accounts_find(struct accounts *accounts, enum account_kind kind, const char *name, uint32_t *id,
                  struct error *error)
{
	struct account_table *table = &accounts->tables[kind];

	if (is_decimal(name))
		return parse_id(name, id)
		               ? 0
		               : fail_with(error, "%s id %s is too large", NOUNS[kind], name);
	if (!table->is_loaded && load_table(accounts->tree, PATHS[kind], table, error) < 0)
		return fail_in(error, "the image's %s", PATHS[kind]);

	const struct account *account =
		table->count ? bsearch(&(struct account){.name = name}, table->items, table->count,
	                               sizeof(*table->items), compare_names)
			     : NULL;

	if (!account && strcmp(name, "root") != 0)
		return fail_with(error, "%s '%s' is not in the image's %s; add it, or use a number",
		                 NOUNS[kind], name, PATHS[kind]);
	*id = account ? account->id : 0;
	return 0;
}

void accounts_free(struct accounts *accounts)
{
	for (size_t i = 0; i < COUNT_OF(accounts->tables); i++) {
		free(accounts->tables[i].items);
		free(accounts->tables[i].text);
	}
}
